"""Plans again from a moment on, after the instance was edited.

The running plan's rows (running.py) and the shop's report give the past (past.py). A rule chooses what else is
committed (commitment.py), and the timeline times that (retiming.py). All these rows make one state of the floor,
from which a draft in the old order (drafts.py) and then any method start (entry.py).
"""

from cellsched.planning.replan.entry import replan

__all__ = ["replan"]
