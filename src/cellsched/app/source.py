"""The planner's workbook, which is read again whenever it has been saved, and never written."""

import os
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from cellsched.app.edits import edits_between
from cellsched.formats.changes import with_objective
from cellsched.formats.inputs import input_files
from cellsched.formats.reading import read_quietly
from cellsched.methods.crews import nearest_crew
from cellsched.model.errors import InputError, NoPlanError, Question, QuestionError, errors_and_questions
from cellsched.model.instance import Instance

_SETTLING_SECONDS = 0.5  # a spreadsheet program saves in several steps, and must not be disturbed
_PATIENCE_SECONDS = 3  # for a file that is missing or held, as it is for a moment during a save

_Stamp = tuple[tuple[float, int, int], ...]  # when each file was changed, its size and its identity


@dataclass(frozen=True)
class Reading:
    version: int
    instance: Instance | None
    faults: tuple[str, ...] = ()
    edits: list[str] | None = None  # since the last reading without faults, if there was one
    questions: tuple[Question, ...] = ()  # their texts end the faults too
    is_missing: bool = False

    @property
    def is_out_of_reach(self) -> bool:
        """Whether the fault lies not in what the file holds."""
        return self.is_missing or any("cannot be read" in fault for fault in self.faults)


class Source:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = threading.RLock()
        self._stamp: _Stamp | None = None
        self._reading = Reading(0, None)
        self._last_sound: Instance | None = None
        self._by_goal: dict[str, Instance] = {}
        self._missed_since: float | None = None

    def reading(self, patiently: bool = False) -> Reading:
        """`patiently` leaves a file alone that is perhaps still being saved."""
        with self._lock:
            stamp = self._stamp_now()
            patiently = patiently and self._reading.version > 0
            is_fresh = any(abs(time.time() - changed) < _SETTLING_SECONDS for changed, _, _ in stamp)
            is_known = stamp == self._stamp and not self._reading.is_out_of_reach
            if is_known or (patiently and is_fresh):
                self._missed_since = None
                return self._reading
            reading = self._read()
            if reading.is_out_of_reach:
                self._missed_since = self._missed_since or time.monotonic()
                is_brief = time.monotonic() - self._missed_since < _PATIENCE_SECONDS
                if (patiently and is_brief) or reading.faults == self._reading.faults:
                    return self._reading
            self._stamp = stamp
            self._reading = reading
            self._by_goal = {}
            self._last_sound = reading.instance or self._last_sound
            return reading

    def instance(self, goal: str | None) -> Instance:
        """Return what the file holds now. A Goal may change how a workbook is read, so each is read anew."""
        with self._lock:
            reading = self.reading()
            if reading.instance is None:
                raise InputError(*reading.faults)
            if goal is None:
                return reading.instance
            if goal not in self._by_goal:
                self._by_goal[goal] = self._instance_for(goal)
            return self._by_goal[goal]

    def _read(self) -> Reading:
        version = self._reading.version + 1
        if not os.path.exists(self.path):  # noqa: PTH110 (it never raises)
            return Reading(version, None, (f"{self.path} has been removed or renamed.",), is_missing=True)
        try:
            instance = self._instance_for(None)
            nearest_crew(instance, {})
        except InputError as error:
            return Reading(version, None, error.faults, questions=errors_and_questions(error)[1])
        except NoPlanError as error:
            return Reading(version, None, (str(error),))
        before = self._last_sound
        return Reading(version, instance, edits=edits_between(before, instance) if before else None)

    def _instance_for(self, goal: str | None) -> Instance:
        try:
            return read_quietly(self.path, changes=with_objective({}, goal))
        except InputError as error:
            errors, questions = errors_and_questions(error)
            brief = [fault.replace(str(self.path), self.path.name, 1) for fault in errors]
            asked = [replace(question, file=self.path.name) for question in questions]
            raise (QuestionError(asked, brief) if asked else InputError(*brief)) from None

    def _stamp_now(self) -> _Stamp:
        with suppress(OSError, InputError):
            return tuple((own.st_mtime, own.st_size, own.st_ino) for own in map(Path.stat, input_files(self.path)))
        return ()
