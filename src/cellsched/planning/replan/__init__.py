"""Plans again from a moment on, after the instance was edited.

The running plan's rows (planned.py) and the floor's report (../progress.py) give the past (past.py), which is a
starting state and nothing else. One rule says what else is committed, and the floor times that (commitment.py). The
rest keeps its old order (replanner.py), unless a search gains enough (choice.py). The past and the commitment work on
the steps of routes, and know nothing of a sequence.
"""

from cellsched.planning.replan.entry import replan

__all__ = ["replan"]
