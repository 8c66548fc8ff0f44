"""`python -m multiroot_cli` is the `multiroot` command."""

from multiroot_cli import main

if __name__ == "__main__":
    main(prog_name="multiroot")
