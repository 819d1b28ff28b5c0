"""The errors that callers handle, and the means to report many faults at once."""

import importlib.util
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

MAX_FAULTS = 200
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
        self._messages: dict[str, None] = {}

    def __bool__(self) -> bool:
        return bool(self._messages)

    def add(self, message: str) -> None:
        self._messages[message] = None
        if len(self._messages) > MAX_FAULTS:
            self._messages.popitem()
            raise InputError(*self._messages, f"stopped after {MAX_FAULTS} faults")

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Take over the faults of an InputError raised in the block."""
        try:
            yield
        except InputError as error:
            for fault in error.faults:
                self.add(fault)

    def raise_if_any(self) -> None:
        if self._messages:
            raise InputError(*self._messages)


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
