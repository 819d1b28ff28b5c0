"""The paper's problem where it is hardest: long lines with many crews, large groups, and a second thread."""

import subprocess
import tempfile
from argparse import Namespace
from pathlib import Path
from statistics import fmean, geometric_mean

import numpy as np

import cellsched
from harness import checked, generated, main, prototyped, rows_of, verdict


def _lines(arguments: Namespace) -> list[cellsched.Instance]:
    return [cellsched.read(path) for path in sorted(arguments.data.glob("lines/*.json"))]


def search(arguments: Namespace) -> None:
    shares = []
    for cell in _lines(arguments):
        seeds = range(1, arguments.seeds + 1)
        ours = fmean(checked(cellsched.solve(cell, threads=1, time_limit=1, seed=seed)) for seed in seeds)
        shares.append(100 * (ours / prototyped(cell, 10, 0, 1)["makespan"] - 1))
        print(f"{cell.name:10} {ours:9.1f} {shares[-1]:+6.2f} %", flush=True)
    halves = f"tuning half {fmean(shares[::2]):+.2f}, held out {fmean(shares[1::2]):+.2f}"
    verdict(f"1 s against the prototype's 10 s: {fmean(shares):+.2f} % ({halves})", fmean(shares) <= 0)
    verdict(f"the worst cell: {max(shares):+.2f} % (target 0.5)", max(shares) <= 0.5)


def gaps(arguments: Namespace) -> None:
    results = [cellsched.solve(cell, threads=1, time_limit=5) for cell in _lines(arguments)]
    for result in results:
        print(f"{result.instance.name:10} {checked(result):9.1f} {result.gap:7.2%} {result.seconds:5.2f} s")
    gap, n_proven = fmean(100 * result.gap for result in results), sum(not result.gap for result in results)
    verdict(f"a mean certified gap of {gap:.2f} % in 5 s, with {n_proven} proven (target 4.5)", gap <= 4.5)


def taillard(arguments: Namespace) -> None:
    folder, shares, n_proven = arguments.data / "public" / "taillard", [], 0
    for row in (row for row in rows_of(folder / "best_known.csv") if row["file"]):
        cell = cellsched.read(folder / row["file"], format="taillard")
        runs = [cellsched.solve(cell, threads=1, time_limit=5, seed=seed + 1) for seed in range(arguments.seeds)]
        shares.append(100 * (fmean(map(checked, runs)) / float(row["best_known"]) - 1))
        n_proven += all(run.status == "optimal" for run in runs)
        gap, seconds = max(run.gap for run in runs), max(run.seconds for run in runs)
        print(f"{row['file']:16} {shares[-1]:+6.2f} %, gap {gap:6.2%}, {seconds:5.2f} s", flush=True)
    verdict(f"{n_proven} of {len(shares)} are proven in 5 s (target 7)", n_proven >= 7)
    verdict(f"{fmean(shares):+.2f} % above the best known (target 0.1)", fmean(shares) <= 0.1)


def threads(_: Namespace) -> None:
    large = generated(60, 6, "flat")
    counts = [cellsched.solve(large, threads=count, time_limit=2).evaluations for count in (1, 2)]
    verdict(f"auto's search gains {counts[1] / counts[0]:.2f} times (target 1.7)", counts[1] >= 1.7 * counts[0])
    hard = [cellsched.paper_instance(name) for name in cellsched.paper_instance_names() if name[:5] == "m6-g3"]
    seconds = sorted(((cellsched.solve(cell, threads=1).seconds, index) for index, cell in enumerate(hard)))[-6:]
    gain = geometric_mean(alone / cellsched.solve(hard[index], threads=2).seconds for alone, index in seconds)
    verdict(f"its six hardest proofs of the paper gain {gain:.2f} times (target 1.7)", gain >= 1.7)


def cycles(_: Namespace) -> None:
    """Pricing a place takes three cells of the recurrence on each machine: the head, the tail and the job itself."""
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "peak")
        subprocess.run(["cc", "-O2", "-mavx2", Path(__file__).with_name("peak.c"), "-o", program], check=True)
        hertz, peak = map(float, subprocess.check_output([program]).split())
    times = np.random.default_rng(0).integers(1, 100, (32, 20))
    for n_lanes, scale in ((16, 1), (8, 0.37)):
        result = cellsched.solve(cellsched.Instance.from_arrays(times * scale), "ig", threads=1, time_limit=2)
        cells = 3 * times.shape[1] * result.evaluations / result.seconds / hertz
        text = f"{n_lanes} lanes: {cells:.1f} cells per cycle, of {peak * n_lanes:.1f} at {hertz / 1e9:.2f} GHz"
        if n_lanes == 16:
            verdict(f"{text} (target 3)", cells >= 3)
        else:
            print(text)


if __name__ == "__main__":
    main(__doc__, search, gaps, taillard, threads, cycles)
