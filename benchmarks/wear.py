"""What wear does to the paper's plans and methods: wear.py PLOT.png"""

import sys
from statistics import fmean

from matplotlib.figure import Figure

import cellsched
from cellsched import Instance, Wear

SLOWDOWNS = (0, 10, 20, 30, 40)  # per cent, just before a service
METHODS = ("ea", "pso", "gsa")
EVALUATIONS = 100_000


def worn(cell: Instance, slowdown: float) -> Instance:
    """Each machine is serviced after a third of its work, for as long as the slowdown of three usual jobs."""
    service = 3 * cell.times.mean() * slowdown / 100
    intervals = cell.times.sum(axis=0) / 3
    return cell.replace(wear=[Wear(rate=slowdown / 100 / every, every=every, service=service) for every in intervals])


def makespans(cell: Instance, slowdown: float) -> dict[str, float]:
    """Return each plan's makespan under wear, in per cent above the best of them; and that best against the paper's."""
    optimum = cellsched.solve(cell, threads=1)
    changed = worn(cell, slowdown)
    found = {"unaware": cellsched.evaluate(changed, optimum.plan).makespan}
    for method in METHODS:
        found[method] = cellsched.solve(changed, method, evaluations=EVALUATIONS, threads=1).makespan
    found["auto"] = cellsched.solve(changed, evaluations=EVALUATIONS, threads=1).makespan
    best = min(found.values())
    above = {key: 100 * (makespan / best - 1) for key, makespan in found.items()}
    return above | {"longer": 100 * (best / optimum.makespan - 1)}


def main(path: str) -> None:
    names = [f"m6-g2-j{jobs}-s2-l90-{replicate}" for jobs in (1, 2, 3) for replicate in "ab"]
    cells = [cellsched.paper_instance(name) for name in names]
    rows = [[makespans(cell, slowdown) for cell in cells] for slowdown in SLOWDOWNS]
    means = {key: [fmean(own[key] for own in row) for row in rows] for key in rows[0][0]}
    for key, values in means.items():
        print(key, *(f"{value:.1f}" for value in values))
    labels = {"unaware": "The optimum without wear", "ea": "EA", "pso": "PSO", "gsa": "GSA", "auto": "auto"}
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    ax = figure.subplots()
    for (key, label), marker in zip(labels.items(), "osv^D", strict=True):
        ax.plot(SLOWDOWNS, means[key], marker=marker, label=label)
    ax.set(xlabel="Slower just before a service, %", ylabel="Makespan above the best plan found, %", xticks=SLOWDOWNS)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:2] or sys.exit(__doc__))
