"""The floor against the plain reference, and the timeline against the floor, over random mixes of all rules."""

import itertools
import math
import random
from datetime import date, datetime, time

import numpy as np
import pytest

import cellsched
from cells import shop_cell
from cellsched import Group, Instance, Job, Resource, Shop, Step, Wear, Worker
from cellsched._core import Problem
from cellsched.kernels.general._sequence import SequenceEncoding
from cellsched.model.calendar import WEEKDAYS, Shift
from cellsched.timing._routes import Routes
from cellsched.timing.decisions import Decisions
from cellsched.timing.floor import Queues, RowKind, Trouble, queues_of_sequence, record, settled
from cellsched.timing.packing import pack
from cellsched.timing.routes import pack_routes
from cellsched.timing.start import Start, UnderWay
from routed_cells import routed_cell, worn_line
from routed_reference import Timing

SIZES = {"groups": (1, 3), "jobs": (1, 3), "machines": (1, 4)}


def random_queues(routes, rng, keeps_routes=True):
    packed = routes.packed
    turns = rng.sample(packed.steps["job"][:-1].tolist(), routes.n_steps)
    steps = [iter(range(first, routes.n_steps)) for first in packed.first_step.tolist()]
    order = [next(steps[job]) for job in turns] if keeps_routes else rng.sample(range(routes.n_steps), routes.n_steps)
    order.sort(key=lambda step: -packed.steps["is_under_way"][step])
    firsts = packed.steps["first_option"].tolist()
    option = [rng.choice(range(first, stop) or [-1]) for first, stop in itertools.pairwise(firsts)]
    crew = rng.sample(range(routes.n_workers), routes.n_workers) if routes.has_workers else range(routes.n_machines)
    return Queues(*(np.array(values, dtype=np.int32) for values in (order, option, crew)))


def reference_for(data, instance, routes, queues):
    packed = routes.packed
    keys = [
        (instance.jobs[job].name, int(number)) for job, number in zip(packed.steps["job"], packed.number, strict=False)
    ]
    named, rounds, uses = {}, {}, {}
    for step in queues.order[queues.option[queues.order] >= 0]:
        named.setdefault(instance.machines[packed.options["machine"][queues.option[step]]], []).append(keys[step])
    for step in np.argsort(queues.turn) if routes.is_shared else ():
        if queues.setter[step] >= 0:
            rounds.setdefault(instance.workers[queues.setter[step]].name, []).append(keys[step])
    step_of_need = np.repeat(np.arange(routes.n_steps), np.diff(packed.steps["first_need"]))
    for need in np.argsort(queues.use):
        uses.setdefault(instance.resources[queues.holder[need]].name, []).append(keys[step_of_need[need]])
    crew = {
        m: instance.workers[w].name for m, w in zip(instance.machines, queues.crew, strict=False) if routes.has_workers
    }
    return Timing(data, named, crew, rounds, uses)


def with_random_rounds(routes, queues, rng):
    needy = np.flatnonzero(queues.setter >= 0).tolist()
    setter, turn, made = queues.setter.copy(), queues.turn.copy(), [0] * routes.n_workers
    for step in rng.sample(needy, len(needy)):
        setter[step] = rng.randrange(routes.n_workers)
        turn[step] = made[setter[step]]
        made[setter[step]] += 1
    return queues._replace(setter=setter, turn=turn)


