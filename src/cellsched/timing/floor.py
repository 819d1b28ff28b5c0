"""Times any queues on the floor, and returns all that it works out as columns."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cellsched.model.checks import Floats, Ints
from cellsched.model.objective import Score
from cellsched.timing._floor import Floor
from cellsched.timing._routes import Routes


class RowKind(IntEnum):
    JOB = 0
    SETUP = 1
    SERVICE = 2
    OUTSIDE = 3


class Trouble(IntEnum):
    """Why a row cannot be made."""

    FORBIDDEN = 1
    UNQUALIFIED = 2
    FITS_NO_SHIFT = 3
    WAITS_FOR_EVER = 4  # the step at the head of a queue that waits in a circle; it has no times
    NEVER_ENDS = 5  # its machine and its resources hardly ever work together
    NOT_FIRST = 6  # it is under way, but stands behind another step


class Queues(NamedTuple):
    """A plan by the indices of packed routes. The dispatch rule decides what is None."""

    order: Ints  # steps; each machine takes its own in this order. A step that is left out is not timed
    option: Ints  # [step]: which of the routes' options runs it; -1 for work outside
    crew: Ints  # [machine]: its worker, unless they are shared
    setter: Ints | None = None  # [step]: the shared worker for its setup, or -1 for the rule's choice
    turn: Ints | None = None  # [step]: that setup's place in the worker's round, from 0
    holder: Ints | None = None  # [need]: the resource
    use: Ints | None = None  # [need]: the step's place in that resource's queue, from 0
    rank: Ints | None = None  # [step]: of those that ask, the lowest is served first, in place of the earliest


class Record(NamedTuple):
    """What the floor found. The rows of one machine, or of one job, stand in the order of their times.

    The columns of `rows` are:

    kind, step, machine
        A RowKind, the step that it is or is for, and its machine; -1 outside, where the row lasts for the wait.
    start, end, paused, resumed
        It stood still for `paused` in between, last until `resumed`.
    worker, turn, nominal, factor, learning
        Of a setup: who made it, or -1 for nobody, after how many others, and the three terms of its duration.
    ready
        When a job had arrived, or when a setup could have begun but for its setter.
    asked, served
        A step's first row waited for its resources from the one time to the other.
    left
        When a job left its machine, which is after its end if it had to wait for room.
    trouble
        A Trouble, or 0.
    """

    score: Score
    rows: NDArray[Any]
    job_ends: Floats  # [job], with the last wait; NaN for one that has a step which is not timed
    holder: Ints  # as in Queues
    use: Ints


def record(routes: Routes, queues: Queues) -> Record:
    """Time queues from the state that the routes were packed with."""
    return Record(*Floor(routes).record(*queues))


def queues_of_sequence(routes: Routes, jobs: Ints, crew: Ints) -> Queues:
    """Return the queues in which every machine takes the jobs in one order, each step on its first machine."""
    first_step = routes.packed.first_step
    lengths = np.diff(first_step)[jobs]
    order = np.arange(lengths.sum()) + np.repeat(first_step[jobs] - (lengths.cumsum() - lengths), lengths)
    first_option = routes.packed.steps["first_option"]
    option = np.where(np.diff(first_option) > 0, first_option[:-1], -1)
    return Queues(order.astype(np.int32), option.astype(np.int32), crew)


def settled(queues: Queues, timed: Record) -> Queues:
    """Return the queues with the rounds and the uses that the floor made of them."""
    setups = timed.rows[timed.rows["kind"] == RowKind.SETUP]
    setter = np.full(len(queues.option), -1, dtype=np.int32)
    turn = np.zeros(len(queues.option), dtype=np.int32)
    setter[setups["step"]] = setups["worker"]
    turn[setups["step"]] = setups["turn"]
    return Queues(queues.order, queues.option, queues.crew, setter, turn, timed.holder, timed.use)
