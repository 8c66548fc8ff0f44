"""The generating model: from a `Problem` to the closed form of y(t)."""
