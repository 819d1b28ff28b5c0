"""Plans again from a moment on, after the instance was edited.

The running plan's rows (planned.py) and the floor's report (report.py) give the past (past.py), which is a starting
state and nothing else. One rule says what else is committed, and the floor times that (commitment.py). The rest keeps
its old order (ordering.py), unless a search gains enough (replanner.py). Only the last two know of a line's sequence.
"""

from cellsched.planning.replan.entry import replan

__all__ = ["replan"]
