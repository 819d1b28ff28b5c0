"""The errors that callers handle, and the means to report many faults at once."""

import importlib.util
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

MAX_FAULTS = 200
_MAX_ALIKE = 4
_MAX_COUNTED = 20_000
_MAX_QUOTED = 60


@dataclass(frozen=True)
class Reading:
    """One way to understand a file, and the row under "Theirs | Means" that chooses it."""

    meaning: str
    row: tuple[str, str]

    def __str__(self) -> str:
        return f'"{self.row[0]} | {self.row[1]}" if {self.meaning}'


@dataclass(frozen=True)
class Question:
    """What a file leaves open, although it can change the plan.

    The row of one of its `readings` settles it, on the sheet Names or in NAME.names.csv beside the file. `cell` is
    like "B2". It is empty if the question is about a whole sheet, and so is `sheet` if it is about a whole file.
    """

    text: str
    readings: tuple[Reading, ...]
    sheet: str = ""
    cell: str = ""
    file: str = ""

    @property
    def place(self) -> str:
        """The file, the sheet and the cell, as a message names them."""
        parts = (self.file, self.sheet and f"sheet {self.sheet}", self.cell and f"cell {self.cell}")
        return ", ".join(filter(None, parts))

    def __str__(self) -> str:
        rows = ", or ".join(map(str, self.readings))
        return f"{self.place}: {self.text}; add to Names the row {rows}".removeprefix(": ")


class InputError(ValueError):
    """The input cannot be used. `faults` has one message for each thing that is wrong."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class QuestionError(InputError):
    """The input can be read in several ways, which `questions` lists.

    `errors` has what is plainly wrong besides, and `faults` has both as text.
    """

    def __init__(self, questions: Iterable[Question], errors: Iterable[str] = ()) -> None:
        self.questions = tuple(questions)
        self.errors = tuple(errors)
        super().__init__(*self.errors, *map(str, self.questions))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.questions, self.errors)


def errors_and_questions(error: InputError) -> tuple[tuple[str, ...], tuple[Question, ...]]:
    """Return what is plainly wrong, and what is asked."""
    if isinstance(error, QuestionError):
        return error.errors, error.questions
    return error.faults, ()


def _refusal(errors: Iterable[str], questions: Iterable[Question]) -> InputError:
    if asked := tuple(questions):
        return QuestionError(asked, errors)
    return InputError(*errors)


class NoPlanError(RuntimeError):
    """No plan was found. `proven` is true if none exists, false if the run ended first."""

    def __init__(self, message: str, proven: bool = False) -> None:
        super().__init__(message)
        self.proven = proven


class Faults:
    """Collects faults and questions, so that a user can mend them all in one go."""

    def __init__(self) -> None:
        self._by_kind: dict[Hashable, dict[str, str]] = {}  # each message, with its place in brief
        self._questions: dict[Hashable, Question] = {}
        self._count = 0
        self._stop: InputError | None = None

    def __bool__(self) -> bool:
        return bool(self._by_kind or self._questions)

    def ask(self, question: Question) -> None:
        """Keep a question, unless the same rows settle an earlier one."""
        if len(self._questions) < MAX_FAULTS:
            rows = tuple(reading.row for reading in question.readings)
            self._questions.setdefault((question.file, rows), question)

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
            errors, questions = errors_and_questions(error)
            for question in questions:
                self.ask(question)
            for fault in errors:
                self.add(fault)

    def raise_if_any(self) -> None:
        if self:
            raise self._stop or _refusal(self._messages(), self._questions.values())


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of each fault raised in the block."""
    try:
        yield
    except InputError as error:
        errors, questions = errors_and_questions(error)
        placed = [f"{place}{', ' if fault.startswith(('sheet ', 'line ')) else ': '}{fault}" for fault in errors]
        asked = [replace(question, file=f"{place}: {question.file}".removesuffix(": ")) for question in questions]
        raise _refusal(placed, asked) from None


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
