"""Draws instances as the paper's Table 2 does, at its sizes or larger."""

import itertools
from collections.abc import Iterator

import numpy as np

from cellsched.model.instance import Instance
from cellsched.model.limits import check_size
from cellsched.model.parts import Group, Job, Worker

Span = tuple[int, int]  # both ends included

GROUP_LEVELS = ((1, 5), (6, 10), (11, 16))
JOB_LEVELS = ((2, 4), (5, 7), (8, 10))
PATTERNS = ("rising", "flat", "falling")
_RISING = ((1, 50), (17, 67), (45, 95), (92, 142), (170, 220), (300, 350))
SETUP_FACTORS = (0.5, 0.75, 1.0, 1.25, 1.5)


def paper_draw(seed: int) -> Iterator[Instance]:
    design = itertools.product((2, 3, 6), range(3), range(3), range(3), (90, 80), "ab")
    for number, (machines, groups, jobs, pattern, rate, replicate) in enumerate(design):
        name = f"m{machines}-g{groups + 1}-j{jobs + 1}-s{pattern + 1}-l{rate}-{replicate}"
        sizes = machines, GROUP_LEVELS[groups], JOB_LEVELS[jobs]
        yield draw(name, *sizes, PATTERNS[pattern], rate / 100, np.random.default_rng([seed, number]))


def draw(
    name: str, n_machines: int, groups: Span, jobs: Span, pattern: str, learning_rate: float, rng: np.random.Generator
) -> Instance:
    check_size(groups[1], groups[1] * jobs[1], n_machines, n_tables=1)
    n_groups = int(rng.integers(*groups, endpoint=True))
    times = [rng.integers(1, 21, (size, n_machines)).tolist() for size in rng.integers(*jobs, n_groups, endpoint=True)]
    low, high = setup_ranges(n_machines, pattern).T
    setups = rng.integers(low, high, (n_groups + 1, n_groups, n_machines), endpoint=True, dtype=np.int16)
    return Instance(
        [f"M{number + 1}" for number in range(n_machines)],
        [Group(f"G{k}", [Job(f"G{k}-J{j}", row) for j, row in enumerate(rows, 1)]) for k, rows in enumerate(times, 1)],
        workers=[
            Worker(f"W{number}", factor) for number, factor in enumerate(rng.choice(SETUP_FACTORS, n_machines), 1)
        ],
        setups=setups[1:],
        initial_setups=setups[0],
        learning_rate=learning_rate,
        name=name,
    )


def setup_ranges(n_machines: int, pattern: str) -> np.ndarray:
    """Return [machine, (lowest, highest)]. Beyond six machines, the paper's six ranges are stretched over the line."""
    if pattern == "flat":
        return np.array([_RISING[n_machines == 3]] * n_machines)
    places = np.linspace(0, min(n_machines, len(_RISING)) - 1, n_machines)
    rising = np.array([np.interp(places, range(len(_RISING)), ends) for ends in zip(*_RISING, strict=True)])
    return rising.T.round().astype(int)[:: 1 if pattern == "rising" else -1]
