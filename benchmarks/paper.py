"""The searches on the paper's 324 instances, and how fast the program starts."""

from argparse import Namespace
from statistics import fmean, median

import numpy as np

import cellsched
from harness import checked, main, measured, paper_instances, paper_optima, timed, verdict


def search(arguments: Namespace) -> None:
    optima = paper_optima(arguments.data)
    results = [cellsched.solve(cell, "ig", threads=1, time_limit=0.1) for cell in paper_instances(arguments.data)]
    hits = sum(checked(result) <= optima[result.instance.name] + 1e-5 for result in results)
    verdict(f"ig in 0.1 s reaches {hits} of {len(results)} optima (target 308)", hits >= 308)
    longest = max(result.seconds for result in results)
    verdict(f"the longest run took {longest:.4f} s (target 0.12)", longest <= 0.12)


def heuristics(arguments: Namespace) -> None:
    optima = paper_optima(arguments.data)
    for method, target in (("ea", 1), ("pso", 2.5), ("gsa", 2.5)):
        cells = paper_instances(arguments.data)
        results = [cellsched.solve(cell, method, threads=1, time_limit=cell.times.size / 2000) for cell in cells]
        excess = fmean(100 * (checked(result) / optima[result.instance.name] - 1) for result in results)
        verdict(
            f"{method} at 1/2000 of the budget: {excess:.3f} % above the optimum (target {target})", excess <= target
        )


def plain_makespan(times: list, setups: list, weights: list, jobs: tuple, groups: tuple, workers: tuple) -> float:
    free, previous = [0.0] * len(workers), -1
    for position, group in enumerate(groups):
        for machine, worker in enumerate(workers):
            free[machine] += setups[previous][group][machine] * weights[worker][position]
        for job in jobs[group]:
            done = 0.0
            for machine, time in enumerate(times[group][job]):
                done = free[machine] = max(done, free[machine]) + time
        previous = group
    return free[-1]


def _speed_ratio(cell: cellsched.Instance) -> float:
    evaluator = cellsched.Evaluator(cell)
    chromosome = evaluator.random_chromosome(np.random.default_rng(0))
    curve = np.arange(1, len(cell.groups) + 1) ** np.log2(cell.learning_rate)
    tables = (
        [[job.times for job in group.jobs] for group in cell.groups],
        [*cell.setups.tolist(), cell.initial_setups.tolist()],
        [(worker.setup_factor * curve).tolist() for worker in cell.workers],
    )
    rows = chromosome.jobs, chromosome.groups, chromosome.workers
    values, seconds = timed(lambda: [plain_makespan(*tables, *rows) for _ in range(300)])
    assert np.isclose(values[0], evaluator.makespan(chromosome))
    result = cellsched.solve(cell, "ea", threads=1, evaluations=100_000)
    return result.evaluations / result.seconds * seconds / 300 if result.evaluations == 100_000 else np.nan


def evaluations(arguments: Namespace) -> None:
    ratios = np.array([_speed_ratio(cell) for cell in paper_instances(arguments.data)[::5]])
    ratios = ratios[~np.isnan(ratios)]  # runs that met their bound at once say nothing of speed
    mean = np.exp(np.log(ratios).mean())
    spread = f"{ratios.min():.0f} to {ratios.max():.0f} on {len(ratios)} instances"
    verdict(f"the EA makes {mean:.0f} times the evaluations of plain Python, {spread} (target 50)", mean >= 50)


def start_up(arguments: Namespace) -> None:
    ours = "-m", "cellsched", "solve", arguments.data / "paper" / "m2-g1-j1-s1-l80-a.json", "--iterations", 1
    pairs = [(measured(*ours), measured("-c", "import numpy, typer, rich.console")) for _ in range(15)]
    assert all(solved[0] == 0 for solved, _ in pairs)
    solving, importing = (median(run[2] for run in runs) for runs in zip(*pairs, strict=True))
    ratio = solving / importing
    verdict(f"solve takes {solving:.3f} s, {ratio:.2f} times the bare imports (target 2)", ratio < 2)


if __name__ == "__main__":
    main(__doc__, search, heuristics, evaluations, start_up)
