"""A quick lower bound for a cell with routes, under every objective. docs/proofs.md has the arguments."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cellsched.kernels.routes._bounds import heads_and_tails, preemptive_end
from cellsched.kernels.routes._queues import QueueEncoding
from cellsched.kernels.routes.survey import Survey, survey_of
from cellsched.model.checks import Floats, Ints
from cellsched.model.objective import OBJECTIVES
from cellsched.model.tolerances import LATENESS, ROUNDING
from cellsched.timing._routes import Routes
from cellsched.timing._timeline import score_of_ends
from cellsched.timing.routes import PackedRoutes, owners_of

_MOST_CELLS = 400_000  # steps x sets of machines that are looked at
_PRICED_POOLS = 3
_PRICE_ROUNDS = 40
_MOST_PRICED_CELLS = 200_000


class Pool(NamedTuple):
    """Some machines or resources, and the steps that cannot do without them."""

    steps: Ints
    free: Floats  # when each of them comes free, ascending
    setup_time: float  # the least that they spend on setups


def quick_route_bound(routes: Routes) -> float:
    """Return a bound on any plan from the state that routes were packed with."""
    surveyed = survey_of(routes.packed)
    bound = route_bound(QueueEncoding(routes, np.arange(routes.n_workers, dtype=np.int32)), surveyed)
    return float(math.ceil(bound * (1 - ROUNDING))) if surveyed.has_whole_values else bound


def route_bound(encoding: QueueEncoding, survey: Survey) -> float:
    """Return a value that no plan beats."""
    routes = encoding.routes
    packed = routes.packed
    objective = OBJECTIVES[packed.objective]
    due, weight, release = packed.terms.T
    limits = due if objective == "max-tardiness" else np.zeros(routes.n_jobs)
    order = encoding.listed()[: routes.n_steps]
    heads, tails, ends = heads_and_tails(routes, order, np.ascontiguousarray(limits))
    # Work that ends within the tolerance of a stop is not paused, and a job that ends within it is not late.
    slack = 4 * LATENESS * float(ends.max())
    alone = score_of_ends(packed.objective, packed.terms, ends * (1 - ROUNDING)).value
    times = survey.least_time
    if objective in ("makespan", "max-tardiness"):
        latest = max((_latest_end(pool, heads, times, tails) for pool in _pools(packed)), default=0.0)
        latest -= slack if objective == "max-tardiness" else ROUNDING * latest
        return max(packed.settled.value, alone, latest)
    if objective == "late-jobs":
        return packed.settled.value + alone

    own_tails = _tails_within_jobs(packed, times)
    deadlines = release if objective == "flow-time" else due
    by_load = sorted(_pools(packed), key=lambda pool: -times[pool.steps].sum() / len(pool.free))
    priced = [
        _priced_bound(pool, packed.steps["job"], heads, times, own_tails, weight, deadlines + slack, ends)
        for pool in by_load[:_PRICED_POOLS]
    ]
    return packed.settled.value + max([alone, *priced])


def _pools(packed: PackedRoutes) -> Iterator[Pool]:
    """Yield the sets of machines that steps choose from, all machines, and the sets of resources that needs do."""
    step_of_option = owners_of(packed.steps["first_option"])
    for machines, steps in _closed_sets(step_of_option, packed.options["machine"]):
        yield Pool(steps, np.sort(packed.machines["free"][machines]), _least_setup_time(packed, machines, steps))
    step_of_need = owners_of(packed.steps["first_need"])
    need_of_candidate = owners_of(packed.first_candidate)
    for resources, needs in _closed_sets(need_of_candidate, packed.candidates):
        yield Pool(step_of_need[needs], np.sort(packed.resource_free[resources]), 0.0)


def _closed_sets(chooser: Ints, choice: Ints) -> Iterator[tuple[list[int], Ints]]:
    """Yield the commonest sets of choices, and that of all, each with the choosers who have no other choice."""
    if not len(chooser):
        return
    bits = np.zeros((int(chooser[-1]) + 1, int(choice.max()) // 64 + 1), dtype=np.uint64)
    np.bitwise_or.at(bits, (chooser, choice // 64), np.uint64(1) << (choice % 64).astype(np.uint64))
    has_choice = bits.any(axis=1)
    counts = Counter(bits[has_choice].view(f"V{8 * bits.shape[1]}").ravel().tolist())
    commonest = [key for key, _ in counts.most_common(min(64, max(8, _MOST_CELLS // bits.size)))]
    for key in dict.fromkeys([*commonest, np.bitwise_or.reduce(bits).tobytes()]):
        chosen = np.frombuffer(key, dtype=np.uint64)
        is_inside = has_choice & ~(bits & ~chosen).any(axis=1)
        members = int.from_bytes(chosen.astype("<u8").tobytes(), "little")
        yield [i for i in range(members.bit_length()) if members >> i & 1], np.flatnonzero(is_inside).astype(np.int32)


def _least_setup_time(packed: PackedRoutes, machines: list[int], steps: Ints) -> float:
    """Return what the own setups take at least that follow some machine's first step in the set."""
    own = packed.steps["setup"][steps]
    fastest = packed.factor[-1, machines].min() * packed.curves.min()
    if not own.any() or fastest == np.inf:
        return 0.0
    # A step without tooling is always set up. A tooling is at least once, unless something else can mount it.
    toolings = packed.steps["tooling"][:-1]
    is_under_way = packed.steps["is_under_way"][:-1] > 0
    is_free = np.ones(len(toolings), dtype=np.bool_)
    is_free[steps] = is_under_way[steps]
    least = np.full(toolings.max() + 2, np.inf)
    np.minimum.at(least, toolings[steps], own)
    least[toolings[is_free]] = 0
    least[packed.machines["tooling"][machines]] = 0
    least[-1] = 0
    setups = np.append(least[least < np.inf], own[(toolings[steps] < 0) & ~is_under_way[steps]])
    # The setup before each machine's first step may be made before that step's head.
    return float(np.sort(setups)[: -len(machines)].sum() * fastest)


