"""The generator's public face: it checks the sizes, and names the instances."""

import re
from collections.abc import Iterator

import numpy as np

from cellsched.model import checks
from cellsched.model.errors import Faults, InputError, shown
from cellsched.model.instance import Instance
from cellsched.model.limits import check_size
from cellsched.study import shops, weeks
from cellsched.study.generator import PATTERNS, Span, draw, paper_draw

KINDS = (*weeks.KINDS, *shops.KINDS)
_USUAL_DUES = weeks.DueDates(tightness=0.65, range=0.7)

Size = int | Span | str


def generate(
    *,
    seed: int = 0,
    week: str | None = None,
    orders: int | None = None,
    groups: Size | None = None,
    jobs: Size | None = None,
    machines: int | None = None,
    setups: str | None = None,
    learning_rate: float | None = None,
    count: int | None = None,
    tightness: float | None = None,
    due_range: float | None = None,
) -> Iterator[Instance]:
    """Yield the 324 instances of the paper's Table 2 drawn anew or, with a size, instances of that size.

    Parameters
    ----------
    week
        Draws weeks of a shop instead: "due" (due dates, weights, releases and split groups), "whole" (the same with
        groups whole), "crew" (the makespan, with few shared workers) or "shop" (every rule of a line). These have
        routes: "twins" (several machines at each step), "routes" (ways of their own) and "plant" (every rule).
    orders
        The jobs of a week, 120 by default. Its groups and machines are by default those that suit this number.
    groups, jobs
        The groups of an instance (40) and the jobs of each group (2 to 10): a number, or (lowest, highest).
    machines, learning_rate
        6 and 0.9 by default.
    setups
        "rising", "flat" or "falling" along the line; each of them by default.
    count
        The instances of each pattern of setups, or the weeks.
    tightness, due_range
        As shares of the week, due dates lie in a span of `due_range` (0.7) around 1 - `tightness` (0.65).
    """
    faults = Faults()
    checks.SEED.check(seed, "seed", faults)
    checks.check_limits(
        faults,
        (orders, checks.COUNT, "orders"),
        (machines, checks.COUNT, "machines"),
        (count, checks.COUNT, "count"),
        (learning_rate, checks.LEARNING_RATE, "learning rate"),
        (tightness, checks.SHARE, "tightness"),
        (due_range, checks.Range(0, 2), "due range"),
    )
    for value, allowed, what in ((week, KINDS, "week"), (setups, PATTERNS, "setups")):
        if value not in (None, *allowed):
            faults.add(f"{what} is {shown(value)}; expected {', '.join(allowed)}")
    if week is None and orders is not None:
        faults.add("orders is the size of a week; name its kind too, or give groups and jobs")
    if week is not None and (jobs is not None or setups is not None):
        faults.add("a week takes neither jobs nor setups; orders is its size")
    if week in (None, "crew") and (tightness is not None or due_range is not None):
        faults.add("tightness and due range are for a week with due dates; name such a kind")
    faults.raise_if_any()
    rate = 0.9 if learning_rate is None else learning_rate
    if week is not None:
        dues = weeks.DueDates(
            _USUAL_DUES.tightness if tightness is None else tightness,
            _USUAL_DUES.range if due_range is None else due_range,
        )
        return _weeks(week, orders or 120, groups, machines, rate, dues, count or 1, seed)
    if all(value is None for value in (groups, jobs, machines, setups, learning_rate, count)):
        return paper_draw(seed)
    spans = _span(40 if groups is None else groups, "groups"), _span((2, 10) if jobs is None else jobs, "jobs")
    stem = f"m{machines or 6}-groups{_span_text(groups or 40)}-jobs{_span_text(jobs or (2, 10))}"
    return (
        draw(f"{stem}-{pattern}-{number + 1}", machines or 6, *spans, pattern, rate, _rng(seed, level, number))
        for level, pattern in enumerate(PATTERNS)
        if setups in (None, pattern)
        for number in range(count or 1)
    )


def _weeks(
    kind: str,
    n_orders: int,
    groups: Size | None,
    machines: int | None,
    rate: float,
    dues: weeks.DueDates,
    count: int,
    seed: int,
) -> Iterator[Instance]:
    check_size(n_jobs=n_orders)
    usual_groups, usual_machines = weeks.usual_size(n_orders)
    draw_week = weeks.draw_week
    if kind in shops.KINDS:
        draw_week = shops.draw_shop
        usual_machines *= 2
    size, n_machines = usual_groups if groups is None else groups, machines or usual_machines
    fewest, most = _span(size, "groups")
    if most > n_orders:
        raise InputError(f"{most:,} groups need at least as many orders, but there are {n_orders:,}")

    stem = f"{kind}-orders{n_orders}-groups{_span_text(size)}-m{n_machines}"
    if dues != _USUAL_DUES:
        stem += f"-t{dues.tightness:g}-r{dues.range:g}"

    def week(number: int) -> Instance:
        rng = _rng(seed, n_orders, number)
        n_groups = int(rng.integers(fewest, most, endpoint=True))
        return draw_week(f"{stem}-{number + 1}", kind, n_orders, n_groups, n_machines, rate, rng, dues)

    return map(week, range(count))


def _rng(*seeds: int) -> np.random.Generator:
    return np.random.default_rng(seeds)


def _span_text(size: Size) -> str:
    return "-".join(map(str, size)) if checks.is_list(size) else str(size)


def _span(size: Size, what: str) -> Span:
    found = re.fullmatch(r"([0-9]{1,18})(?:-([0-9]{1,18}))?", _span_text(size))
    if not found or not 1 <= int(found[1]) <= int(found[2] or found[1]):
        raise InputError(f"{what} is {shown(size)}; expected a whole number above 0, or a range such as 5-7")
    return int(found[1]), int(found[2] or found[1])
