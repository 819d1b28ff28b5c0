import contextlib
import json
import re
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cellsched
from cells import GEAR_CELL
from cellsched import InputError
from cellsched.formats.benchmark_text import FORMATS, instances_in

pytestmark = pytest.mark.filterwarnings("error")

HEADING = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
TAILLARD = (
    f"{HEADING} 4 3 11 40 20\nprocessing times :\n2 7 3 5\n9 1 6 4\n8 1 2 9\n"
    f"{HEADING} 4 3 12 40 20\nprocessing times :\n6 1 7 3\n2 8 7 1\n4 3 2 9\n"
)
ORLIB = (
    "This file holds\n2 small flow shops.\n(Both are made up.)\n1978\n ++++++\n instance one\n ++++++\n 4x3, made up\n"
    " 4 3\n 0 2 1 9 2 8\n 0 7 1 1 2 1\n 0 3 1 6 2 2\n 0 5 1 4 2 9\n ++++++\n\n instance two\n\n ++++++\n (another)\n"
    " 4 3\n 0 6 1 2 2 4\n 0 1 1 8 2 3\n 0 7 1 7 2 2\n 0 3 1 1 2 9\n +++ END OF DATA +++\n"
)
SSD = "3 2\n 0 5 1 8\n 0 9 1 2\n 0 4 1 7\nSSD\nM0\n0 4 2\n1 0 6\n3 5 0\nM1\n0 2 7\n4 0 1\n6 3 0\n"
RELDUE = "4 2\n 0 5 1 8\n 0 9 1 2\n 0 4 1 7\n 0 6 1 3\nReldue\n-1 40 -1 3\n-1 20 -1 1\n-1 30 -1 2\n-1 15 -1 1\n"
VALLADA = "3\n2\n4\t20\t9\t\n1\t2\n3\t4\n5\t6"
WTSDS = (
    "Problem Instance: 1\nProblem Size: 2\nBegin Generator Parameters\nTau: 0.3\nEnd Generator Parameters\n"
    "Begin Problem Specification\nProcess Times:\n10\n20\nWeights:\n0\n3\nDuedates:\n5\n15\n"
    "Setup Times:\n-1\t0\t1\n-1\t1\t2\n0\t1\t3\n1\t0\t4\nEnd Problem Specification\n"
)
FACTORIES = (
    "Factories 2\nFamilies 2\nMachines 1\nSetupType 1\n\nNumber of Jobs in each Family\n1 1\n"
    "Jobs in each Family\n0\n1\n"
    "Total number of jobs\n2\nProcessing times of jobs\n10\n10\nSetup times\n3 4\n4 3\n"
)
SQUARE = "3 3\n5 2 6\n9 7 9\n4 5 5\n"


@pytest.fixture
def read(tmp_path):
    def reading(content, *arguments, file="cell.txt", **options):
        (tmp_path / file).write_bytes(content if isinstance(content, bytes) else content.encode())
        return cellsched.read(tmp_path / file, *arguments, **options)

    return reading


def optimum(instance):
    result = cellsched.solve(instance, "exact", threads=1)
    assert result.status == "optimal"
    return result.value


@pytest.mark.parametrize(("text", "names"), [(TAILLARD, ["cell-1", "cell-2"]), (ORLIB, ["one", "two"])], ids=["t", "o"])
def test_one_of_several_instances_is_picked_by_number_or_name(read, text, names):
    first, second = read(text, instance=1), read(text, instance=names[1].upper())
    assert ([first.name, second.name], optimum(first), optimum(second)) == (names, 29, 25)
    with pytest.raises(InputError, match=f"pick one with --instance, by number or name: 1 {names[0]}, 2 {names[1]}"):
        read(text)
    with pytest.raises(InputError, match="there is no instance 3 here"):
        read(text, instance=3)


def test_a_fault_in_one_instance_has_its_line_and_leaves_the_others(read):
    assert read(TAILLARD.replace("2 8 7", "2 x 7"), instance=1).name == "cell-1"
    with pytest.raises(InputError, match='line 11: found "x"'):
        read(TAILLARD.replace("2 8 7", "2 x 7"), instance=2)


