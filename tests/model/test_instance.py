from datetime import date, datetime, time

import numpy as np
import pytest

from cellsched import Group, InputError, Instance, Job, Worker
from cellsched.model.calendar import WEEKDAYS, Calendar, Shift


def test_every_fault_is_named_at_once():
    groups = [Group("A", [Job("J", [1, -2]), Job("J", [1])]), Group("B", [])]
    with pytest.raises(InputError) as error:
        Instance(["M1", "M2"], groups, workers=[Worker("W", 0)], learning_rate=1.5, setups=[[1]])
    for words in (
        "job J: 2 jobs have this name", "of job J on machine M2 is -2", "times of job J has 1 entries",
        "group B has no jobs", "fewer workers (1) than machines (2)", "worker W: setup_factor is 0",
        "learning_rate is 1.5", "setups has 1 entries",
    ):  # fmt: skip
        assert words in str(error.value)


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e13, True, "3", None])
def test_a_time_must_be_a_number_within_the_limit(value):
    with pytest.raises(InputError, match="times of job J on machine M is"):
        Instance(["M"], [Group("G", [Job("J", [value])])])


def test_arrays_are_copied_and_the_instance_cannot_be_changed():
    times = np.ones((3, 2))
    instance = Instance.from_arrays(times, [1, 2], setup_factors=[[1, np.nan], [2, 2]])
    times[0, 0] = 9
    assert (instance.jobs[0].times, instance.workers[0].setup_factor) == ((1, 1), (1, None))
    with pytest.raises(AttributeError, match="replace"):
        instance.name = "other"


def test_work_stops_between_shifts_and_over_the_weekend():
    calendar = Calendar(datetime(2027, 1, 15, 12), [Shift(day, time(6), time(14)) for day in WEEKDAYS[:5]], "hours")
    assert calendar.span(2, 3) == (datetime(2027, 1, 18, 6), datetime(2027, 1, 18, 7))
    assert calendar.span(0, 2)[1] == datetime(2027, 1, 15, 14)
    assert calendar.working_time(datetime(2027, 1, 16, 9)) == 2
    assert calendar.clock(2 + 40 * 52 + 1) == datetime(2028, 1, 17, 7)
    assert calendar.breaks(11) == [(0, calendar.start), (2, datetime(2027, 1, 18, 6)), (10, datetime(2027, 1, 19, 6))]


def test_a_night_shift_crosses_midnight():
    calendar = Calendar(datetime(2027, 1, 12, 1), [Shift(day, time(22), time(6)) for day in WEEKDAYS[:5]], "minutes")
    assert calendar.clock(330) == datetime(2027, 1, 12, 22, 30)
    assert calendar.end_of_day(date(2027, 1, 12)) == datetime(2027, 1, 13, 6)
