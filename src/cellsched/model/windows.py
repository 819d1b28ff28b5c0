"""Stretches of working time in which a machine is down or a worker is away."""

import bisect
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cellsched.model.checks import Floats
from cellsched.model.errors import InputError
from cellsched.model.limits import MAX_WINDOWS
from cellsched.model.tolerances import LATENESS

Span = tuple[float, float]


@dataclass(frozen=True)
class Windows:
    """Both the starts and the ends ascend. Those that start at `repeat_from` or later recur with each `period`."""

    spans: tuple[Span, ...] = ()
    repeat_from: float = math.inf
    period: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.spans)

    @cached_property
    def n_single(self) -> int:
        """How many of the spans do not recur."""
        return sum(start < self.repeat_from for start, _ in self.spans)

    def until(self, time: float) -> list[Span]:
        """Return the spans that start before a time, recurrences included."""
        single = self.spans[: bisect.bisect_left(self.spans, (time,), hi=self.n_single)]
        cycle = self.spans[self.n_single :]
        n_cycles = max(0, math.ceil((time - self.repeat_from) / self.period)) if cycle else 0
        if n_cycles * len(cycle) > 100 * MAX_WINDOWS:
            raise InputError(f"the shifts would repeat {n_cycles:,} times; check the time unit and the dates")
        later = ((start + n * self.period, end + n * self.period) for n in range(n_cycles) for start, end in cycle)
        return [span for span in (*single, *later) if span[0] < time]

    def meet(self, starts: Floats, ends: Floats) -> NDArray[np.bool_]:
        """Tell for each of some stretches of time whether it overlaps a window by more than rounding."""
        spans = np.array([*self.until(ends.max(initial=0.0)), (math.inf, math.inf)])
        first = np.searchsorted(spans[:, 1] * (1 - LATENESS), starts, side="right")
        overlaps: NDArray[np.bool_] = ends * (1 - LATENESS) > spans[first, 0]
        return overlaps

    def joined(self, others: Iterable[Span]) -> "Windows":
        """Return these windows together with further single ones."""
        added = [(start, end) for start, end in others if end > 0]
        if not added:
            return self
        repeat_from, spans = self.repeat_from, list(self.spans)
        if self.n_single < len(spans):
            n_cycles = max(0, math.floor((max(end for _, end in added) - repeat_from) / self.period) + 1)
            repeat_from += n_cycles * self.period
            spans = self.until(repeat_from + self.period)
        kept: list[Span] = []
        for span in sorted(spans + added):
            if not kept or span[1] > kept[-1][1]:
                kept.append(span)
        return Windows(tuple(kept), repeat_from, self.period)


def overlap(spans: Iterable[Span], start: float, end: float) -> float:
    """Return how much of a stretch of time lies in ascending spans."""
    total, reached = 0.0, start
    for stop, resume in spans:
        if stop < end and (until := min(resume, end)) > reached:
            total, reached = total + until - max(stop, reached), until
    return total
