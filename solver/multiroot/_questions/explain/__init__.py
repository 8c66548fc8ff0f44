"""The five steps at one time, written out for a reader."""
