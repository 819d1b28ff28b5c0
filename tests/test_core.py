import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cellsched
import reference
from cells import GEAR_CELL, random_cell
from cellsched import Chromosome, Evaluator, InputError
from cellsched._core import Problem
from cellsched.timing.packing import pack


def test_the_reference_matches_a_case_worked_by_hand():
    jobs = [{"times": [4, 7]}, {"times": [6, 2.5]}, {"times": [9, 3]}]
    data = {
        "learning_rate": 0.9,
        "initial_setups": [[10, 20], [15, 5]],
        "setups": [[[0, 0], [12, 30]], [[8, 25], [0, 0]]],
    }
    crew = [{"setup_factor": [1.25, None]}, {"setup_factor": 0.75}]
    # The mill is free at 26, is set up for 30 x 0.75 x 0.9, and then runs the last job for 3.
    assert reference.makespan(data, [(0, jobs[:2]), (1, jobs[2:])], crew) == pytest.approx(26 + 20.25 + 3)
    assert reference.makespan(data, [(0, jobs[:2]), (1, jobs[2:])], crew[::-1]) == math.inf


@given(st.integers(0, 10**6))
def test_the_evaluator_and_evaluate_match_the_reference(seed):
    data, instance = random_cell(seed, groups=(1, 7), jobs=(1, 6), machines=(1, 6))
    evaluator, rng = Evaluator(instance), np.random.default_rng(seed)
    chromosomes = [evaluator.random_chromosome(rng) for _ in range(4)]
    expected = [reference.plan_makespan(data, evaluator.plan(chromosome)) for chromosome in chromosomes]
    assert evaluator.makespans(chromosomes).tolist() == pytest.approx(expected, rel=1e-12)
    assert (evaluator.evaluations, evaluator.best_makespan) == (4, pytest.approx(min(expected), rel=1e-12))
    if evaluator.best:
        result = cellsched.evaluate(instance, evaluator.plan(evaluator.best))
        assert result.makespan == pytest.approx(min(expected), rel=1e-12)
        assert max(row.end for row in result.schedule) == result.makespan


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (([[0, 1], [0, 1, 2], [0, 1]], [0, 1, 3], [0, 1, 2]), "groups is"),
        (([[0, 0], [0, 1, 2], [0, 1]], [0, 1, 2], [0, 1, 2]), r"jobs\[0\] is"),
        (([[0, 1], [0, 1], [0, 1]], [0, 1, 2], [0, 1, 2]), "2 jobs in a group, but the instance has 3"),
        (([[0, 1], [0, 1, 2], [0, 1]], [0, 1, 2], []), "0 workers"),
        (([[0, 1]], [0], [0, 1, 2]), "1 groups"),
        ((5, [0], []), "one order of jobs for each group"),
        (([[0.5]], [0], []), "whole numbers"),
        (([[-1]], [0], []), "whole numbers"),
    ],
)
def test_a_bad_chromosome_never_reaches_compiled_code(rows, message):
    with pytest.raises(InputError, match=message):
        Evaluator(cellsched.read(GEAR_CELL)).makespan(Chromosome(*rows))


@pytest.mark.parametrize("field", ["first_job", "column_of", "class_of", "learning", "available"])
def test_a_problem_refuses_arrays_that_do_not_fit(field):
    packed = pack(cellsched.read(GEAR_CELL))
    array = getattr(packed, field)
    with pytest.raises(ValueError, match="do not describe"):
        Problem(packed._replace(**{field: array + 50 if array.dtype == np.int32 else array[:-1]}))


def test_public_objects_pickle():
    instance = cellsched.read(GEAR_CELL)
    result = cellsched.solve(instance)
    chromosome = Evaluator(instance).random_chromosome(np.random.default_rng(0))
    for thing in (instance, result.plan, chromosome, cellsched.EA(population=9), cellsched.MILP()):
        assert pickle.loads(pickle.dumps(thing)) == thing
    assert list(pickle.loads(pickle.dumps(result)).schedule) == list(result.schedule)
