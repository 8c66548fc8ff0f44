"""The constants of step control. They decide how long the work takes, never whether it is right."""

from __future__ import annotations

from fractions import Fraction

# Planning a window

# The load that a window's first mesh aims at. It is a survey: most of its steps will be split.
COARSE_LOAD = 2.5

# The very first mesh has no loads to go by. It has so many steps to a radian of the fastest term.
FIRST_STEPS_PER_RADIAN = 14

# A window is planned to be at most this many times the work of the one before.
GROWTH = 4

# A window has at most so many nodes times N^2, which takes a few tenths of a second, but may have
# LEAST_BUDGET nodes in any case, and never has more than LARGEST_BUDGET.
WINDOW_ENTRIES = 2**21
LEAST_BUDGET = 64
LARGEST_BUDGET = 2**14

# If the steps of a short window have lengthened by this factor, the next is marched through, and
# may reach so many times further.
RECEDING_FACTOR = 4
RECEDING_REACH = 2**12

# In balls, a batch saves little and a mesh that is thrown away costs much. So many coarse steps.
BALL_COUNT = 32

# A window of moving discs may be so many times as long as its first step.
MOVING_REACH = 128

# Choosing a frame

# A window starts in a frame in which errors, or errors and drift, have at most these loads.
# Both are well under HOPELESS_ERRORS, so that it is sure to advance.
CLEAR_ERRORS = 1 / 64
CLEAR_DRIFT = 1 / 4

# If rows are to come from it, a frame ends where its relative errors pass the first of these. If a
# coarse step holds more than MOST_SOLVED_ROWS, they are interpolated, which takes the second.
FRAME_ERROR = 4e-13
DENSE_FRAME_ERROR = 1.4e-13

# A frame that is not centred on the bodies must start this many times better than that.
START_MARGIN = 1.25

# With more bodies than this, a plain frame is slower than a local one, and seldom good enough.
LARGEST_PLAIN = 8

# With no more than so many, to test a plain frame costs as much as to try it.
FEW_BODIES = 3

# When a local frame is spent, the next has its centres this part of the same way ahead, if the
# cosine between that way and the last step is at least STRAIGHTNESS.
LEAD = 0.7
STRAIGHTNESS = 0.7

# A frame that was chosen with care gets at least so many nodes, whatever their errors.
LEAST_NODES = 3

# In nodes of a coarse mesh, the costs of a new window and of a row in balls. Interpolation keeps
# the rows that are solved in one coarse step to about MOST_SOLVED_ROWS.
WINDOW_COST = 40
BALL_ROW_COST = 10
MOST_SOLVED_ROWS = 24

# First guesses

# A mesh this short is marched through, node by node.
SHORT_MESH = 8

# Guesses in bulk are taken four times as often, up to so many times over, where a body moves by
# this part of its distance to a neighbour. A wrong guess would end the window.
PASS_ROUNDS = 5
PASS_STRAIN = 0.4

# The roots of a polynomial are found in bulk to a part of the largest. So that is done only if the
# largest is at most so many times the least distance.
BULK_RANGE = 1e4

# Marching aims to miss by this part of the distance to a neighbour, and accepts three times that.
# A jump over a collision of many bodies may miss by as little as 1/(2 pi).
PREDICTOR_MISS = 0.045

# Its nodes are handed over in blocks that double, so that little is lost when a frame ends.
FIRST_BLOCK = 12
LARGEST_BLOCK = 48

# Refining a mesh

# A step that fails is cut into pieces meant to have this load, but into no more than so many.
PIECE_LOAD = 0.75
MOST_PIECES = 16

# Past 1, the load grows faster than the step. This power of it is about proportional (measured).
SHRINKAGE = 0.8

# Splitting cannot help a step whose errors alone have this load.
HOPELESS_ERRORS = 0.5

# Before more new nodes than this are made, it is worth asking whether moving discs would pay.
LONG_MESH = 256

# Offsets are doubles. A window that needs finer steps ends there, and the next starts afresh.
SHORTEST_STEP = 2.0**-44

# A new node is good enough once its error is this part of its distance from the last old one.
NODE_ACCURACY = 1e-3

# While steps are below this part of the time since t0, each body counts as no nearer the origin
# than it was. Otherwise bodies that fall into the origin together would never collide.
COLLAPSE_STEP = Fraction(1, 10**12)
