"""The stated limits on input. Each is far above real use; docs/problem-file.md lists them."""

MAX_FILE_BYTES = 1_000_000
MAX_BODIES = 500
MAX_MULTIPLICITY = 10**9
MAX_ORDER = 4
MAX_GENERATIONS = 8
MAX_ROWS = 10**12
MAX_DIGITS = 10_000

# Every number, and every intermediate value, is 0 or has a modulus between 1e-1000 and 1e1000.
MAX_EXPONENT = 1000

# A binary number of MAX_DIGITS digits takes 3.3 times as many to write out exactly in decimal.
MAX_LITERAL_DIGITS = 50_000

# The largest constant exponent of something that is not constant, as in t^5.
MAX_POWER = 1000

# Trees are walked recursively, a few frames to a level, within Python's default of 1000 frames.
MAX_NESTING = 64

# The numbers, names and operations in one expression and in one problem, with each parameter
# written out wherever it is used. A model of 100 fully coupled equations has about 40,000.
MAX_EXPRESSION_SIZE = 10_000
MAX_PROBLEM_SIZE = 200_000

# The forcing of one equation, written out as a sum of terms t^p exp(rate t): their number, and p.
MAX_FORCING_TERMS = 100

# The work of a step grows with the square of the highest driven index.
MAX_DRIVEN_INDEX = 500

# The most coefficients y1..yD that a row may list.
MAX_LISTED_DEGREE = 10_000

# The number of linear equations that all depend on each other, times their order. The work of their
# closed form grows with its cube, and the number of its terms with its square.
MAX_COUPLED_STATE = 400

# The points of a map. Each takes nine bytes of memory, and milliseconds of time.
MAX_MAP_POINTS = 10**8
