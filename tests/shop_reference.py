"""Every objective and rule in plain Python, from their definitions. It shares no code with cellsched.

A sequence is a list of (group number, job). Each time is a recursive function of those that it waits for.
"""

import functools
import itertools
import math

from reference import setup_time


class UnservedError(Exception):
    """A time depends on a setup that is in nobody's round yet."""


def is_later(time, limit):
    return time > limit + 1e-9 * max(time, limit)


def work(time, length, downtime):
    """Return the start and the end."""
    starts = []
    for stop, resume in sorted(downtime):
        if resume > time and is_later(time + length, stop):
            if is_later(stop, time):
                starts.append(time)
                length -= stop - time
            time = resume
        elif resume > time:
            break
    return [*starts, time][0], time + length


def setup_work(time, length, downtime, away):
    span = work(time, length, downtime)
    for leaves, returns in sorted(away) * (length > 0):
        if span[0] < returns and is_later(span[1], leaves):
            span = work(returns, length, downtime)
    return span


class Timing:
    """`rounds` has a (worker, [(position, machine)]) for each worker, or for each machine of a fixed crew."""

    def __init__(self, data, sequence, rounds):
        self.data, self.sequence, self.rounds, m = data, sequence, rounds, len(data["machines"])
        self.downtime, rooms = data.get("downtime") or [[]] * m, data.get("buffers")
        self.rooms = rooms if isinstance(rooms, list) else [rooms] * m
        self.lines = [visitors(data, sequence, machine) for machine in range(m)]
        self.routes = [[i for i in range(m) if place in self.lines[i]] for place in range(len(sequence))]
        self.needed = setups_needed(data, sequence)
        self.setup, self.job = functools.cache(self._setup), functools.cache(self._job)

    def asked(self, place, machine):
        """When the machine is rid of the job before."""
        earlier = [other for other in self.lines[machine] if other < place]
        return self.leaves(earlier[-1], machine) if earlier else self.data.get("available_from", [0] * 99)[machine]

    def _setup(self, place, machine):
        worker, own = next(((w, own) for w, own in self.rounds if (place, machine) in own), (None, None))
        if own is None:
            raise UnservedError
        turn = own.index((place, machine))
        length = setup_time(self.data, worker, machine, self.needed[place, machine], self.sequence[place][0], turn + 1)
        ready = max(self.asked(place, machine), self.setup(*own[turn - 1])[1] if turn else 0)
        if math.inf in (length, ready):
            return math.inf, math.inf
        return setup_work(ready, length, self.downtime[machine], worker.get("away", []))

    def _job(self, place, machine):
        job, before = self.sequence[place][1], [i for i in self.routes[place] if i < machine]
        free = self.setup(place, machine)[1] if (place, machine) in self.needed else self.asked(place, machine)
        arrives = self.job(place, before[-1])[1] if before else job.get("release", 0)
        return work(max(free, arrives), job["times"][machine], self.downtime[machine])

    def leaves(self, place, machine):
        end, onward = self.job(place, machine)[1], [i for i in self.routes[place] if i > machine]
        if not onward or (room := self.rooms[onward[0]]) is None or self.lines[onward[0]].index(place) < room:
            return end
        line = self.lines[onward[0]]
        return max(end, self.job(line[line.index(place) - room], onward[0])[0])

    def waiting(self):
        """Return (when it was asked for, machine, position) for each setup that could be served next."""
        found = []
        for place, machine in self.needed.keys() - {key for _, own in self.rounds for key in own}:
            try:
                found.append((self.asked(place, machine), machine, place))
            except UnservedError:
                continue
        return sorted(found)

    def with_setup(self, worker, place, machine):
        rounds = [(w, own + [(place, machine)] * (index == worker)) for index, (w, own) in enumerate(self.rounds)]
        return Timing(self.data, self.sequence, rounds)

    def ends(self):
        places = zip(self.sequence, self.routes, itertools.count())
        return [self.job(place, route[-1])[1] if route else job.get("release", 0) for (_, job), route, place in places]

    def values(self):
        ends = list(zip((job for _, job in self.sequence), self.ends(), strict=True))
        if any(end == math.inf for _, end in ends):
            return dict.fromkeys(("makespan", "tardiness", "late-jobs", "max-tardiness", "flow-time"), math.inf)
        late = [(j.get("weight", 1), end - j["due"]) for j, end in ends if "due" in j and is_later(end, j["due"])]
        return {
            "makespan": max(end for _, end in ends),
            "tardiness": sum(weight * by for weight, by in late),
            "late-jobs": sum(weight for weight, _ in late),
            "max-tardiness": max((by for _, by in late), default=0),
            "flow-time": sum(job.get("weight", 1) * (end - job.get("release", 0)) for job, end in ends),
        }

    def value(self):
        return self.values()[self.data.get("objective", "makespan")]


