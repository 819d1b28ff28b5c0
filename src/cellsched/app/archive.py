"""The accepted plans, in a folder beside the workbook. The last of them is the running plan.

Each has a folder of its own, such as "0003 2027-01-11 08.30", with plan.json, instance.json and about.json. It gets
that name only once it is complete, and is never written again.
"""

import hashlib
import json
import os
import re
import shutil
import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import msgspec

from cellsched.formats.files import reporting, write_atomically
from cellsched.formats.instance_json import instance_text
from cellsched.formats.plan_json import plan_text
from cellsched.formats.reading import read_plan, read_quietly
from cellsched.model.errors import InputError, located
from cellsched.model.instance import Instance
from cellsched.model.result import Result
from cellsched.model.tolerances import OPTIMALITY
from cellsched.planning.evaluate import evaluate

_FOLDER_NAME = re.compile(r"(\d{4,9}) (\d{4}-\d\d-\d\d) (\d\d)\.(\d\d)")
_PLAN, _INSTANCE, _ABOUT = "plan.json", "instance.json", "about.json"


class About(msgspec.Struct, frozen=True):
    origin: str = ""  # how the plan was made
    outcome: str = ""
    goal: str | None = None  # the objective, if it was chosen on the page
    digest: str = ""  # of the other two files


@dataclass(frozen=True)
class Kept:
    number: int
    accepted: str
    folder: Path

    def about(self) -> About:
        with suppress(OSError, msgspec.DecodeError):  # the plan does not depend on it
            return msgspec.json.decode((self.folder / _ABOUT).read_bytes(), type=About)
        return About()

    def load(self) -> tuple[Instance, Result]:
        instance, plan = read_quietly(self.folder / _INSTANCE), read_plan(self.folder / _PLAN)
        with located(self.folder / _PLAN):
            result = evaluate(instance, plan)
        files = [(self.folder / name).read_bytes() for name in (_PLAN, _INSTANCE)]
        if _digest(*files) != self.about().digest:
            return instance, result  # what was proven need not hold for edited files
        stated = json.loads(files[0])
        if abs(stated.get("value", stated["makespan"]) - result.value) > OPTIMALITY * result.value:
            return instance, result
        run = {key: stated[key] for key in ("status", "method", "seed", "seconds")}
        return instance, replace(result, lower_bound=min(stated["lower_bound"], result.value), **run)


class Archive:
    """It reads the folder at every call, as a second server may have the same workbook open."""

    def __init__(self, workbook: Path) -> None:
        self.folder = workbook.with_name(f"{workbook.stem} plans")
        self._lock = threading.Lock()

    def plans(self) -> list[Kept]:
        """Return them, the oldest first."""
        names = ((_FOLDER_NAME.fullmatch(folder.name), folder) for folder in sorted(self.folder.glob("[0-9]*")))
        kept = [Kept(int(name[1]), f"{name[2]} {name[3]}:{name[4]}", folder) for name, folder in names if name]
        return sorted(kept, key=lambda plan: plan.number)

    def running(self) -> int:
        """Return the running plan's number, or 0."""
        return max((plan.number for plan in self.plans()), default=0)

    def find(self, number: int) -> Kept:
        for plan in reversed(self.plans()):
            if plan.number == number:
                return plan
        raise InputError(f"There is no plan {number} in {self.folder}.")

    def keep(self, instance: Instance, result: Result, about: About, replaces: int) -> int:
        """Make this the running plan and return its number, unless `replaces` is no longer the running one."""
        files = {_PLAN: plan_text(result).encode(), _INSTANCE: instance_text(instance).encode()}
        files[_ABOUT] = msgspec.json.encode(msgspec.structs.replace(about, digest=_digest(*files.values())))
        unfinished = self.folder / f".{os.urandom(6).hex()}.tmp"
        with self._lock, reporting(self.folder):
            try:
                unfinished.mkdir(parents=True)
                for name, content in files.items():
                    write_atomically(unfinished / name, content)
                if (running := self.running()) != replaces:
                    raise InputError(
                        f"Plan {running} was accepted in another window after this draft was begun, and stays the "
                        "running plan. Discard the draft, and go on from there."
                    )
                unfinished.rename(self.folder / f"{running + 1:04} {datetime.now():%Y-%m-%d %H.%M}")
            finally:
                shutil.rmtree(unfinished, ignore_errors=True)
        return running + 1


def _digest(plan: bytes, instance: bytes) -> str:
    return hashlib.sha256(plan + instance).hexdigest()
