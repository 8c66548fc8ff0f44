"""The comparison of the exact solution with a numerical integration, ours or a user's."""
