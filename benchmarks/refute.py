"""Shows that no plan of an `hfs` file ends by some time: refute.py FILE MAKESPAN [ROUNDS]

Give each step of the line a price for each unit of time. Any plan pays at least what each job alone must pay, and at
most the price of all its machines' time. So if the first is more than the second, there is no plan.
"""

import sys

import numpy as np

import cellsched
from cellsched.model.checks import Floats


def least_payment(times: np.ndarray, prices: Floats) -> tuple[float, Floats]:
    """Return what the jobs pay if each takes its cheapest times, and how many then run in each unit of each step."""
    n_jobs, n_stages = times.shape
    ends = np.arange(prices.shape[1] + 1)
    jobs = np.arange(n_jobs)
    paid = np.zeros((n_jobs, len(ends)))  # by each job, if its steps so far end by each time
    paid_ending_at = []
    for stage in range(n_stages):
        total = np.append(0, prices[stage].cumsum())
        starts = ends - times[:, stage, None]
        paid_ending_at.append(np.where(starts >= 0, paid[jobs[:, None], starts] + total - total[starts], np.inf))
        paid = np.minimum.accumulate(paid_ending_at[-1], axis=1)
    changes = np.zeros((n_stages, len(ends)))
    latest = np.full(n_jobs, ends[-1])
    for stage in reversed(range(n_stages)):
        end = np.where(ends <= latest[:, None], paid_ending_at[stage], np.inf).argmin(axis=1)
        latest = end - times[:, stage]
        changes[stage] = np.bincount(latest, minlength=len(ends)) - np.bincount(end, minlength=len(ends))
    return float(paid[:, -1].sum()), changes.cumsum(axis=1)[:, :-1]


def main(path: str, makespan: str, n_rounds: str = "20000") -> None:
    routes = cellsched.read(path, "hfs").routes
    times = np.array([[max(step.times.values()) for step in route] for route in routes], dtype=np.int64)
    n_machines = np.array([[len(step.times)] for step in routes[0]])
    prices = np.ones((len(n_machines), int(makespan)))
    for count in range(int(n_rounds)):
        payment, load = least_payment(times, prices)
        supply = float((n_machines * prices).sum())
        if payment > supply * (1 + 1e-6):
            print(f"no plan ends by {makespan}: shown in round {count + 1}")
            return
        prices *= np.exp(0.02 / np.sqrt(1 + count / 100) * np.minimum(4, load / n_machines - 1)) * prices.size / supply
        prices = np.maximum(prices, 1e-12)
    sys.exit("not shown")


if __name__ == "__main__":
    main(*sys.argv[1:] or sys.exit(__doc__))
