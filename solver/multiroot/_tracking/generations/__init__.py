"""Generations: the bodies of one polynomial are the driven coefficients of the next."""
