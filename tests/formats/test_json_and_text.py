import json
import pickle
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cellsched
from cells import GEAR_CELL, random_cell
from cellsched import InputError
from cellsched.formats.instance_json import instance_from, instance_text
from cellsched.formats.json_text import parse
from cellsched.study.generator import draw

TIMES = [[1, 2], [3, 4], [5, 6]]
TEXTS = {
    "taillard": " 3 2\n 1 3 5\n 2 4 6",
    "taillard with its header": "number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
    " 3 2 873654221 13 12\nprocessing times :\n 1 3 5\n 2 4 6\n",
    "orlib": "instance car0\n+++++\n 3 2\n0 1 1 2\n0 3 1 4\n0 5 1 6\n\n",
    "sdst": "3\n2\n1\t2\t\n3\t4\t\n5\t6\t\n" + "0 7 8\n9 0 1\n2 3 0\n" + "0 4 5\n6 0 7\n8 9 0",
    "fsdgs": "Factories\t1\nFamilies\t2\nMachines\t2\nSetupType\t1\n\nNumber of Jobs in each Family\n2\t1\t\n\n"
    "Jobs in each Family\n0\t2\t\n1\t\n\nTotal number of jobs\n3\n\nProcessing times of jobs\n1\t2\n3\t4\n5\t6\n\n"
    "Stepup times between Families\nOn machine\t1\n11\t12\n13\t14\nOn machine\t2\n21\t22\n23\t24\n",
}


@pytest.fixture
def read(tmp_path):
    def reading(content, **options):
        (tmp_path / "cell").write_bytes(content if isinstance(content, bytes) else content.encode())
        return cellsched.read(tmp_path / "cell", **options)

    return reading


@given(st.integers(0, 10**6))
def test_an_instance_survives_json(seed):
    _, instance = random_cell(seed)
    assert instance_from(parse(instance_text(instance))) == instance


def test_a_large_table_reads_as_a_small_one_does(read):
    instance = draw("large", 10, (200, 200), (1, 2), "flat", 0.9, np.random.default_rng(0))
    setups = instance.setups.copy()
    setups[3, 4, 5] = np.inf
    text = instance_text(instance := instance.replace(setups=setups))
    assert read(text) == instance
    with pytest.raises(InputError, match='from group G4 to group G5 on machine M6 is "no"'):
        read(text.replace("null", '"no"'))


def test_a_shop_and_a_replanned_plan_survive_json(template, template_result, tmp_path):
    assert cellsched.read(cellsched.write(template, tmp_path / "cell.json")) == template
    result = cellsched.replan(
        template.replace(available_from=[0, 200, 0, 0]), template_result.plan, 100, first=["A-4113"]
    )
    plan = cellsched.read_plan(cellsched.write(result, tmp_path / "plan.json"))
    assert (plan, list(plan.as_planned().rows)) == (result.plan, list(result.plan.as_planned().rows))


@pytest.mark.parametrize("kind", TEXTS)
def test_text_formats_are_told_by_content(read, kind):
    instance = read(TEXTS[kind])
    assert {job.name: list(job.times) for job in instance.jobs} == dict(zip(["J1", "J2", "J3"], TIMES, strict=True))
    if kind == "sdst":
        assert (instance.setups[0, 1].tolist(), instance.setups[1, 0].tolist(), instance.initial_setups) == (
            [7, 4],
            [9, 6],
            None,
        )
    if kind == "fsdgs":
        assert (instance.initial_setups.tolist(), instance.setups[0, 1].tolist()) == ([[11, 21], [14, 24]], [12, 22])
        assert [job.name for job in instance.groups[0].jobs] == ["J1", "J3"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(read, encoding, line_end):
    for text in (GEAR_CELL.read_text().replace("Lathe", "Müller"), *TEXTS.values()):
        assert read(text.replace("\n", line_end).encode(encoding)) == read(text)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ('{"format":\n}', "line 2, column 1: this is not valid JSON"),
        ('{"format": "cellsched-instance/2"}', "a newer cellsched"),
        (
            '{"format": "cellsched-instance/1", "machines": [], "group": []}',
            'unknown key "group"; did you mean groups?',
        ),
        ('{"name": 1, "name": 2}', "stands twice"),
        ('// a comment\n{"name": 1}', "line 1, column 1: this is not valid JSON"),
        (GEAR_CELL.read_text().replace("0.9", "null"), "learning_rate is null"),
        (GEAR_CELL.read_text().replace("0.8", "null"), "worker W3: learning_rate is null"),
        ('{"name": "\\ud800"}', "surrogate"),
        ("[" * 100_000, "nested too deeply"),
        ("2000000000 5\n1 2 3", "2,000,000,000 jobs; the limit is 100,000"),
        ("3 2\n1 3 5\n2 4", "there are 5 numbers"),
        ("3 2\n1 3 5\n2 4,5 6", 'line 3: found "4,5"'),
        (b"\x1f\x8b\x08", "gzip"),
        (b"PK\x03\x04junk", "damaged"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_file_gets_its_cause(read, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content)


def test_faults_of_keys_and_of_values_come_together(read):
    data = json.loads(GEAR_CELL.read_text())
    data["workers"][0]["setup_facter"] = 2
    data["groups"][0]["jobs"][1]["times"][2] = -1
    with pytest.raises(InputError, match=r"(?s)did you mean setup_factor.*job S-2 on machine Grinder is -1"):
        read(json.dumps(data))


def test_an_instance_from_a_file_pickles_without_a_path_class_of_this_system():
    assert b"pathlib" not in pickle.dumps(cellsched.read(GEAR_CELL))


def test_stops_are_the_downtime_unless_that_is_given(read):
    data = json.loads(GEAR_CELL.read_text()) | {"shop": {"stops": [{"machine": "Lathe", "from": 1, "to": 9}]}}
    instance = read(json.dumps(data))
    assert instance.downtime[0] == ((1, 9),)
    assert read(instance_text(instance.replace(downtime=None))).downtime is None
