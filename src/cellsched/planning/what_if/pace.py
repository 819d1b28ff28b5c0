"""Shares a time limit among trials, each of which also takes time beside its search."""

import math
import statistics
import time
from collections.abc import Iterator
from contextlib import contextmanager

_TIMINGS_IN_A_TRIAL = 4  # beside its search, a trial takes about so many times as long as carrying a plan over


class Pace:
    """Where time is short, fewer trials are made, so that each still searches for as long as all else takes."""

    def __init__(self, limit: float | None) -> None:
        self._deadline = time.monotonic() + (math.inf if limit is None else limit)
        self._overheads = [0.0]
        self._longest_search = math.inf

    @contextmanager
    def calibrating(self) -> Iterator[None]:
        """Take a first guess at the overhead from a block that carries a plan over."""
        began = time.monotonic()
        yield
        self._overheads = [_TIMINGS_IN_A_TRIAL * (time.monotonic() - began)]

    def has_room_for(self, n_trials: int) -> bool:
        """Tell whether so many more trials fit, at their shortest."""
        return self._deadline - time.monotonic() > n_trials * 2 * self._overhead

    @contextmanager
    def slot(self, n_left: int) -> Iterator[float | None]:
        """Yield the seconds of search for the next of some trials. None gets more than the first, or it would win."""
        if self._deadline == math.inf:
            yield None
            return
        began = time.monotonic()
        seconds = min(self._longest_search, max((self._deadline - began) / n_left - self._overhead, self._overhead))
        if self._longest_search == math.inf:
            self._longest_search = seconds
        yield seconds
        self._overheads.append(max(self._overheads[0], time.monotonic() - began - seconds))

    @property
    def _overhead(self) -> float:
        return statistics.mean(self._overheads)
