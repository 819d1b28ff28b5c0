"""Cells with routes against the records, PyJobShop and the queue annealer: shops.py DATA --plots docs/images"""

import functools
import json
import math
from argparse import Namespace
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean, median

import cellsched
from baselines import check_queues, queue_annealer
from cellsched import Instance, Result
from cellsched.formats.instance_json import instance_text
from harness import checked, main, measured, rows_of, verdict

TARGETS = {"fjsp": 1.0, "jsp": 1.8, "hfs": 0.5}  # per cent above the best known, in 10 s
KINDS = ("twins", "routes", "plant")
PEER_WORKERS = 8  # CP-SAT's neighbourhood searches get a turn only with more workers than two cores have


@functools.cache
def _files(data: Path, name: str) -> list[tuple[Instance, float]]:
    """Return a set with its best known values. The first file and every other one were tuned on."""
    folder = data / "public" / name
    return [
        (cellsched.read(folder / row["file"]), float(row["best_known"])) for row in rows_of(folder / "best_known.csv")
    ]


@functools.cache
def _results(data: Path, name: str, seconds: float) -> list[Result]:
    results = [cellsched.solve(shop, time_limit=seconds, threads=1) for shop, _ in _files(data, name)]
    for result in results:
        checked(result)
    return results


def _excesses(data: Path, name: str, seconds: float) -> list[float]:
    pairs = zip(_results(data, name, seconds), _files(data, name), strict=True)
    return [100 * (result.value / best - 1) for result, (_, best) in pairs]


def _halves(values: list[float]) -> str:
    return f"{fmean(values):+.2f} % (tuning half {fmean(values[::2]):+.2f}, held out {fmean(values[1::2]):+.2f})"


def records(arguments: Namespace) -> None:
    gaps = []
    for name, target in TARGETS.items():
        results = _results(arguments.data, name, 10)
        excesses = _excesses(arguments.data, name, 10)
        print(
            *(
                f"{own.instance.name} {own.value:g} ({excess:+.1f})"
                for own, excess in zip(results, excesses, strict=True)
            )
        )
        speed = median(result.evaluations / result.seconds for result in results) / 1e6
        n_proven = sum(result.status == "optimal" for result in results)
        print(f"{name}: {speed:.1f} million moves priced per second (median), {n_proven} proven")
        verdict(f"{name} in 10 s: {_halves(excesses)} (target {target})", fmean(excesses) <= target)
        gaps += [100 * result.gap for result in results]
    verdict(f"the mean certified gap is {fmean(gaps):.1f} % (target 10)", fmean(gaps) < 10)


def peer_setting(arguments: Namespace) -> None:
    """How many workers suit the peer, on every sixth file."""
    from pyjobshop_peer import makespans

    for n_workers in (2, 8):
        excesses = [
            _excess_at(makespans(shop, 10, n_workers, name == "hfs"), 10, best)
            for name in TARGETS
            for shop, best in _files(arguments.data, name)[2::6]
        ]
        print(f"{n_workers} workers:", *(f"{excess:+.1f}" for excess in excesses), flush=True)


def peer(arguments: Namespace) -> None:
    """A file for which the peer has no plan yet is left out of its mean, which flatters the peer."""
    from pyjobshop_peer import makespans

    moments = (1, 2, 5, 10)
    theirs = {}
    for name in TARGETS:
        runs = [(makespans(shop, 10, PEER_WORKERS, name == "hfs"), best) for shop, best in _files(arguments.data, name)]
        theirs[name] = [[_excess_at(points, moment, best) for points, best in runs] for moment in moments]
        found = [excess for excess in theirs[name][-1] if excess < math.inf]
        ours = _halves(_excesses(arguments.data, name, 0.1))
        print(f"{name}: PyJobShop in 10 s {fmean(found):+.2f} % on {len(found)} of {len(runs)}; ours in 0.1 s {ours}")
    our_mean = fmean(excess for name in TARGETS for excess in _excesses(arguments.data, name, 0.1))
    their_mean = fmean(excess for name in TARGETS for excess in theirs[name][-1] if excess < math.inf)
    verdict(f"all three in 0.1 s: {our_mean:+.2f} %, against {their_mean:+.2f} % in 10 s", our_mean < their_mean)
    if arguments.plots:
        _plot(arguments, moments, theirs)


def _excess_at(points: list[tuple[float, float]], moment: float, best: float) -> float:
    last = moment if moment < 10 else math.inf  # it may overrun its limit a little
    return 100 * (min((value for seconds, value in points if seconds <= last), default=math.inf) / best - 1)


