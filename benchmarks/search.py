"""The default method against the prototype, published solvers and best-known values, on one thread.

Of each public set in order of name, the first, third and so on may be used for tuning; the others are held out.
"""

import itertools
from argparse import Namespace
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import fmean, median

from matplotlib.figure import Figure

import cellsched
from cellsched import Instance
from harness import checked, generated, main, prototyped, rows_of, verdict

OUR_SECONDS, PROTOTYPE_SECONDS = (0.05, 0.5, 5), (0.5, 5, 50)
GENERATED = [
    (12, 6, "flat"), (20, 6, "flat"), (30, 10, "rising"), (40, 3, "flat"),
    (60, 6, "flat"), (60, 6, "falling"), (100, 6, "rising"), (100, 10, "flat"),
]  # fmt: skip


def _ours(cell: Instance, seconds: float, seed: int) -> float:
    return checked(cellsched.solve(cell, threads=1, time_limit=seconds, seed=seed))


def _prototype(cell: Instance, seconds: float, seed: int) -> float:
    return float(prototyped(cell, seconds, 0, seed)["makespan"])


def _means(
    arguments: Namespace, cells: Sequence[Instance], runs: Sequence[tuple[Callable, float]]
) -> list[list[float]]:
    """Return [run][cell], averaged over seeds. The solvers take turns on each cell."""
    with ProcessPoolExecutor(arguments.processes) as pool:
        futures = [
            [
                [pool.submit(solver, cell, seconds, seed + 1) for seed in range(arguments.seeds)]
                for solver, seconds in runs
            ]
            for cell in cells
        ]
        return [[fmean(future.result() for future in row[index]) for row in futures] for index in range(len(runs))]


def _excess(values: Sequence[float], references: Sequence[float]) -> tuple[float, str]:
    shares = [100 * (value / reference - 1) for value, reference in zip(values, references, strict=True)]
    return fmean(
        shares
    ), f"{fmean(shares):+.3f} % (tuning half {fmean(shares[::2]):+.3f}, held out {fmean(shares[1::2]):+.3f})"


def _against_prototype(arguments: Namespace, name: str, cells: Sequence[Instance]) -> None:
    for cell in {len(cell.machines): cell for cell in cells}.values():
        _prototype(cell, 0, 0)  # compiles it, before two processes both try
    means = _means(arguments, cells, [(_ours, s) for s in OUR_SECONDS] + [(_prototype, s) for s in PROTOTYPE_SECONDS])
    for cell, *values in zip(cells, *means, strict=True):
        print(f"{cell.name:18}", *(f"{value:9.1f}" for value in values))
    for index, (ours, theirs) in enumerate(zip(OUR_SECONDS, PROTOTYPE_SECONDS, strict=True)):
        excess, text = _excess(means[index], means[len(OUR_SECONDS) + index])
        claim = f"{ours} s against the prototype's {theirs} s: {text}"
        if index:
            verdict(claim, excess <= 0)
        else:
            print(claim)
    if arguments.plots:
        _plot(name, means).savefig(arguments.plots / f"{name.replace(' ', '-')}.png", dpi=90)


def _plot(name: str, means: list[list[float]]) -> Figure:
    figure, best = Figure(figsize=(5, 3.6), layout="constrained"), [min(values) for values in zip(*means, strict=True)]
    ax, excesses = figure.subplots(), [_excess(row, best)[0] for row in means]
    ax.semilogx(OUR_SECONDS, excesses[:3], "o-", label="cellsched")
    ax.semilogx(PROTOTYPE_SECONDS, excesses[3:], "s--", label="prototype")
    ax.set(title=name.capitalize(), xlabel="Seconds", ylabel="Mean makespan above the best run, %", ylim=(0, None))
    ax.set_xticks([0.05, 0.5, 5, 50], ["0.05", "0.5", "5", "50"])
    ax.legend(frameon=False)
    return figure


def group_files(arguments: Namespace) -> None:
    paths = sorted(arguments.data.glob("public/fsdgs/FG*.txt"))
    _against_prototype(arguments, "group scheduling files", list(map(cellsched.read, paths)))


def generated_cells(arguments: Namespace) -> None:
    _against_prototype(arguments, "generated cells", list(itertools.starmap(generated, GENERATED)))


def published(arguments: Namespace) -> None:
    best: dict[str, float] = {}
    for row in rows_of(arguments.data / "fsdgs_peers.csv"):
        if row["solver"] != "prototype":
            best[row["file"]] = min(float(row["makespan"]), best.get(row["file"], float("inf")))
    [ours] = _means(
        arguments, [cellsched.read(arguments.data / "public/fsdgs" / file, "fsdgs") for file in best], [(_ours, 0.5)]
    )
    wins = sum(our <= their for our, their in zip(ours, best.values(), strict=True))
    excess = _excess(ours, list(best.values()))[0]
    verdict(
        f"in 0.5 s as good as the best published solver on {wins} of {len(best)}, {excess:+.2f} % on average",
        wins == len(best),
    )


def sdst(arguments: Namespace) -> None:
    folder = arguments.data / "public" / "sdst"
    rows = sorted((row for row in rows_of(folder / "best_known.csv") if row["file"]), key=lambda row: row["file"])
    [ours] = _means(arguments, [cellsched.read(folder / row["file"]) for row in rows], [(_ours, 5)])
    excess, text = _excess(ours, [float(row["best_known"]) for row in rows])
    verdict(f"in 5 s against the best known: {text} (target 0.2)", excess <= 0.2)


def threads(_: Namespace) -> None:
    """Two unrelated processes show what the machine's second core is worth at that moment."""
    solve = partial(_evaluations, generated(60, 6, "flat"))
    with ProcessPoolExecutor(2) as pool:
        runs = [(solve(1, seed), solve(2, seed), sum(pool.map(solve, (1, 1), (seed, seed)))) for seed in range(15)]
    ratio, ceiling = (median(run[index] / run[0] for run in runs) for index in (1, 2))
    text = f"two threads make {ratio:.2f} times the evaluations of one, and two processes {ceiling:.2f} (target 1.8)"
    verdict(text, ratio >= 1.8)


def _evaluations(cell: Instance, n_threads: int, seed: int) -> int:
    return cellsched.solve(cell, "ig", time_limit=1, threads=n_threads, seed=seed).evaluations


if __name__ == "__main__":
    main(__doc__, group_files, generated_cells, published, sdst, threads)
