"""Expressions: their tree, their parser and their values."""
