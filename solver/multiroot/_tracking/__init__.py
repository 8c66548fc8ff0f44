"""From the closed form of y(t) to a mesh on which every label is certified."""
