"""The accepted plans, in a folder beside the workbook.

Each has a folder of its own, such as "0003 2027-01-11 08.30", with plan.json, instance.json and about.json. It gets
that name only once it is complete, and is never written again. A plan is known by its content, not by its folder.
"""

import os
import platform
import re
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path

import msgspec

from cellsched.app.memory import recalled
from cellsched.app.stored import INSTANCE_FILE, PLAN_FILE, Stored
from cellsched.formats.files import ABANDONED_SECONDS, rename, reporting, write_atomically
from cellsched.formats.text import read_bytes
from cellsched.model.errors import InputError, located
from cellsched.model.instance import Instance
from cellsched.model.result import Result

_FOLDER_NAME = re.compile(r"(\d{4,9}) (\d{4}-\d\d-\d\d) (\d\d)\.(\d\d)")
_ABOUT_FILE = "about.json"

Stamp = tuple[tuple[int, int] | None, ...]  # when each file was changed, and its size


class About(msgspec.Struct, frozen=True):
    origin: str = ""  # how the plan was made
    outcome: str = ""
    goal: str | None = None  # the objective, if it was chosen on the page
    digest: str = ""  # of the other two files
    number: int = 0
    accepted: str = ""
    computer: str = ""
    workbook: str = ""  # its file's name
    draft: str = ""  # the one that was accepted
    settles: tuple[str, ...] = ()  # the plans among which the planner chose this one


@dataclass(frozen=True)
class Kept:
    id: str
    folder: Path
    stamp: Stamp
    about: About

    @property
    def number(self) -> int:
        return self.about.number

    def stored(self) -> Stored:
        return _stored_in(self.folder)

    def load(self) -> tuple[Instance, Result]:
        stored = self.stored()
        with located(self.folder):
            return stored.load(stored.digest == self.about.digest)


class Archive:
    """It reads the folder at every call, as another server or computer may have the same workbook open."""

    def __init__(self, workbook: Path) -> None:
        self._workbook = workbook
        self.folder = workbook.with_name(f"{workbook.stem} plans")
        own = workbook.with_name(f"{workbook.name} plans")
        if own.exists() or self._belongs_to_namesake():
            self.folder = own

    def _belongs_to_namesake(self) -> bool:
        """Tell cell.ods from cell.xlsx. A workbook that was only saved in another format keeps its plans."""
        owners = {plan.about.workbook for plan in self.plans()[-1:]} - {"", self._workbook.name}
        return any(os.path.lexists(self._workbook.parent / owner) for owner in owners)

    def plans(self) -> list[Kept]:
        """Return them, the oldest first. A copy of a plan's folder is the same plan."""
        found = (_kept(folder, _stamp_of(folder)) for folder in sorted(self.folder.glob("[!.]*"), reverse=True))
        by_id = {plan.id: plan for plan in found if plan}
        return sorted(by_id.values(), key=lambda plan: (plan.number, plan.about.accepted, plan.id))

    def find(self, plan_id: str) -> Kept:
        for plan in self.plans():
            if plan.id == plan_id:
                return plan
        raise InputError(f"This plan is no longer in {self.folder}.")

    def keep(self, stored: Stored, about: About) -> Kept:
        """Add a plan under the number in `about`, unless another has got there first."""
        accepted = f"{datetime.now():%Y-%m-%d %H:%M}"
        about = msgspec.structs.replace(
            about, digest=stored.digest, accepted=accepted, computer=platform.node(), workbook=self._workbook.name
        )
        files = {PLAN_FILE: stored.plan, INSTANCE_FILE: stored.instance, _ABOUT_FILE: msgspec.json.encode(about)}
        unfinished = self.folder / f".{os.urandom(6).hex()}.tmp"
        folder = self.folder / f"{about.number:04} {accepted.replace(':', '.')}"
        with reporting(self.folder):
            self._remove_abandoned()
            try:
                unfinished.mkdir(parents=True)
                for name, content in files.items():
                    write_atomically(unfinished / name, content)
                if any(plan.number >= about.number for plan in self.plans()):
                    raise InputError("Another plan was accepted a moment ago, and stays the running plan.")
                rename(unfinished, folder)
            finally:
                shutil.rmtree(unfinished, ignore_errors=True)
        return self.find(_id_of(about.number, about.digest))

    def _remove_abandoned(self) -> None:
        for folder in self.folder.glob(".????????????.tmp"):
            with suppress(OSError):
                if time.time() - folder.stat().st_mtime > ABANDONED_SECONDS:
                    shutil.rmtree(folder)


def _id_of(number: int, digest: str) -> str:
    return f"{number}-{digest[:8]}"


def _stored_in(folder: Path) -> Stored:
    contents = []
    for name in (PLAN_FILE, INSTANCE_FILE):
        with located(folder / name):
            contents.append(read_bytes(folder / name))
    return Stored(*contents)


def _stamp_of(folder: Path) -> Stamp:
    def of_file(name: str) -> tuple[int, int] | None:
        with suppress(OSError):
            status = (folder / name).stat()
            return status.st_mtime_ns, status.st_size
        return None

    return tuple(map(of_file, (PLAN_FILE, INSTANCE_FILE, _ABOUT_FILE)))


@lru_cache(4096)
def _kept(folder: Path, stamp: Stamp) -> Kept | None:
    """Return the plan in a folder. The folder's name stands in for an about.json that is damaged or has no number."""
    about = recalled(folder / _ABOUT_FILE, About)
    if not about.number:
        if not (name := _FOLDER_NAME.search(folder.name)):
            return None
        about = msgspec.structs.replace(about, number=int(name[1]), accepted=f"{name[2]} {name[3]}:{name[4]}")
    digest = about.digest
    with suppress(InputError):
        digest = digest or _stored_in(folder).digest
    return Kept(_id_of(about.number, digest), folder, stamp, about)
