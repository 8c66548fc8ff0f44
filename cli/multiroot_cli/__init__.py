"""The `multiroot` command."""
