"""What a cell with routes and its plans are refused for, and the files and generators that give such cells."""

import copy
import json

import pytest

import cellsched
from cells import run
from cellsched import Group, InputError, Instance, Job, NoPlanError, Plan, Step, Worker
from cellsched.formats.instance_json import instance_from, instance_text
from cellsched.model.instance import ARGUMENTS

CELL = {
    "format": "cellsched-instance/1",
    "machines": ["Lathe", "Mill"],
    "resources": [{"name": "Jig"}],
    "groups": [
        {"name": "G", "jobs": [
            {"name": "A", "route": [{"times": {"Lathe": 3}}, {"times": {"Mill": 4}, "needs": [["Jig"]]}]},
            {"name": "B", "route": [{"times": {"Mill": 5}, "needs": [["Jig"]]}, {"times": {"Lathe": 6}}]},
        ]}
    ],
}  # fmt: skip
QUEUES = {"Lathe": [("A", 1), ("B", 2)], "Mill": [("B", 1), ("A", 2)]}


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ({"times": {"Mil": 4}}, "job A, step 2: there is no machine Mil; did you mean Mill?"),
        ({"times": {"Mill": -1}}, "job A, step 2: the time on Mill is -1; expected a number from 0"),
        ({"times": [4]}, "job A, step 2: times is [4]; expected a time for each machine"),
        ({"wait": 3}, 'job A, step 2: the key "times" is missing'),
        ({"times": {}, "setup": 2}, "job A, step 2: it has setup but no machine that can do it"),
        ({"times": {}, "needs": [["Jig"]]}, "job A, step 2: it has needs but no machine"),
        (
            {"times": {"Mill": 4}, "needs": [["Jog"]]},
            "job A, step 2: needs: there is no resource Jog; did you mean Jig",
        ),
        ({"times": {"Mill": 4}, "needs": [[]]}, "job A, step 2: need number 1 lists no resource, so nobody meets it"),
        ({"times": {"Mill": 4}, "needs": [["Jig"], ["Jig"]]}, "job A, step 2: each of its 2 needs takes a resource"),
        ({"times": {"Mill": 4}, "needs": ["Jig"]}, "job A, step 2: needs is ['Jig']; expected a list of needs"),
        ({"times": {"Mill": 4}, "transfer": 25}, "job A, step 2: transfer is 25; expected a number from 0 to 1"),
        (
            {"times": {"Mill": 4}, "wait_in": "hours"},
            'job A, step 2: wait_in is "hours"; expected working, clock, days',
        ),
        ({"times": {"Mill": 4}, "under_way": True}, "job A, step 2: only a first step with one machine can be under"),
        ({"times": {"Mill": 4}, "toolin": "T"}, 'job A, step 2: unknown key "toolin"; did you mean tooling?'),
    ],
)
def test_a_faulty_step_is_named_with_its_job_and_its_cause(step, message):
    data = copy.deepcopy(CELL)
    data["groups"][0]["jobs"][0]["route"][1] = step
    with pytest.raises(InputError) as raised:
        instance_from(data)
    assert [fault[: len(message)] for fault in raised.value.faults] == [message]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"buffers": 1}, "buffers: a cell with a route.* cannot have limited room"),
        ({"split_groups": False}, "split_groups is false, but .* each machine has its own order"),
        ({"workers": [{"name": "Jig"}], "staffing": "shared"}, "resource Jig: a worker has this name too"),
        ({"current_tooling": {"Saw": "T"}}, "current_tooling: there is no machine Saw"),
        ({"wear": [None]}, "wear has 1 entries"),
        ({"wear": [None, {"every": 0}]}, "wear of machine Mill: every is 0"),
        ({"setup_needs_job": [True, 1]}, "setup_needs_job on machine Mill is 1"),
        ({"resources": [{"name": f"R{number}"} for number in range(201)]}, "201 resources; the limit is 200"),
        ({"machines": [f"M{number}" for number in range(501)]}, "501 machines; the limit is 500"),
    ],
)
def test_a_faulty_rule_is_refused_with_its_reason(changes, message):
    with pytest.raises(InputError, match=message):
        instance_from(CELL | changes)


def test_a_cell_with_routes_can_be_rebuilt_from_its_parts():
    cell = instance_from(CELL)
    rebuilt = Instance(**{name: getattr(cell, name) for name in ARGUMENTS})
    assert instance_text(rebuilt) == instance_text(cell)
    assert "split_groups" not in instance_text(rebuilt)


def test_a_circle_of_parts_is_spelt_out():
    jobs = [Job(name, [1], after=[part]) for name, part in ("AB", "BC", "CA", "DA")]
    with pytest.raises(InputError, match="after goes in a circle, so none can start: A after B after C after A"):
        Instance(["M"], [Group("G", jobs)])


def test_too_many_steps_are_refused():
    with pytest.raises(InputError, match="100,001 steps; the limit is 100,000"):
        Instance(["M"], [Group("G", [Job("J", route=[Step({"M": 1})] * 100_001)])])


def test_keys_at_their_defaults_are_not_written():
    assert json.loads(instance_text(instance_from(CELL))) == CELL | {"name": ""}


