"""What the floor reports of its work."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

from cellsched.model.parts import Moment

Status = Literal["not started", "started", "done"]
Unreported = Literal["as planned", "not started"]  # what holds for a job of which nothing is reported
NO_REPORT = "No report"  # the key under which a workbook says that


@dataclass(frozen=True)
class Reported:
    """How far one operation has got. It is named by its `step`, from 1, or by its `machine`.

    With neither, it speaks of the whole job, and `pieces` are those of the step at which the job stands.
    """

    job: str
    _: KW_ONLY
    machine: str | None = None
    step: int | None = None
    status: Status | None = None
    pieces: float | None = None
    began: Moment | None = None
    ended: Moment | None = None

    @property
    def is_of_job(self) -> bool:
        """Whether it speaks of the whole job."""
        return self.machine is None and self.step is None

    @property
    def shows_work(self) -> bool:
        """Whether it says that anything has been done."""
        has_times = self.began is not None or self.ended is not None
        return self.status in ("started", "done") or bool(self.pieces) or has_times