def visitors(data, sequence, machine):
    return [
        place for place, (_, job) in enumerate(sequence) if job["times"][machine] or not data.get("skip_zero_times")
    ]


def setups_needed(data, sequence):
    """Return the group before each (position, machine) whose setup needs a worker."""
    needed = {}
    for machine in range(len(data["machines"])):
        previous = None
        for place in visitors(data, sequence, machine):
            group = sequence[place][0]
            plain = [worker | {"setup_factor": 1} for worker in data.get("workers", [])]
            takes_time = any(setup_time(data, worker, machine, previous, group, 1) for worker in plain)
            if group != previous and (takes_time or data.get("staffing") != "shared"):
                needed[place, machine] = previous
            previous = group
    return needed


def with_crew(data, sequence, crew):
    needed = setups_needed(data, sequence)
    return Timing(data, sequence, [(w, [key for key in needed if key[1] == i]) for i, w in enumerate(crew)])


def by_dispatch_rule(data, sequence):
    timing = Timing(data, sequence, [(worker, []) for worker in data["workers"]])
    while waiting := timing.waiting():
        _, machine, place = waiting[0]
        offers = [timing.with_setup(worker, place, machine) for worker in range(len(data["workers"]))]
        timing = min(offers, key=lambda offer: offer.setup(place, machine)[1])
    return timing


def over_all_rounds(data, sequence):
    layer = {(): Timing(data, sequence, [(worker, []) for worker in data["workers"]])}
    for _ in setups_needed(data, sequence):
        grown = (
            timing.with_setup(worker, place, machine)
            for timing in layer.values()
            for _, machine, place in timing.waiting()
            for worker in range(len(data["workers"]))
        )
        layer = {tuple(tuple(own) for _, own in timing.rounds): timing for timing in grown}
    return layer.values()


def timing_of(data, plan):
    """Time a cellsched plan: by its crew, by its rounds, or else by the dispatch rule."""
    jobs = {job["name"]: (k, job) for k, group in enumerate(data["groups"]) for job in group["jobs"]}
    assert sorted(plan.jobs) == sorted(jobs)
    sequence, workers = [jobs[name] for name in plan.jobs], {w["name"]: w for w in data.get("workers", [])}
    if data.get("staffing") != "shared":
        assert len(set(plan.workers.values())) == len(plan.workers)
        return with_crew(data, sequence, [workers[plan.workers[name]] if workers else {} for name in data["machines"]])
    if not plan.rounds:
        return by_dispatch_rule(data, sequence)
    batch_at = [number for number, batch in enumerate(plan.sequence, 1) for _ in batch.jobs]
    keys = {(batch_at[place], data["machines"][i]): (place, i) for place, i in setups_needed(data, sequence)}
    return Timing(data, sequence, [(workers[name], [keys[key] for key in own]) for name, own in plan.rounds.items()])


def sequences(data):
    groups = [[(k, job) for job in group["jobs"]] for k, group in enumerate(data["groups"])]
    if data.get("split_groups"):
        yield from map(list, itertools.permutations(itertools.chain(*groups)))
        return
    for order in itertools.permutations(groups):
        for rows in itertools.product(*map(itertools.permutations, order)):
            yield list(itertools.chain(*rows))


def timings(data, sequence):
    """Yield every way to staff a sequence."""
    m = len(data["machines"])
    if data.get("staffing") == "shared":
        yield from over_all_rounds(data, sequence)
        return
    for crew in itertools.permutations(data["workers"], m) if data.get("workers") else [[{}] * m]:
        if all(
            setup_time({}, {"setup_factor": w.get("setup_factor", 1)}, i, None, 0, 1) == 0 for i, w in enumerate(crew)
        ):
            yield with_crew(data, sequence, crew)


def optimum(data, allowed=lambda sequence: True):
    """Infinite if no plan exists."""
    values = (timing.value() for sequence in filter(allowed, sequences(data)) for timing in timings(data, sequence))
    return min(values, default=math.inf)