def test_ruizs_setups_have_the_previous_job_in_the_row(read):
    instance = read(SSD)
    assert (optimum(instance), instance.setups[0, 2].tolist(), read(SSD, "sdst")) == (29, [2, 7], instance)
    both = read(SSD + "Reldue\n2 9 -1 4\n-1 -1 -1 -1\n-1 7 -1 0\n", objective="tardiness")
    assert [(job.release, job.due, job.weight) for job in both.jobs] == [(2, 9, 4), (0, None, 1), (0, 7, 0)]


def test_due_dates_in_a_block_are_planned_for(read):
    assert (read(RELDUE).objective, [job.due for job in read(RELDUE).jobs]) == ("tardiness", [40, 20, 30, 15])
    assert optimum(read(RELDUE, objective="makespan")) == 26


def test_a_row_per_job_is_told_by_its_shape(read):
    instance = read("4 3\n2 9 8\n7 1 1\n3 6 2\n5 4 9\n")
    assert (optimum(instance), instance.shop.reading_in_brief) == (29, "jobs (a row per job)")


def test_a_square_table_is_a_question(read):
    with pytest.raises(cellsched.QuestionError, match=r"a row per machine.*--format jobs"):
        read(SQUARE)
    assert (optimum(read(SQUARE, "jobs")), optimum(read(SQUARE, "taillard"))) == (34, 31)


def test_a_known_convention_settles_a_square_table(read):
    assert optimum(read(SQUARE.replace("3 3", "3\n3"))) == 34
    rows = "".join(f" {first:2}" * 20 + "\n" for first in range(1, 21))
    assert read("20 20\n" + rows).jobs[0].times == tuple(range(1, 21))
    assert read("20\n20\n" + rows).jobs[0].times == (1,) * 20
    with pytest.raises(cellsched.QuestionError):
        read("20 20\n" + rows.replace("20", "200"))


def test_the_count_of_factories_is_unused(read):
    instance = read(FACTORIES)
    assert optimum(instance) == 27
    assert "all in one factory" in instance.shop.reading_in_brief


def test_an_answer_beside_the_file_settles_a_diagonal(tmp_path):
    (path := tmp_path / "cell.txt").write_text(SSD.replace("0 4 2", "9 4 2"))
    with pytest.raises(cellsched.QuestionError, match="diagonal"):
        cellsched.read(path)
    (tmp_path / "cell.names.csv").write_text("Diagonal,first")
    assert cellsched.read(path).initial_setups.tolist() == [[9, 0], [0, 0], [0, 0]]


def test_valladas_and_cicirellos_files_are_for_tardiness(read):
    flow, single = read(VALLADA), read(WTSDS)
    assert (flow.objective, flow.jobs[2].times, [job.due for job in flow.jobs]) == ("tardiness", (5, 6), [4, 20, 9])
    plan = cellsched.Plan([("G1", ["J1"]), ("G2", ["J2"])])
    assert cellsched.evaluate(single, plan).value == 3 * (1 + 10 + 3 + 20 - 15)
    assert read(VALLADA, objective="flow-time").objective == "flow-time"