def test_a_step_that_nothing_can_do_is_proven_impossible():
    cell = instance_from(CELL).replace(workers=[Worker("W", [1, None])], staffing="shared", initial_setups=[[2, 2]])
    with pytest.raises(NoPlanError, match="nothing can do job A, step 2, as nobody present may set up Mill") as raised:
        cellsched.solve(cell)
    assert raised.value.proven


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"queues": QUEUES | {"Lathe": [("A", 1)]}}, "queues: job B, step 2 stands in no queue"),
        ({"queues": QUEUES | {"Saw": [("A", 1)]}}, "queues: there is no machine Saw"),
        ({"queues": QUEUES | {"Lathe": [("A", 1), ("B", 3)]}}, "queues of Lathe: job B has no step 3; its route has 2"),
        (
            {"queues": {"Lathe": [*QUEUES["Lathe"], *QUEUES["Mill"]]}},
            "job B, step 1 stands on Lathe, but only Mill can",
        ),
        ({"queues": QUEUES | {"Lathe": [("A", 1), ("B", 2), ("A", 1)]}}, "job A, step 1 stands there 2 times"),
        ({"uses": {"Jig": [("B", 1)]}}, r"uses: job A, step 2 needs \(Jig\), but has none"),
        ({"uses": {"Jig": [("B", 1), ("A", 2), ("A", 1)]}}, "uses: job A, step 1 needs no resource, but has Jig"),
        (
            {"queues": {"Lathe": QUEUES["Lathe"][::-1], "Mill": QUEUES["Mill"][::-1]}},
            "in a circle: Lathe has job B, step 2 next, which waits for job B, step 1 on Mill; "
            "Mill has job A, step 2 next, which waits for job A, step 1 on Lathe$",
        ),
        (
            {"uses": {"Jig": [("A", 2), ("B", 1)]}},
            "in a circle: Mill has job B, step 1 next, which waits for Jig, which serves job A, step 2 first$",
        ),
    ],
)
def test_a_faulty_plan_is_refused_with_its_step(changes, message):
    with pytest.raises(InputError, match=message):
        cellsched.evaluate(instance_from(CELL), Plan(**{"queues": QUEUES} | changes))


def test_a_plan_without_uses_gets_them():
    result = cellsched.evaluate(instance_from(CELL), Plan(queues=QUEUES))
    assert (result.makespan, result.status, result.plan.uses) == (11, "optimal", {"Jig": (("B", 1), ("A", 2))})


def test_a_line_refuses_queues():
    with pytest.raises(InputError, match="queues: this line takes the jobs in one sequence"):
        cellsched.evaluate(Instance.from_arrays([[1]]), Plan(queues={"M1": [("J1", 1)]}))


CROSSED = [[{"M1": 3}, {"M2": 4}], [{"M2": 5}, {"M1": 6}]]
FLEXIBLE = [[{"M1": 3, "M2": 7}], [{"M2": 5}, {"M1": 6}]]


@pytest.mark.parametrize(
    ("text", "layout", "routes"),
    [
        ("2 2\n0 3 1 4\n1 5 0 6\n", "jsp", CROSSED),
        ("# a remark\n2 2\n1 3 2 4\n2 5 1 6\n", "jsp", CROSSED),
        ("2 2 1.33\n1 2 1 3 2 7\n2 1 2 5 1 1 6\n", "fjsp", FLEXIBLE),
        ("2\t2\n1 2 0 3 1 7\n2 1 1 5\n1 0 6\n", "fjsp", FLEXIBLE),
        ("2\n2\n2 1\n3 4\n5 6\n", "hfs", [[{"M1": 3, "M2": 3}, {"M3": 4}], [{"M1": 5, "M2": 5}, {"M3": 6}]]),
        ("2\n2\n20 10\n3 4\n5 6\n", "vallada", [[{"M1": 3}, {"M2": 4}], [{"M1": 5}, {"M2": 6}]]),
    ],
)
def test_a_benchmark_layout_is_told_by_its_content(tmp_path, text, layout, routes):
    (tmp_path / "cell.txt").write_text(text)
    instance = cellsched.read(tmp_path / "cell.txt")
    assert instance.shop.reading_in_brief.split()[0] == layout
    assert [[step.times for step in route] for route in instance.routes] == routes
    assert cellsched.read(tmp_path / "cell.txt", layout) == instance


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 2\n0 3 1 4\n1 5 7 6\n", "job J2, step 2: the machine is 7; expected a number from 0 to 1"),
        ("2 2 1\n1 2 1 3 2 7\n2 1 2 5 1 1\n", "the file ends within job J2, step 2"),
        ("2 2 1\n1 2 1 3 2 7\n1 0 2 5 1 1\n", "the number of machines of job J2, step 1 is 0"),
    ],
)
def test_a_faulty_benchmark_file_names_the_step(tmp_path, text, message):
    (tmp_path / "cell.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        cellsched.read(tmp_path / "cell.txt")


@pytest.mark.parametrize("kind", ["twins", "routes", "plant"])
@pytest.mark.parametrize("sizes", [{"orders": 1, "machines": 1}, {"orders": 40}])
def test_a_generated_week_repeats_and_is_planned_better_than_by_due_date(kind, sizes):
    [week] = cellsched.generate(week=kind, seed=3, **sizes)
    assert [week] == list(cellsched.generate(week=kind, seed=3, **sizes))
    assert week.has_routes
    assert len(week.jobs) == sizes["orders"]
    gain = cellsched.solve(week, "edd").value - cellsched.solve(week, evaluations=20_000, threads=1).value
    assert gain > 0 or len(week.jobs) == 1


def test_a_study_runs_on_generated_shops(tmp_path):
    run("generate", tmp_path / "shops", "--week", "plant", "--orders", 12, "--count", 2)
    done = run("study", tmp_path / "study", "--instances", tmp_path / "shops", "--evaluations", 2000)
    assert "6 runs, 0 failed" in done.stdout
