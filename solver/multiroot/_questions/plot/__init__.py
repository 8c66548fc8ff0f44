"""Figures and animations: problem -> curves -> panels -> file."""
