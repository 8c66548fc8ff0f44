"""From the tracked mesh to rows that keep the accuracy promise."""
