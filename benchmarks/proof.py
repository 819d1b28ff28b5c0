"""Proofs and certified gaps, against the prototype, CP-SAT and the MILP."""

import multiprocessing
from argparse import Namespace
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean, geometric_mean, median

import cellsched
from harness import checked, generated, main, paper_instances, paper_optima, prototyped, verdict

PEER_SECONDS = 20


def prototype(arguments: Namespace) -> None:
    optima, ours, theirs, n_proven = paper_optima(arguments.data), [], [], 0
    for cell in paper_instances(arguments.data):
        result = cellsched.solve(cell, threads=1)
        n_proven += result.status == "optimal" and abs(checked(result) - optima[cell.name]) < 1e-5
        ours.append(result.seconds)
        theirs.append(prototyped(cell, 0.1, 100, 1)["proof_s"])
    verdict(
        f"auto proves {n_proven} of {len(ours)} known optima; the median takes {median(ours):.4f} s",
        n_proven == len(ours),
    )
    for what, figure, target in (("all", sum, 20), ("the slowest", max, 5)):
        ratio = figure(theirs) / figure(ours)
        verdict(
            f"{what}: {figure(ours):.2f} s against {figure(theirs):.2f} s, {ratio:.1f} times faster (target {target})",
            ratio >= target,
        )


def _cp_sat(cell: cellsched.Instance) -> tuple[bool, float, float]:
    import cp_sat

    return cp_sat.solve(cell, PEER_SECONDS)


def _milp(cell: cellsched.Instance) -> tuple[bool, float, float]:
    """The time to start HiGHS's process is taken off."""
    idle = cellsched.solve(cellsched.Instance.from_arrays([[1]]), "milp", threads=1).seconds
    result = cellsched.solve(cell, "milp", threads=1, time_limit=PEER_SECONDS + idle)
    return result.status == "optimal", result.makespan, max(result.seconds - idle, 1e-3)


def peers(arguments: Namespace) -> None:
    """One instance of each of the 27 sizes, with the setup patterns in turn."""
    sizes = [(m, g, j) for m in (2, 3, 6) for g in (1, 2, 3) for j in (1, 2, 3)]
    cells = [
        cellsched.read(arguments.data / f"paper/m{m}-g{g}-j{j}-s{(m // 2 + g + j) % 3 + 1}-l90-a.json")
        for m, g, j in sizes
    ]
    cellsched.solve(cells[-1], threads=1)  # loads the kernels; the peers' imports are not timed either
    ours = [cellsched.solve(cell, threads=1) for cell in cells]
    for name, peer in (("CP-SAT", _cp_sat), ("the MILP", _milp)):
        with ProcessPoolExecutor(arguments.processes, multiprocessing.get_context("spawn")) as pool:
            runs = list(zip(pool.map(peer, cells), ours, strict=True))
        assert all(abs(value / our.makespan - 1) < 1e-3 for (proven, value, _), our in runs if proven)
        ratio = geometric_mean(min(seconds, PEER_SECONDS) / our.seconds for (_, _, seconds), our in runs)
        n_proven = sum(proven for (proven, _, _), _ in runs)
        verdict(
            f"{name} proves {n_proven} of 27 in {PEER_SECONDS} s; auto is {ratio:.0f} times faster (target 100)",
            ratio >= 100,
        )


def garment(arguments: Namespace) -> None:
    for number, optimum in enumerate((13930, 14082, 26564), 1):
        result = cellsched.solve(cellsched.read(arguments.data / f"public/garment/cell-{number}.json"), threads=1)
        is_proven = result.status == "optimal" and checked(result) == optimum
        verdict(
            f"cell {number}: {result.makespan:g}, {result.status}, in {result.seconds:.4f} s",
            is_proven and result.seconds < 1,
        )


def gaps(arguments: Namespace) -> None:
    for pattern, target in (("rising", 1), ("falling", 1), ("flat", 7)):
        results = [cellsched.solve(generated(40, 6, pattern, seed), threads=1, time_limit=5) for seed in range(5)]
        assert all(map(checked, results))
        gap = fmean(100 * result.gap for result in results)
        verdict(f"40 groups, 6 machines, {pattern}: a mean gap of {gap:.2f} % in 5 s (target {target})", gap <= target)


def reach(_: Namespace) -> None:
    for pattern, sizes in (("rising", range(20, 65, 10)), ("falling", range(20, 65, 10)), ("flat", range(18, 27, 2))):
        for n_groups in sizes:
            result = cellsched.solve(generated(n_groups, 6, pattern), threads=1, time_limit=60)
            print(
                f"{pattern}, {n_groups} groups: {result.status}, gap {result.gap:.3%}, {result.seconds:.2f} s",
                flush=True,
            )
            if result.status != "optimal":
                break


if __name__ == "__main__":
    main(__doc__, prototype, peers, garment, gaps, reach)
