"""A refactor keeps every seeded run: its makespan, its count of evaluations, and a hash of its plan."""

import json

import pytest

from golden.seeded_runs import PINS, outcome, runs

PINNED = json.loads(PINS.read_text())
RUNS = {name: (instance, options) for name, instance, options in runs()}


def test_every_run_is_pinned():
    assert PINNED.keys() == RUNS.keys()


@pytest.mark.parametrize("name", RUNS)
def test_a_seeded_run_gives_its_pinned_plan(name):
    assert outcome(*RUNS[name]) == PINNED[name]
