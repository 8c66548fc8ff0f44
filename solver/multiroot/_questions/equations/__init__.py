"""The equations of motion that a model generates. docs/equations.md derives them."""