def test_benchmark_text_may_be_named_tsv(read):
    assert read("3\t2\n1\t3\t5\n2\t4\t6", file="cell.tsv").times.tolist() == [[1, 2], [3, 4], [5, 6]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<?xml version="1.0"?>\n<Workbook><Worksheet/></Workbook>', "really XML; open it in a spreadsheet program"),
        ('\n<html><style>td{"a"}</style><table>', "really HTML"),
        ("<table><tr>".encode("utf-16"), "really HTML"),
        ("MIME-Version: 1.0\n", "really HTML"),
        ("Order\tLathe\nA\t3", "this is plain text, although its name ends in .xls; rename it to cell.csv"),
    ],
)
def test_an_xls_that_is_something_else_is_named_as_such(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, file="cell.xls")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SSD[:-3], "line 5: the block SSD has 17 numbers"),
        (SSD.replace("M0", "M2"), "in order from M0"),
        (RELDUE.replace(" -1 3", ""), "line 6: the block Reldue has 14 numbers"),
        ("3 2\n1 5 6\n2 7 8\n3 9 9\n4", "there are 10 numbers"),
        ("4 2\n1 5 6\n2 7 8\n3 9 9\n4 1 1", "there are 4 numbers more"),
        (WTSDS.replace("0\t1\t3\n", ""), "the setup from 0 to 1 is missing"),
        (WTSDS.replace("0\t1\t3", "0\t2\t3"), "line 19: found"),
        (WTSDS.replace("Size: 2", "Size: 3"), "Process Times has 2 numbers"),
        (ORLIB.replace("two", "one"), "a second instance named one"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_file_gets_its_cause(read, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content)


def test_a_files_own_keys_do_not_block_those_that_replace_them(read):
    data = json.loads(GEAR_CELL.read_text())
    text = json.dumps(data | {"objective": "tardiness", "workers": data["workers"][:1]})
    instance = read(text, objective="makespan", staffing="shared", buffers=[None, 0, 1])
    assert (instance.objective, instance.staffing, instance.buffers) == ("makespan", "shared", (None, 0, 1))
    with pytest.raises(InputError, match="did you mean buffers"):
        read(GEAR_CELL.read_text(), bufers=0)


WORDS = [
    "",
    "\n",
    "-1",
    "0",
    "1",
    "2.5",
    "1e400",
    "nan",
    "inf",
    "99999999999",
    "SSD",
    "Reldue",
    "M0",
    "instance x",
    "٣",
]


@settings(max_examples=400)
@given(
    st.sampled_from([TAILLARD, ORLIB, SSD, RELDUE, VALLADA, WTSDS, FACTORIES, SQUARE]),
    st.lists(st.tuples(st.integers(0, 200), st.sampled_from(WORDS)), min_size=1, max_size=3),
    st.sampled_from([None] * 7 + list(FORMATS)),
)
def test_a_mutated_file_is_read_or_refused(text, edits, format):
    words = re.split(r"(\s+)", text)
    for place, word in edits:
        words[place % len(words)] = word
    with contextlib.suppress(InputError), warnings.catch_warnings(action="error"):
        for build in instances_in("".join(words), "cell", format, {}).values():
            assert (build().times >= 0).all()


JOB_SHOP_HEADING = "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound\n"


@pytest.mark.parametrize("format", [None, "jsp"])
@pytest.mark.parametrize("opening", ["2 3\n", f"{JOB_SHOP_HEADING} 2 3 11 12 9 8\n"])
def test_taillards_job_shop_has_a_block_of_times_and_one_of_machines(opening, format):
    # Times this small could pass for the machines of pairs.
    text = f"{opening}Times\n3 2 1\n2 1 3\nMachines\n1 2 3\n3 1 2\n"
    instance = instances_in(text, "ta", format, {})["ta"]()
    routes = [[step.times for step in route] for route in instance.routes]
    assert routes == [[{"M1": 3}, {"M2": 2}, {"M3": 1}], [{"M3": 2}, {"M1": 1}, {"M2": 3}]]


def test_a_file_of_taillards_job_shops_holds_several_and_names_a_short_block():
    first = f"{JOB_SHOP_HEADING}2 2 11 12 9 8\nTimes\n5 6\n7 8\nMachines\n1 2\n2 1\n"
    builders = instances_in(first + first.replace("7 8", "7"), "ta", None, {})
    assert builders["ta-1"]().n_steps == 4
    with pytest.raises(InputError, match="line 11: the block Times has 3 numbers; 2 jobs on 2 machines need 4"):
        builders["ta-2"]()


def test_a_row_of_due_dates_that_lacks_one_is_not_taken_for_counts_of_machines():
    text = "4\n3\n10 12 20\n3 4 5\n6 2 3\n4 4 4\n7 1 2\n"
    with pytest.raises(InputError, match="3 numbers more; if the first are the machines at each step"):
        instances_in(text, "short", None, {})["short"]()
    assert len(instances_in(text, "short", "hfs", {})["short"]().machines) == 42
