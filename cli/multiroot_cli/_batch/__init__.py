"""The parts of `multiroot batch` that concern files: its sources, its directory, its summary."""
