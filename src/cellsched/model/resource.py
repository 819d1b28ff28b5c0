"""Operators and tools, and who can meet which need."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from cellsched.model.parts import Window


@dataclass(frozen=True, slots=True)
class Resource:
    """An operator or a tool, which serves one step at a time. A step pauses in each [from, to] of `away`."""

    name: str
    _: KW_ONLY
    away: Sequence[Window] = ()


def holders_for(needs: Sequence[Sequence[str]]) -> list[str] | None:
    """Return another resource for each need, or None if there are too few. It takes augmenting paths."""
    need_of: dict[str, int] = {}

    def meet(need: int, asked: set[str]) -> bool:
        for resource in sorted(needs[need], key=need_of.__contains__):
            if resource in asked:
                continue
            asked.add(resource)
            if resource not in need_of or meet(need_of[resource], asked):
                need_of[resource] = need
                return True
        return False

    if not all(meet(need, set()) for need in range(len(needs))):
        return None
    return sorted(need_of, key=need_of.__getitem__)