def _latest_end(pool: Pool, heads: Floats, times: Floats, tails: Floats) -> float:
    """Return a time that the end plus the tail of some step of a pool reaches."""
    steps = pool.steps[tails[pool.steps] > -np.inf]
    if not len(steps):
        return 0.0
    size = len(pool.free)
    interrupted = preemptive_end(heads[steps], times[steps] / size, tails[steps])
    # Each machine that is used waits for a first step, and has a last step with its tail.
    count = min(size, len(steps))
    waits = np.maximum(np.sort(heads[steps])[:count], pool.free[:count]) + np.sort(tails[steps])[:count]
    work = times[steps].sum() + (pool.setup_time if len(steps) == len(pool.steps) else 0.0)
    return max(interrupted, float(((waits.cumsum() + work) / np.arange(1, count + 1)).min()))


def _tails_within_jobs(packed: PackedRoutes, times: Floats) -> Floats:
    """Return the least time from each step's end to the end of its own job."""
    steps = packed.steps[:-1]
    last = packed.first_step[steps["job"] + 1] - 1
    following = np.where(np.arange(len(steps)) < last, np.roll(times, -1), 0.0)
    gaps = np.where(steps["wait_in"] == 0, steps["wait"], 0.0) + (1 - steps["share"]) * following
    total = gaps.cumsum()
    tails: Floats = np.maximum(0.0, total[last] - total + gaps - ROUNDING * total.max(initial=0))
    return tails


def _priced_bound(
    pool: Pool, job_of: Ints, heads: Floats, times: Floats, tails: Floats, weight: Floats, due: Floats, ends: Floats
) -> float:
    """Return a bound on the weighted tardiness, with the pool as one fast machine and a price on each job's end."""
    steps = pool.steps[times[pool.steps] > 0]
    work = np.bincount(job_of[steps], times[steps], len(weight))
    alone = np.maximum(0.0, ends - due)
    best = float(weight @ alone)
    jobs = np.flatnonzero((work > 0) & (due < np.inf) & (weight > 0))
    if not len(jobs):
        return best
    # A job ends at least so long after the mean moment of its work in the pool.
    after = np.bincount(job_of[steps], times[steps] * (times[steps] / 2 + tails[steps]), len(weight))[jobs] / work[jobs]
    offset = heads[steps].min() + after - due[jobs] - alone[jobs]
    lengths = work[jobs] / len(pool.free)
    price = weight[jobs] / 2
    base = best
    for count in range(1, min(_PRICE_ROUNDS, 1 + _MOST_PRICED_CELLS // len(jobs)) + 1):
        order = np.argsort(-price / lengths)
        excess = offset - lengths / 2
        excess[order] += lengths[order].cumsum()
        best = max(best, base + float(price @ excess) - ROUNDING * float(price @ np.abs(excess)))
        # Frank and Wolfe's step: the late jobs' prices rise towards their weights, and the others fall.
        price += (np.where(excess > 0, weight[jobs], 0.0) - price) * 2 / (count + 4)
    return best
