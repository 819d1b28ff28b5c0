"""A Lagrangian relaxation of one machine's capacity over time, for sums over jobs. docs/proofs.md has the argument."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cellsched._core import Problem
from cellsched.kernels.general.proof._outlook import cheapest_setups
from cellsched.methods.machine_costs import SAFETY, MachineCosts, has_a_sum, has_whole_groups
from cellsched.model.checks import Floats

_MOST_CELLS = 10_000  # blocks x periods
_MOST_JOB_CELLS = 400_000  # jobs x periods
_MOST_PERIODS = 400
_LEAST_PERIODS = 16
_N_STEPS = 100
_N_IDLE_STEPS = 50  # after which it gives up, if no price has gained anything
_N_MACHINES = 2  # the busiest


class _Blocks(NamedTuple):
    """Work that takes a machine without a gap for other work: whole groups, or else single jobs."""

    lengths: Floats  # [block]
    least_ends: Floats  # [block]: it holds the machine until then, as it waits for its last job
    costs: Floats  # [block, period]: of its jobs, if it starts no earlier than the period
    rises: Floats  # [block, period]: the least by which that grows over the period, in a straight line
    others: float  # the cost of the jobs that do not come to the machine


def capacity_bounds(ideal: Problem, value: float, makespan: float) -> Iterator[float]:
    """Yield bounds for a problem with an ideal crew. A plan's value and makespan only steer the prices."""
    rules = ideal.packed.rules
    loads = (ideal.packed.times * rules.visits).sum(axis=0)
    n_blocks = ideal.n_groups if has_whole_groups(ideal) else ideal.n_jobs
    n_periods = min(_MOST_CELLS // n_blocks, _MOST_JOB_CELLS // ideal.n_jobs, _MOST_PERIODS)
    if not has_a_sum(ideal) or n_periods < _LEAST_PERIODS:
        return
    for machine in np.argsort(-loads, kind="stable")[:_N_MACHINES].tolist():
        opens = ideal.packed.available[machine]
        if loads[machine] and makespan > opens:
            edges = np.linspace(opens, makespan, n_periods + 1)
            blocks = _blocks_on(ideal, machine, edges)
            known = rules.settled.value + blocks.others
            yield (known + _priced(blocks, edges, value - known)) * SAFETY


def _blocks_on(ideal: Problem, machine: int, edges: Floats) -> _Blocks:
    packed = ideal.packed
    rules = packed.rules
    costs_here = MachineCosts(ideal, machine)
    comes = rules.visits[:, machine].astype(np.bool_)
    strangers = np.flatnonzero(~comes & rules.visits.any(axis=1))
    others = float(costs_here.alone(strangers, np.zeros(1)).sum())

    group = np.repeat(np.arange(ideal.n_groups), np.diff(packed.first_job))
    block = group * (rules.stage.max() + 1) + rules.stage if has_whole_groups(ideal) else np.arange(ideal.n_jobs)
    jobs = np.flatnonzero(comes)
    jobs = jobs[np.argsort(block[jobs], kind="stable")]
    firsts = np.flatnonzero(np.diff(block[jobs], prepend=-1))
    setups = _setups_of(ideal, machine, group[jobs[firsts]])
    begins = edges + setups[:, None]
    if has_whole_groups(ideal):
        costs = np.array(list(map(costs_here.together, np.split(jobs, firsts[1:]), begins)))
    else:
        costs = costs_here.alone(jobs, begins)
    times = costs_here.times[jobs]
    lengths = setups + np.add.reduceat(times, firsts)
    is_convex = not (costs_here.counts_late or has_whole_groups(ideal))
    rises = np.diff(costs, prepend=costs[:, :1]) if is_convex else np.zeros_like(costs)
    return _Blocks(lengths, np.maximum.reduceat(costs_here.arrivals[jobs] + times, firsts), costs, rises, others)


def _setups_of(ideal: Problem, machine: int, groups: NDArray[np.intp]) -> Floats:
    """Return the least setup of each block. Of several blocks of one group, any may follow another without one."""
    packed = ideal.packed
    nominal = cheapest_setups(ideal)[1, packed.column_of[-1, machine], groups]
    least = nominal * packed.factor[-1, machine] * packed.rules.curves.min()
    is_needed = (np.bincount(groups)[groups] == 1) & (groups != packed.rules.set_up_for[machine])
    return np.where(is_needed & (least < np.inf), least, 0)


def _priced(blocks: _Blocks, edges: Floats, aim: float) -> float:
    """Raise the prices of the periods that are wanted twice, by subgradient steps, and return the best bound."""
    width = edges[1] - edges[0]
    n_periods = len(edges) - 1
    # Within a period the price of a block is linear in its start, but for where its end crosses an edge, and where
    # it no longer waits for its last job.
    crossing = (-blocks.lengths % width)[:, None]
    unheld = np.clip((blocks.least_ends - blocks.lengths)[:, None] - edges, 0, width)
    shifts = (0, crossing, unheld, width)
    starts = np.stack([np.broadcast_to(edges + shift, blocks.costs.shape) for shift in shifts], axis=2)
    ends = np.maximum(starts + blocks.lengths[:, None, None], blocks.least_ends[:, None, None])
    costs = blocks.costs[:, :, None] + blocks.rises[:, :, None] * (starts - edges[:, None]) / width
    starts = starts.reshape(len(starts), -1)
    ends = ends.reshape(starts.shape)
    costs = costs.reshape(starts.shape)
    rows = np.arange(len(starts))

    prices = np.zeros(n_periods)
    direction = np.zeros(n_periods)
    best = unpriced = blocks.costs[:, 0].sum()
    pace = 0.5
    for step in range(_N_STEPS):
        paid = np.append(0, prices.cumsum())
        totals = costs + np.interp(ends, edges, paid) - np.interp(starts, edges, paid)
        chosen = totals.argmin(axis=1)
        bound = totals[rows, chosen].sum() * SAFETY - paid[-1]
        pace *= 1 if bound > best else 0.92
        best = max(best, bound)
        used = np.clip(edges[:, None], starts[rows, chosen], ends[rows, chosen]).sum(axis=1)
        direction = 0.7 * direction + np.diff(used) / width - 1
        direction[(prices == 0) & (direction < 0)] = 0
        if not direction.any() or (step == _N_IDLE_STEPS and best == unpriced):
            break
        prices = np.maximum(prices + pace * (aim - bound) * direction / (direction**2).sum(), 0)
    return float(best)
