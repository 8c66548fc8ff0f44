"""Whether the motion repeats, and after how long."""
