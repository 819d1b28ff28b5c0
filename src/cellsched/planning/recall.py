"""What one call of solve, replan or what_if has worked out lately, as its stages ask for the same things again."""

import gc
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")

_MOST_KEPT = 3  # of each kind
_OBJECTS_PER_COLLECTION = 500_000


class _Entry(NamedTuple):
    owners: tuple[object, ...]  # they are kept alive, so that no other object takes their identity
    key: tuple[object, ...]
    value: Any


_entries: ContextVar[dict[str, deque[_Entry]] | None] = ContextVar("entries", default=None)


@contextmanager
def recalling() -> Iterator[None]:
    """Within the block, `recalled` keeps its answers, and garbage is collected seldom.

    A large plan's rows are so many small objects that the collector would else take a third of the time.
    """
    thresholds = gc.get_threshold()
    token = _entries.set(defaultdict(lambda: deque(maxlen=_MOST_KEPT)))
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        yield
    finally:
        if thresholds[0] != _OBJECTS_PER_COLLECTION:  # else an outer block or another thread sets them back
            gc.set_threshold(*thresholds)
        _entries.reset(token)


def recalled(kind: str, owners: tuple[object, ...], terms: tuple[object, ...], work_out: Callable[[], T]) -> T:
    """Return what was worked out for the very same owners and equal terms, or else work it out."""
    if (entries := _entries.get()) is None:
        return work_out()
    key = (*map(id, owners), *terms)
    entry = next((entry for entry in entries[kind] if entry.key == key), None)
    if entry is None:
        entry = _Entry(owners, key, work_out())
        entries[kind].append(entry)
    value: T = entry.value
    return value