@pytest.mark.parametrize("block", range(6))
def test_the_floor_matches_the_reference(block):
    n_timed = n_refused = 0
    for seed in range(200 * block, 200 * block + 200):
        data, instance = routed_cell(seed, forbids=seed % 4 == 0, **SIZES)
        routes, rng = Routes(pack_routes(instance)), random.Random(seed)
        queues = random_queues(routes, rng, keeps_routes=seed % 7 > 0)
        if seed % 3 == 0:
            steered = {"setter": rng.choices(range(-1, routes.n_workers), k=routes.n_steps)}
            queues = queues._replace(rank=rng.sample(range(routes.n_steps), routes.n_steps), **steered)
        timed = record(routes, queues)
        is_stuck = (timed.rows["trouble"] == Trouble.WAITS_FOR_EVER).any()
        if is_stuck and (routes.is_shared or routes.n_needs):
            continue  # the rule has made no whole rounds to compare
        queues = settled(queues, timed)
        if routes.is_shared and seed % 2:
            queues = with_random_rounds(routes, queues, rng)
        else:
            assert np.array_equal(record(routes, queues).job_ends, timed.job_ends, equal_nan=True), seed
        timed, reference = record(routes, queues), reference_for(data, instance, routes, queues)
        assert bool(timed.score.broken) == (reference.value() == math.inf), seed
        n_refused += bool(timed.score.broken)
        if not timed.score.broken:
            n_timed += 1
            assert timed.job_ends.tolist() == pytest.approx(reference.job_ends(), rel=1e-11, abs=0), seed
            assert timed.score.value == pytest.approx(reference.value(), abs=1e-9 * timed.score.makespan), seed
    assert n_timed > 80
    assert n_refused > 10


@pytest.mark.parametrize("cell", [shop_cell, worn_line])
def test_the_timeline_matches_the_floor(cell):
    n_timed = 0
    for seed in range(500):
        _, instance = cell(seed, forbids=seed % 4 == 0, **SIZES)
        instance, rng = instance.replace(split_groups=True), random.Random(seed)
        m = len(instance.machines)
        start = Start() if seed % 3 else random_start(instance, rng)
        encoding, routes = SequenceEncoding(Problem(pack(instance, start))), Routes(pack_routes(instance, start))
        jobs = np.array(rng.sample(range(routes.n_jobs), routes.n_jobs), dtype=np.int32)
        genes = encoding.genes_like(Decisions(jobs, np.arange(len(instance.workers) or m, dtype=np.int32)))
        decisions = encoding.decisions(genes)
        fast = encoding.price(genes)
        slow = record(routes, queues_of_sequence(routes, decisions.jobs, decisions.crew)).score
        assert fast.broken or not slow.broken, seed
        if not fast.broken:
            n_timed += 1
            assert fast == pytest.approx(slow, rel=1e-12, abs=1e-12 * slow.makespan), seed
    assert n_timed > 400


def random_start(instance, rng):
    m, n_workers = len(instance.machines), len(instance.workers) or len(instance.machines)
    unit, job = instance.times.max(), rng.choice(instance.jobs)
    return Start(
        machine_free=[rng.randint(0, 2) * unit for _ in range(m)],
        age=[rng.randint(0, 2) * unit for _ in range(m)],
        recent_starts=[[0.0, unit][: rng.randint(0, 2)] for _ in range(m)],
        setups_made=[rng.randint(0, 3) for _ in range(n_workers)],
        worker_free=[rng.randint(0, 3) * unit for _ in range(n_workers)],
        steps_done={job.name: rng.randint(0, len(instance.route_of(job)))},
        ready={job.name: unit},
    )


def timed_as_listed(instance, start=None):
    routes = Routes(pack_routes(instance, start))
    return record(routes, queues_of_sequence(routes, np.arange(routes.n_jobs), np.arange(routes.n_machines)))


def spans(timed, kind):
    rows = timed.rows[timed.rows["kind"] == kind]
    return list(zip(rows["start"].tolist(), rows["end"].tolist(), strict=True))


def test_wear_slows_steps_and_a_service_comes_before_the_interval_is_passed():
    jobs = [Job(name, [10]) for name in "ABC"]
    timed = timed_as_listed(Instance(["M"], [Group("G", jobs)], wear=[Wear(rate=0.1, every=25, service=4, age=5)]))
    assert spans(timed, RowKind.JOB) == [(0, 15), (15, 40), (44, 54)]
    assert spans(timed, RowKind.SERVICE) == [(40, 44)]


def test_a_transfer_lot_goes_ahead_but_the_next_step_never_runs_dry():
    route = [Step({"A": 40}, transfer=0.25), Step({"B": 8}, transfer=0.5), Step({"C": 20}), Step({}, wait=100)]
    timed = timed_as_listed(Instance(["A", "B", "C"], [Group("G", [Job("J", route=route)])]))
    assert spans(timed, RowKind.JOB) == [(0, 40), (34, 42), (38, 58)]
    assert spans(timed, RowKind.OUTSIDE) == [(58, 158)]
    assert timed.job_ends.tolist() == [158]


