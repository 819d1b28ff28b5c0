"""The makespan against the number of shared setters, at both learning rates: setters.py PLOT.png"""

import sys
from statistics import fmean

from matplotlib.figure import Figure

import cellsched
from cellsched import Instance, Worker

COUNTS = range(1, 7)


def makespan(cell: Instance, n_setters: int, learning_rate: float) -> float:
    """Equal setters, so that only their number differs. None of them means one for each machine."""
    workers = [Worker(f"W{number}") for number in range(n_setters)]
    changed = cell.replace(workers=workers, staffing="shared" if workers else "fixed", learning_rate=learning_rate)
    return cellsched.solve(changed, "ig" if workers else "auto", iterations=4000, threads=1).makespan


def main(path: str) -> None:
    names = [f"m6-g2-j{jobs}-s2-l90-{replicate}" for jobs in (1, 2, 3) for replicate in "ab"]
    cells = [cellsched.paper_instance(name) for name in names]
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    ax = figure.subplots()
    for rate, marker in ((0.9, "o"), (0.8, "s")):
        bases = [makespan(cell, 0, rate) for cell in cells]
        shares = [fmean(100 * makespan(c, n, rate) / b for c, b in zip(cells, bases, strict=True)) for n in COUNTS]
        print(f"learning rate {rate}:", *(f"{share:.1f}" for share in shares))
        ax.plot(COUNTS, shares, marker=marker, label=f"Learning rate {rate:.0%}")
    ax.axhline(100, color="0.4", linestyle=":", label="A setter fixed to each machine")
    ax.set(xlabel="Shared setters for 6 machines", ylabel="Makespan, % of the fixed crew's")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:2] or sys.exit(__doc__))
