"""The parts of `multiroot batch`: options → axes → runs → workers → summary."""