def test_who_asks_first_gets_the_resource_that_ends_it_first():
    def job(name, machine, release):
        return Job(name, route=[Step({machine: 10}, needs=[["Slow", "Jig"]])], release=release)

    resources = [Resource("Slow", away=[(0, 16)]), Resource("Jig")]
    jobs = [job("C", "M1", 2), job("B", "M2", 1), job("A", "M3", 0)]
    timed = timed_as_listed(Instance(["M1", "M2", "M3"], [Group("G", jobs)], resources=resources))
    assert timed.job_ends.tolist() == [26, 20, 10]
    assert timed.holder.tolist() == [0, 1, 1]


def test_a_start_gives_each_machine_its_tooling_and_each_job_its_place():
    first = Job("A", route=[Step({"M1": 9}), Step({"M1": 30, "M2": 30}, setup=7, tooling="T")])
    second = Job("B", route=[Step({"M2": 5}, setup=7, tooling="T"), Step({"M1": 5}, setup=3, tooling="U")])
    instance = Instance(["M1", "M2"], [Group("G", [first, second])], workers=[Worker("W")], staffing="shared")
    start = Start(
        machine_free=[2, 2], tooling=["U", None], set_up_for=["G", "G"], worker_free=[50],
        steps_done={"A": 1}, under_way={"A": UnderWay("M2", 4)},
    )  # fmt: skip
    timed = timed_as_listed(instance, start)
    assert spans(timed, RowKind.JOB) == [(2, 6), (6, 11), (11, 16)]
    assert spans(timed, RowKind.SETUP) == []


@pytest.mark.parametrize(
    ("wait_in", "work", "wait", "goes_on"),
    [
        ("working", 7, 2, datetime(2027, 1, 11, 9)),
        ("clock", 4, 2, datetime(2027, 1, 8, 14)),
        ("clock", 7, 2, datetime(2027, 1, 11, 8)),
        ("clock", 8, 66, datetime(2027, 1, 11, 10)),
        ("days", 6, 24, datetime(2027, 1, 11, 14)),
        ("days", 6, 48, datetime(2027, 1, 13, 14)),
        ("days", 6, 24 * 1001, datetime(2030, 11, 12, 14)),
    ],
)
def test_a_wait_passes_in_working_time_by_the_clock_or_in_weekdays(wait_in, work, wait, goes_on):
    shifts = tuple(Shift(day, time(8), time(16)) for day in WEEKDAYS[:5])
    shop = Shop("hours", datetime(2027, 1, 8, 8), shifts, closed=(date(2027, 1, 12),))  # a Friday, and a Tuesday off
    job = Job("J", route=[Step({"M": work}, wait=wait, wait_in=wait_in), Step({"M": 1})])
    timed = timed_as_listed(Instance(["M"], [Group("G", [job])], shop=shop))
    assert shop.calendar.clock(spans(timed, RowKind.JOB)[1][0]) == goes_on


@pytest.mark.parametrize(
    ("wait", "ends", "is_late"), [(1, datetime(2027, 1, 8, 16), False), (12, datetime(2027, 1, 11, 8), True)]
)
def test_a_last_wait_that_runs_out_after_the_shift_misses_that_day(wait, ends, is_late):
    shop = Shop("hours", datetime(2027, 1, 8, 8), tuple(Shift(day, time(8), time(16)) for day in WEEKDAYS[:5]))
    job = Job("J", route=[Step({"M": 7}, wait=wait, wait_in="clock")], due=datetime(2027, 1, 8, 23))
    cell = Instance(["M"], [Group("G", [job])], shop=shop, objective="late-jobs")
    result = cellsched.solve(cell, iterations=5)
    for own in (result, cellsched.replan(cell, result.plan, 7.5, iterations=5)):
        assert (shop.calendar.clock(own.job_ends["J"], ending=True).replace(microsecond=0), own.value) == (
            ends,
            is_late,
        )
