"""The workbook's one draft, which all tabs and servers of this user share, and the steps that led to it."""

import logging
import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import msgspec

from cellsched.app.entry import Entry
from cellsched.app.memory import note, recalled
from cellsched.app.stored import Stored
from cellsched.formats.instance_json import instance_text
from cellsched.formats.plan_json import plan_text
from cellsched.model.errors import InputError
from cellsched.model.instance import Instance

DRAFT_FILE = "draft.json"
_MOST_STEPS = 200
_SAVING_DELAY = 1.0  # seconds; a series of moves is saved once, after its last


class _Saved(msgspec.Struct):
    id: str = ""
    origin: str = ""
    goal: str | None = None
    replaces: str = ""
    is_revived: bool = False
    remarks: tuple[tuple[str, str], ...] = ()
    plan: str = ""
    instance: str = ""


class Drafts:
    """A step is a draft, or None where there was none. Only the present one is on disk."""

    def __init__(self, folder: Path) -> None:
        self.fault = ""  # why the draft is not on disk
        self._file = folder / DRAFT_FILE
        self._lock = threading.RLock()
        self._saving = threading.Lock()
        self._steps: list[Entry | None] = [None]
        self._at = 0
        self._timer: threading.Timer | None = None
        self._is_saved = True
        self._written: tuple[Instance, str] | None = None  # which no move changes
        self._stamp: tuple[int, int] | None = None

    @property
    def present(self) -> Entry | None:
        with self._lock:
            return self._steps[self._at]

    def can_go(self, steps: int) -> bool:
        return 0 <= self._at + steps < len(self._steps)

    def find(self, draft_id: str) -> Entry | None:
        with self._lock:
            return next((step for step in self._steps if step and step.id == draft_id), None)

    def push(self, draft: Entry | None) -> None:
        """Make this the draft, or discard the draft. Either can be undone."""
        with self._lock:
            self._append(draft)
            self._save_soon()

    def go(self, steps: int) -> None:
        """Undo with -1, and redo with 1."""
        with self._lock:
            if self.can_go(steps):
                self._at += steps
                self._lighten(self._at - 2 * steps)
                self._save_soon()

    def clear(self) -> None:
        with self._lock:
            self._steps = [None]
            self._at = 0
            self._is_saved = False
        self.save()

    def save(self) -> None:
        with self._saving:
            with self._lock:
                if self._is_saved:
                    return
                draft = self.present
            try:
                self._write(draft)
                self.fault = ""
            except InputError as error:
                self.fault = f"The draft will not outlast cellsched: {error}"
            with self._lock:
                self._is_saved = self.present is draft
                self._stamp = self._stamp_now()

    def refresh(self) -> None:
        """Take up what an earlier start or another server has left on disk."""
        with self._lock:
            if not self._is_saved or (stamp := self._stamp_now()) == self._stamp:
                return
            self._stamp = stamp
            saved = recalled(self._file, _Saved)
            if saved.id != (self.present.id if self.present else ""):
                self._append(_loaded(saved) if saved.id else None)

    def _append(self, draft: Entry | None) -> None:
        self._steps = [*self._steps[: self._at + 1], draft][-_MOST_STEPS:]
        self._at = len(self._steps) - 1
        self._lighten(self._at - 2)

    def _lighten(self, index: int) -> None:
        if 0 <= index < len(self._steps) and (step := self._steps[index]):
            self._steps[index] = step.without_schedule()

    def _save_soon(self) -> None:
        self._is_saved = False
        if self._timer:
            self._timer.cancel()
        self._timer = threading.Timer(_SAVING_DELAY, self.save)
        self._timer.start()

    def _write(self, draft: Entry | None) -> None:
        if draft is None:
            with suppress(OSError):
                self._file.unlink()
            return
        if self._written is None or self._written[0] is not draft.instance:
            self._written = draft.instance, instance_text(draft.instance)
        about = draft.id, draft.origin, draft.goal, draft.replaces, draft.is_revived, draft.result.remarks
        note(self._file, _Saved(*about, plan_text(draft.result), self._written[1]))

    def _stamp_now(self) -> tuple[int, int] | None:
        with suppress(OSError):
            status = self._file.stat()
            return status.st_mtime_ns, status.st_ino
        return None


def _loaded(saved: _Saved) -> Entry | None:
    try:
        instance, result = Stored(saved.plan.encode(), saved.instance.encode()).load(is_intact=True)
    except InputError as error:
        logging.getLogger("cellsched.app").warning("The saved draft cannot be read: %s", error)
        return None
    result = replace(result, remarks=saved.remarks)
    return Entry(
        "draft", instance, result, saved.origin, saved.goal, saved.replaces, is_revived=saved.is_revived, id=saved.id
    )
