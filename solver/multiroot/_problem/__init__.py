"""From text to a validated problem."""
