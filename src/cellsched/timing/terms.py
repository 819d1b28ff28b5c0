"""What each job adds to an objective."""

from collections.abc import Sequence

import numpy as np

from cellsched.model.checks import Floats
from cellsched.model.parts import Job
from cellsched.model.shop import Shop


def job_terms(jobs: Sequence[Job], shop: Shop) -> Floats:
    """Return [job, (due, weight, release)] in working time. A job without a due date has an infinite one."""
    rows = []
    for job in jobs:
        due = np.inf if job.due is None else shop.working_time(job.due)
        release = shop.release_time(job) if job.release else 0.0
        rows.append((due, job.weight, release))
    return np.array(rows, dtype=np.float64).reshape(-1, 3)
