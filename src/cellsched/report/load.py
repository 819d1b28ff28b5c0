"""How full each work centre, the setters and each skill or tool are, day by day, and which is the bottleneck."""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from cellsched.model.checks import Floats
from cellsched.model.operations import Kind, Operations
from cellsched.model.result import Result
from cellsched.model.windows import Windows
from cellsched.planning.centres import resource_pools, work_centres
from cellsched.report.stops import merged
from cellsched.report.wording import day_text, duration, percent, words_of

FULL = 0.9  # of its hours; the rest is lost between lots in any plan
_MOST_COLUMNS = 28
_COLUMNS_WITHOUT_DAYS = 12


class LoadRow(NamedTuple):
    """Each list has an entry for each of the picture's periods."""

    name: str
    kind: str  # "centre", "setters" or "resource"
    size: int  # its machines, people or tools
    share: float  # of all its hours until the plan ends
    shares: list[float | None]  # work and setups, as a share of the hours in which it can work; None if it has none
    queues: list[float]  # the mean number of lots that wait in front of a work centre


class LoadPicture(NamedTuple):
    """The load from the plan's `now` on. Its periods are days, or runs of days if the plan is long."""

    periods: list[str]  # each by its beginning
    period_name: str  # such as "day"
    rows: list[LoadRow]
    bottleneck: LoadRow
    bites: int  # the first period in which the bottleneck is full, or else its fullest

    @property
    def text(self) -> str:
        """The bottleneck in a line."""
        row = self.bottleneck
        text = f"{row.name}, busy {percent(row.share)} of its hours"
        full = [period for period, share in zip(self.periods, row.shares, strict=True) if share and share >= FULL]
        since = "on" if self.period_name == "day" else f"in the {self.period_name} from"
        if len(full) > 1:
            return f"{text}; full for {len(full)} {self.period_name}s, first {since} {full[0]}"
        return f"{text}; {'full' if full else 'fullest'} {since} {self.periods[self.bites]}"


def load_picture(result: Result) -> LoadPicture | None:
    """Return the picture, or None if no work lies ahead."""
    instance = result.instance
    schedule = result.schedule
    if result.makespan <= result.plan.now:
        return None
    edges, periods, period_name = _periods(result)
    work = schedule.take((schedule.kind != Kind.OUTSIDE) & (schedule.kind != Kind.SERVICE))

    def row_of(name: str, kind: str, members: Sequence[tuple[Operations, Windows]]) -> LoadRow:
        busy, hours = np.sum([_busy_and_hours(rows, stops, edges) for rows, stops in members], axis=0)
        has_hours = hours > 1e-9 * edges[-1]
        shares = [
            min(1.0, float(time / own)) if has else None for time, own, has in zip(busy, hours, has_hours, strict=True)
        ]
        queues = sum((_queue(rows, edges) for rows, _ in members if kind == "centre"), np.zeros(len(periods)))
        share = min(1.0, float(busy.sum() / hours.sum())) if has_hours.any() else 0.0
        return LoadRow(name, kind, len(members), share, shares, queues.tolist())

    rows = []
    for centre, machines in work_centres(instance).items():
        indices = map(instance.machines.index, machines)
        rows.append(
            row_of(centre, "centre", [(work.take(work.machine == i), instance.down_windows[i]) for i in indices])
        )
    if instance.staffing == "shared":
        setups = work.take(work.kind == Kind.SETUP)
        crew = [(setups.take(setups.worker == index), away) for index, away in enumerate(instance.away_windows)]
        rows.append(row_of(f"{words_of(instance.shop).worker.capitalize()}s", "setters", crew))
    held = {
        resource.name: (work.take((work.resources == index).any(axis=1)), instance.resource_windows[index])
        for index, resource in enumerate(instance.resources)
    }
    rows += [row_of(pool, "resource", [held[name] for name in own]) for pool, own in resource_pools(instance).items()]
    bottleneck = max(rows, key=lambda row: row.share)
    bites = max(range(len(periods)), key=lambda index: min(FULL, bottleneck.shares[index] or 0.0))
    return LoadPicture(periods, period_name, rows, bottleneck, bites)


def _periods(result: Result) -> tuple[Floats, list[str], str]:
    """Return the edges of the periods in working time, their names, and what one is called."""
    shop = result.instance.shop
    now = result.plan.now
    if (calendar := shop.calendar) is None:
        edges = np.linspace(now, result.makespan, _COLUMNS_WITHOUT_DAYS + 1)
        return edges, [duration(float(f"{edge:.3g}"), shop) for edge in edges[:-1].tolist()], "period"
    first = calendar.clock(now).date() - timedelta(1)  # its night shift may still be at work
    n_days = (calendar.clock(result.makespan, ending=True).date() - first).days + 1
    step = 1 if n_days <= _MOST_COLUMNS * 7 / 5 else 7 * math.ceil(n_days / 7 / _MOST_COLUMNS)
    if step > 1:
        first -= timedelta(first.weekday())
    starts: dict[float, date] = {}
    for day in (first + timedelta(offset) for offset in range(0, n_days + 7, step)):
        # A day without work begins at the same working time as the next, which takes its place.
        opens = max(calendar.start_of_day(day), calendar.end_of_day(day - timedelta(1)))
        if (time := max(now, calendar.working_time(opens))) < result.makespan:
            starts[time] = day
    name = {1: "day", 7: "week"}.get(step, "period")
    return np.array([*starts, result.makespan]), list(map(day_text, starts.values())), name


def _busy_and_hours(rows: Operations, stops: Windows, edges: Floats) -> tuple[Floats, Floats]:
    """Return, for each period, the time of some rows that do not overlap, and the time outside their owner's stops."""
    spans = np.array([(0.0, 0.0), *merged((max(0.0, a), b) for a, b in stops.until(edges[-1]))])
    stopped = _running_total(spans[:, 1] - spans[:, 0])

    def hours_until(times: Floats) -> Floats:
        hours: Floats = times - np.interp(times, spans.ravel(), stopped)
        return hours

    order = np.lexsort((rows.end, rows.start))
    corners = np.maximum.accumulate(np.append(0.0, np.column_stack([rows.start, rows.end])[order]))
    busy = np.interp(hours_until(edges), hours_until(corners), np.append(0.0, _running_total(rows.duration[order])))
    return np.diff(busy), np.diff(hours_until(edges))


def _running_total(lengths: Floats) -> Floats:
    """Return the sum of the lengths before and after each one, in turn."""
    return np.column_stack([lengths.cumsum() - lengths, lengths.cumsum()]).ravel()


def _queue(rows: Operations, edges: Floats) -> Floats:
    """Return the mean number of lots that have arrived for some rows and not started, in each period."""
    lots = rows.take(rows.kind == Kind.JOB)
    waited = np.clip(edges[:, None], lots.ready, lots.start).sum(axis=1)
    queue: Floats = np.diff(waited) / np.diff(edges)
    return queue
