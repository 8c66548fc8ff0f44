"""The `multiroot` command. The command NAME is `command` in the module NAME."""

from multiroot_cli._group import main

__all__ = ["main"]
