import pytest

import cellsched
from cells import run
from cellsched import InputError, generate

RULES = {
    "due": {"objective", "release", "split_groups"},
    "whole": {"objective", "release"},
    "crew": {"staffing"},
    "shop": {"objective", "release", "split_groups", "skip_zero_times", "downtime", "buffers", "staffing", "away"},
}


@pytest.mark.parametrize("kind", RULES)
def test_each_kind_of_week_has_its_rules(kind):
    dues = {} if kind == "crew" else {"tightness": 0.5, "due_range": 1}
    one, other = generate(week=kind, count=2, **dues)
    assert (len(one.jobs), len(one.groups), len(one.machines), one.features) == (120, 15, 6, RULES[kind])
    assert len(one.workers) == {"crew": 2, "shop": 4}.get(kind, 6)
    assert [one] == list(generate(week=kind, **dues)) != list(generate(week=kind, seed=1, **dues))
    assert one.jobs != other.jobs
    if kind != "crew":
        assert {job.due for job in one.jobs} == {960 * day for day in range(1, 6)}
        assert all(job.release == 0 or job.release <= job.due - 1920 for job in one.jobs)
        assert 0.5 < one.times.sum(axis=0).max() / 4800 < 0.85


@pytest.mark.parametrize("kind", RULES)
@pytest.mark.parametrize(("orders", "groups", "machines"), [(1, 1, 1), (5, 5, 2), (2000, 100, 10)])
def test_a_week_of_any_size_can_be_planned(kind, orders, groups, machines):
    [week] = generate(week=kind, orders=orders, groups=groups, machines=machines)
    assert (len(week.jobs), len(week.groups), len(week.machines)) == (orders, groups, machines)
    assert len(cellsched.solve(week, "ea", evaluations=2, threads=1).plan.jobs) == orders


@pytest.mark.parametrize("kind", ["due", "plant"])
@pytest.mark.parametrize(
    ("options", "shares"),
    [
        ({}, [0.14, 0.28, 0.42, 0.56, 0.7]),
        ({"tightness": 0.2, "due_range": 0.5}, [0.65, 0.75, 0.85, 0.95, 1.05]),
        ({"tightness": 0, "due_range": 0}, [1]),
        ({"tightness": 1, "due_range": 1}, [0, 0.1, 0.3, 0.5]),
    ],
)
def test_tightness_and_range_place_the_due_dates(kind, options, shares):
    [week] = generate(week=kind, **options)
    assert sorted({job.due / 4800 for job in week.jobs}) == pytest.approx(shares)
    assert all(job.release <= job.due for job in week.jobs)


def test_the_command_writes_what_the_function_draws(tmp_path):
    run("generate", tmp_path / "weeks", "--week", "shop", "--orders", 30, "--seed", 4, "--tightness", 0.8)
    run("generate", tmp_path / "cells", "--groups", "3-5", "--setups", "flat")
    assert [cellsched.read(path) for path in tmp_path.glob("weeks/*")] == list(
        generate(week="shop", orders=30, seed=4, tightness=0.8)
    )
    assert [cellsched.read(tmp_path / "cells/m6-groups3-5-jobs2-10-flat-1.json")] == list(
        generate(groups=(3, 5), setups="flat")
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"week": "month"}, "expected due, whole, crew, shop"),
        ({"orders": 5}, "name its kind"),
        ({"week": "due", "jobs": 3}, "neither jobs nor setups"),
        ({"week": "due", "orders": 3, "groups": 4}, "at least as many orders"),
        ({"week": "due", "orders": 10**12}, "the limit is"),
        ({"week": "due", "tightness": 2}, "tightness is 2"),
        ({"week": "crew", "due_range": 1}, "for a week with due dates"),
        ({"groups": 0}, "groups is 0"),
    ],
)
def test_a_bad_size_gets_its_cause(options, message):
    with pytest.raises(InputError, match=message):
        generate(**options)
