"""The learning curve."""

import numpy as np

from cellsched.model.checks import Floats
from cellsched.model.instance import Instance
from cellsched.model.parts import Worker


def learning_curve(instance: Instance, worker: Worker | None, counts: Floats) -> Floats:
    """Return the share of today's setup time that a worker needs for each setup of the plan, counted from 1."""
    rate, floor, done = (instance.setting_of(worker, key) for key in ("learning_rate", "learning_floor", "setups_done"))
    exponent = float(np.log2(rate))
    curve: Floats = (floor + (1 - floor) * (done + counts) ** exponent) / (floor + (1 - floor) * (done + 1) ** exponent)
    return np.minimum(curve, 1.0)
