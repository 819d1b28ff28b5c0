"""Opens workbooks, and hands each call to the desk of the open one."""

import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from cellsched.app import chooser, views
from cellsched.app.calls import CHANGES, QUERIES, Call
from cellsched.app.desk import Desk
from cellsched.app.drafts import DRAFT_FILE
from cellsched.app.home import Home
from cellsched.app.memory import Memory
from cellsched.model.errors import InputError


class Office:
    def __init__(self, home: Home, memory: Memory, threads: int | None, on_quit: Callable[[], None]) -> None:
        self._home = home
        self._memory = memory
        self._threads = threads
        self._desk: Desk | None = None
        self._opening = threading.Lock()
        self._calls: dict[str, Callable[[Call], Any]] = {
            "state": lambda call: views.desk_view(self._desk, call.plan) if self._desk else {"desk": None},
            "used-before": lambda _: self._used_before(),
            "browse": self._browse,
            "dropped": lambda call: chooser.look_alikes(call.name, call.size, self._likely_folders()),
            "open": lambda call: self.open(chooser.path_from(call.path)),
            "template": lambda _: self.open(home.template()),
            "quit": lambda _: on_quit(),
        }

    def knows(self, name: str) -> bool:
        return name in self._calls or name in QUERIES or name in CHANGES

    def perform(self, name: str, call: Call) -> Any:
        if name in self._calls:
            return self._calls[name](call)
        if (desk := self._desk) is None or call.desk != desk.id:
            raise InputError("Another workbook has been opened in the meantime.")
        if name in QUERIES:
            return QUERIES[name](desk, call)
        with desk.lock:
            if call.seen != views.seen(desk, desk.standing()):
                raise InputError("The plans have just changed in another tab or on another computer. Look again.")
            return CHANGES[name](desk, call)

    def open(self, path: Path) -> None:
        """The workbook that was open keeps its draft, and the best plan of its search."""
        with self._opening:
            if self._desk and self._desk.source.path == path:
                return
            self.close()
            self._desk = Desk(path, self._memory.folder_of(path), self._threads, self._home.holds_copy(path))
            with suppress(InputError):
                self._memory.note_workbook(path)

    def close(self) -> None:
        if self._desk:
            self._desk.close()

    def _known_workbooks(self) -> list[Path]:
        at_home = [*chooser.workbooks_in(self._home.folder), *chooser.workbooks_in(self._home.copies)]
        return [path for path in dict.fromkeys([*self._memory.workbooks, *at_home]) if path.exists()]

    def _used_before(self) -> list[dict[str, Any]]:
        return [
            chooser.file_view(path)
            | {"isCopy": self._home.holds_copy(path), "hasDraft": (self._memory.folder_of(path) / DRAFT_FILE).exists()}
            for path in self._known_workbooks()
        ]

    def _likely_folders(self) -> list[Path]:
        used = [path.parent for path in self._known_workbooks() if not self._home.holds_copy(path)]
        return [*used, *chooser.usual_folders()]

    def _browse(self, call: Call) -> dict[str, Any]:
        """List a folder. For a file's path, the answer only names the file, which the page then opens."""
        path = chooser.path_from(call.path) if call.path else self._likely_folders()[0]
        return chooser.listing(path) if path.is_dir() else {"file": str(path)}
