"""The paper's five steps, taken literally in mpmath."""
