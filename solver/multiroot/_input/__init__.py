"""From text to a validated `Problem`."""
