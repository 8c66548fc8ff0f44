"""`python -m multiroot` is the `multiroot` command. Nothing in the library imports this module."""

from runpy import run_module

if __name__ == "__main__":
    run_module("multiroot_cli", run_name="__main__")
