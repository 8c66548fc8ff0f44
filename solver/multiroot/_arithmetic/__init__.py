"""Arrays, balls, polynomials and exact times."""
