"""All that the timeline works out for one plan, as arrays."""

from enum import IntEnum
from typing import NamedTuple

from cellsched.model.checks import Floats, Ints
from cellsched.model.objective import Score
from cellsched.timing._problem import PackedProblem
from cellsched.timing._timeline import Timeline
from cellsched.timing.decisions import Decisions


class Trouble(IntEnum):
    """Why a setup cannot be made."""

    FORBIDDEN = 1
    UNQUALIFIED = 2
    FITS_NO_SHIFT = 3
    WAITS_FOR_EVER = 4


class Record(NamedTuple):
    """A batch's steps are its setup and then its jobs. A machine that skips a step has NaN there."""

    score: Score
    start: Floats  # [step, machine], as are the next four
    end: Floats
    paused: Floats
    resumed: Floats
    waited: Floats
    arithmetic: Floats  # [batch, machine, (nominal, factor, learning)]
    setters: Ints  # [batch, machine, (worker or -1, turn, Trouble or 0)]


def record(problem: PackedProblem, decisions: Decisions) -> Record:
    score, arrays = Timeline(problem).record(decisions)
    return Record(score, *arrays)
