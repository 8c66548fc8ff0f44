"""One question for many problems: batches of runs, and maps of the period."""
