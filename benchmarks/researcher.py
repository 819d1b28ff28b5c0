"""What a researcher relies on: a fair EA, rows at compiled speed, and a method in Python that can compete."""

import sys
from argparse import Namespace
from functools import partial
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any

import cellsched
from harness import checked, main, paper_instances, paper_optima, timed, verdict

EXAMPLES = Path(__file__).parents[1] / "examples"
N_PRICED = 100_000


def _excess(
    arguments: Namespace, method: str, evaluations: int | None = None, time_scale: float | None = None
) -> float:
    """Return the mean percentage above the optimum. `time_scale` is a share of the paper's jobs x machines seconds."""
    optima, excesses = paper_optima(arguments.data), []
    for cell in paper_instances(arguments.data):
        budget: dict[str, Any] = {"evaluations": evaluations, "time_limit": time_scale and time_scale * cell.times.size}
        for seed in range(arguments.seeds):
            result = cellsched.solve(cell, method, threads=1, seed=seed, **budget)
            excesses.append(100 * (checked(result) / optima[cell.name] - 1))
    return fmean(excesses)


def diverse(arguments: Namespace) -> None:
    plain, fair = (_excess(arguments, method, evaluations=200_000) for method in ("ea", "ea-diverse"))
    verdict(
        f"at 200,000 evaluations ea-diverse is {fair:.3f} % above the optimum, ea {plain:.3f} % (target 0.2)",
        fair <= 0.2,
    )


def rows(arguments: Namespace) -> None:
    ratios = []
    for cell in paper_instances(arguments.data)[::5]:
        evaluator = cellsched.Evaluator(cell)
        _, seconds = timed(partial(evaluator.values, evaluator.random_rows(0, N_PRICED)))
        result = cellsched.solve(cell, "ea", threads=1, evaluations=N_PRICED)
        if result.evaluations == N_PRICED:  # a run that met its bound at once says nothing of speed
            ratios.append(result.seconds / seconds)
    mean, spread = geometric_mean(ratios), f"{min(ratios):.2f} to {max(ratios):.2f} on {len(ratios)} instances"
    verdict(f"values prices {mean:.2f} times as many a second as the EA, {spread} (target 1)", mean >= 1)


def own_method(arguments: Namespace) -> None:
    sys.path.append(str(EXAMPLES))
    greedy, ea = (
        _excess(arguments, method, time_scale=1 / 2000) for method in ("iterated_greedy:IteratedGreedy", "ea")
    )
    claim = f"at 1/2000 of the budget the example is {greedy:.3f} % above the optimum (target: below ea's {ea:.3f} %)"
    verdict(claim, greedy < ea)


if __name__ == "__main__":
    main(__doc__, diverse, rows, own_method)
