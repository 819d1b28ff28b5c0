"""A search that runs beside the page."""

import logging
import secrets
import threading
import time
from collections.abc import Callable

from cellsched.model.errors import InputError, NoPlanError, Question, QuestionError
from cellsched.model.instance import Instance
from cellsched.model.result import Progress
from cellsched.planning.what_if import WhatIfProgress

Report = Callable[[Progress | WhatIfProgress], None]


class Task:
    """`work` gets the function to report to, and returns what the page is to say at the end, if anything."""

    def __init__(self, kind: str, instance: Instance, seconds: float, work: Callable[[Report], str]) -> None:
        self.id = secrets.token_hex(6)
        self.kind = kind
        self.instance = instance
        self.seconds = seconds
        self.began = time.monotonic()
        self.progress: Progress | WhatIfProgress | None = None
        self.outcome = ""
        self.faults: tuple[str, ...] = ()
        self.questions: tuple[Question, ...] = ()  # such as only the running plan can raise
        self.is_stopped = False
        self._thread = threading.Thread(target=self._run, args=[work], name="cellsched search", daemon=True)
        self._thread.start()

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    def stop(self, wait: float = 0) -> None:
        self.is_stopped = True
        self._thread.join(wait)

    def _report(self, progress: Progress | WhatIfProgress) -> None:
        self.progress = progress
        if self.is_stopped:
            raise KeyboardInterrupt  # the library then returns its best plan

    def _run(self, work: Callable[[Report], str]) -> None:
        try:
            self.outcome = work(self._report)
        except KeyboardInterrupt:
            self.faults = ("The search was stopped before it had anything to show.",)
        except QuestionError as error:
            self.faults = error.errors
            self.questions = error.questions
        except Exception as error:
            self.faults = faults_of(error)


def faults_of(error: Exception) -> tuple[str, ...]:
    """Return the sentences for the page. A bug leaves its traceback in the terminal."""
    if isinstance(error, InputError):
        return error.faults
    if isinstance(error, NoPlanError):
        return (str(error),)
    if isinstance(error, MemoryError):
        return ("There is not enough memory for this.",)
    logging.getLogger("cellsched.app").error("This is a fault of cellsched:", exc_info=error)
    return (f"This failed through a fault of cellsched ({type(error).__name__}). Your accepted plans are safe.",)
