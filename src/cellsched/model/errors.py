"""The errors that callers handle, and the means to report many faults at once."""

import importlib.util
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager

MAX_FAULTS = 200
_MAX_ALIKE = 4
_MAX_COUNTED = 20_000
_MAX_QUOTED = 60


class InputError(ValueError):
    """The input cannot be used. `faults` has one message for each thing that is wrong."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class NoPlanError(RuntimeError):
    """No plan was found. `proven` is true if none exists, false if the run ended first."""

    def __init__(self, message: str, proven: bool = False) -> None:
        super().__init__(message)
        self.proven = proven


class Faults:
    """Collects faults, so that a user can mend them all in one go."""

    def __init__(self) -> None:
        self._by_kind: dict[Hashable, dict[str, str]] = {}  # each message, with its place in brief
        self._count = 0
        self._stop: InputError | None = None

    def __bool__(self) -> bool:
        return bool(self._by_kind)

    def add(self, message: str, kind: Hashable = None, place: str = "") -> None:
        """Many faults of one `kind` become one message, with their count and their first `place`s."""
        if self._stop is None:
            kind = message if kind is None else kind
            if kind not in self._by_kind and len(self._by_kind) >= MAX_FAULTS:
                self._stop = InputError(*self._messages(), f"stopped after {MAX_FAULTS} faults")
            elif self._count >= _MAX_COUNTED:
                self._stop = InputError(*self._messages(), f"stopped after {_MAX_COUNTED:,} faults")
            else:
                alike = self._by_kind.setdefault(kind, {})
                self._count += message not in alike
                alike[message] = place
        if self._stop:
            raise self._stop

    def _messages(self) -> Iterator[str]:
        for alike in self._by_kind.values():
            if len(alike) <= _MAX_ALIKE:
                yield from alike
            else:
                places = ", ".join(filter(None, list(alike.values())[1 : _MAX_ALIKE + 2]))
                places += ", ..." * (bool(places) and len(alike) > _MAX_ALIKE + 2)
                yield f"{next(iter(alike))} (and {len(alike) - 1:,} more like it{': ' * bool(places)}{places})"

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Take over the faults of an InputError raised in the block."""
        try:
            yield
        except InputError as error:
            for fault in error.faults:
                self.add(fault)

    def raise_if_any(self) -> None:
        if self._by_kind:
            raise self._stop or InputError(*self._messages())


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of each fault raised in the block."""
    try:
        yield
    except InputError as error:
        placed = (f"{place}{', ' if fault.startswith(('sheet ', 'line ')) else ': '}{fault}" for fault in error.faults)
        raise InputError(*placed) from None


def shown(value: object) -> str:
    """Return a user's value as a message quotes it: short, and spelled as in JSON."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, int) and value.bit_length() > 200:
        return "a huge number"
    text = f'"{value}"' if isinstance(value, str) else str(value)
    return text if len(text) <= _MAX_QUOTED else text[:_MAX_QUOTED] + "..."


def suggestion(name: object, known: Iterable[str]) -> str:
    """Return "; did you mean ...?" for the nearest known name, or nothing."""
    import difflib
    import itertools

    # Matching is quadratic in a name's length and linear in their number, so both are capped.
    by_folded = {other[:80].casefold(): other for other in itertools.islice(known, 2000)}
    nearest = difflib.get_close_matches(str(name)[:80].casefold(), by_folded, n=1)
    return f"; did you mean {by_folded[nearest[0]]}?" if nearest else ""


def require_extra(module: str, need: str, extra: str) -> None:
    """Say how to get an optional dependency that is missing."""
    if importlib.util.find_spec(module) is None:
        raise InputError(
            f"{need} needs the package {module}; install cellsched with its {extra} extra: pip install '.[{extra}]'"
        )