def _plot(arguments: Namespace, moments: tuple[float, ...], theirs: dict[str, list[list[float]]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    limits = (0.1, 1, 10)
    axes = figure.subplots(1, len(TARGETS), sharey=True)
    for ax, name in zip(axes, TARGETS, strict=True):
        ours = [fmean(_excesses(arguments.data, name, seconds)) for seconds in limits]
        ax.plot(limits, ours, marker="o", label="cellsched, one core")
        means = [fmean([excess for excess in own if excess < math.inf] or [math.nan]) for own in theirs[name]]
        ax.plot(moments, means, marker="s", label="PyJobShop, two cores")
        ax.set(title=name, xscale="log", xlabel="Seconds", xticks=limits, xticklabels=map(str, limits))
        ax.spines[["top", "right"]].set_visible(False)
    axes[0].set(ylabel="Above the best known, %", ylim=(0, None))
    axes[0].legend(frameon=False)
    figure.savefig(arguments.plots / "shops.png", dpi=110)


def weeks(arguments: Namespace) -> None:
    """The weeks named `a` were tuned on."""
    for kind in KINDS:
        gains = []
        for path in sorted((arguments.data / "shops").glob(f"{kind}-*.json")):
            week = cellsched.read(path)
            data = json.loads(instance_text(week))
            ruled, theirs = (check_queues.check(data, queue_annealer.run(data, seconds)) for seconds in (0, 10))
            result = cellsched.solve(week, time_limit=1, threads=1)
            ours = checked(result)
            gains.append(100 * (ours - theirs) / (max(ours, theirs) or 1))
            speed = result.evaluations / result.seconds / 1e6
            text = f"{path.stem}: {ours:,.0f} ({speed:.2f} million moves a second), the annealer {theirs:,.0f}"
            verdict(f"{text}, the best of twelve rules {ruled:,.0f}", ours < ruled or ours == 0)
        verdict(f"{kind} in 1 s against the annealer in 10 s: {_halves(gains)} (target -10)", fmean(gains) <= -10)


def rules(arguments: Namespace) -> None:
    for name in TARGETS:
        n_better = 0
        for result in _results(arguments.data, name, 1):
            data = json.loads(instance_text(result.instance))
            n_better += result.value < check_queues.check(data, queue_annealer.run(data, 0))
        excesses = _excesses(arguments.data, name, 1)
        text = (
            f"{name} in 1 s: {_halves(excesses)}; better than the best of twelve rules on {n_better} of {len(excesses)}"
        )
        verdict(text, n_better == len(excesses))


def seeds(arguments: Namespace) -> None:
    for kind in KINDS:
        week = cellsched.read(arguments.data / "shops" / f"{kind}-medium-b.json")
        values = [checked(cellsched.solve(week, seed=seed)) for seed in range(5)]
        spread = 100 * (max(values) - min(values)) / (max(values) or 1)
        verdict(f"{week.name}: {min(values):,.0f} to {max(values):,.0f}, {spread:.1f} % (target 5)", spread < 5)


def threads(arguments: Namespace) -> None:
    """Two unrelated processes show what the machine's second core is worth at that moment."""
    for path in (arguments.data / "public/jsp/ta21.txt", arguments.data / "shops/twins-medium-b.json"):
        count = functools.partial(_evaluations, cellsched.read(path))
        with ProcessPoolExecutor(2) as pool:
            runs = [(count(1, seed), count(2, seed), sum(pool.map(count, (1, 1), (seed, seed)))) for seed in range(5)]
        ratio, ceiling = (median(run[index] / run[0] for run in runs) for index in (1, 2))
        text = (
            f"{path.stem}: two threads make {ratio:.2f} times the moves, and two processes {ceiling:.2f} (target 1.8)"
        )
        verdict(text, ratio >= 1.8)


def _evaluations(shop: Instance, n_threads: int, seed: int) -> int:
    return cellsched.solve(shop, time_limit=1, threads=n_threads, seed=seed).evaluations


_SIZED_RUN = """
import time, cellsched
[week] = cellsched.generate(week="{kind}", orders={orders}, machines=60, groups=100, tightness=0.5, due_range=1)
started = time.perf_counter()
result = cellsched.solve(week, threads=1, {limit})
print(week.n_steps, result.history[0].seconds, time.perf_counter() - started)
"""


def size(_: Namespace) -> None:
    for kind in ("twins", "plant"):
        _, output, _, megabytes = measured("-c", _SIZED_RUN.format(kind=kind, orders=5000, limit="time_limit=5"))
        n_steps, first, seconds = map(float, output.split())
        text = (
            f"{kind}, {n_steps:,.0f} steps: a plan after {first:.2f} s, 5 s take {seconds:.2f} s and {megabytes:.0f} MB"
        )
        verdict(text, first < 1 and seconds < 5.5 and megabytes < 500)
    for orders in (400, 4000):
        _, output, _, megabytes = measured("-c", _SIZED_RUN.format(kind="plant", orders=orders, limit="iterations=4"))
        n_steps, first, seconds = map(float, output.split())
        print(f"{n_steps:,.0f} steps: a plan after {first:.3f} s, 4 iterations in {seconds:.2f} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    main(__doc__, records, peer_setting, peer, rules, weeks, seeds, threads, size)
