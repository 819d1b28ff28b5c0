"""The rules of a cell with routes, each time as a recursive formula over a JSON instance. It shares no code with
the package. A step's key is (job, number from 1).
"""

import functools
import itertools
import math


class Impossible(Exception):
    """The plan has a setup that cannot be made, or waits for itself."""


def later(time, limit):
    return time > limit + 1e-9 * max(time, limit)


def paused_span(start, duration, stops):
    """Return the start and the end of work that pauses in each stop."""
    began = None
    for stop, resume in sorted(stops):
        if resume > max(start, stop) and later(start + duration, stop):
            if later(stop, start):
                began = start if began is None else began
                duration -= stop - start
            start = resume
    return start if began is None else began, start + duration


def steps_of(data):
    """Return {key: step}, each with its group's index."""
    steps = {}
    for index, group in enumerate(data["groups"]):
        for job in group["jobs"]:
            visits = zip(data["machines"], job.get("times", ()), strict=False)
            line = [{"times": {name: time}} for name, time in visits if time or not data.get("skip_zero_times")]
            for number, step in enumerate(job.get("route", line), 1):
                steps[job["name"], number] = step | {"group": index}
    return steps


def acyclic(method):
    """Remember a time, and notice one that depends on itself."""

    @functools.wraps(method)
    def remembered(self, key):
        entry = (method.__name__, key)
        if entry not in self.known:
            self.known[entry] = None
            self.known[entry] = method(self, key)
        if self.known[entry] is None:
            raise Impossible("a circle")
        return self.known[entry]

    return remembered


class Timing:
    """`crew` has a worker's name for each machine's; `rounds` and `uses` list keys."""

    def __init__(self, data, queues, crew=None, rounds=None, uses=None):
        self.data, self.steps, self.known = data, steps_of(data), {}
        self.jobs = {job["name"]: job for group in data["groups"] for job in group["jobs"]}
        self.workers = {worker["name"]: worker for worker in data.get("workers", ())}
        self.queues, self.crew, self.uses = queues, crew or {}, uses or {}
        self.machine = {key: name for name, queue in queues.items() for key in queue}
        self.before = {key: earlier for queue in queues.values() for earlier, key in itertools.pairwise([None, *queue])}
        self.rounds = rounds or {}
        if data.get("staffing") != "shared":
            self.rounds = {name: [key for key in own if self.has_setup(key)] for name, own in queues.items()}

    def of_machine(self, name, key, default):
        value = self.data.get(name, default)
        return value[self.data["machines"].index(self.machine[key])] if isinstance(value, list) else value

    def time(self, key):
        return self.steps[key]["times"][self.machine[key]] if key in self.machine else 0

    def own_setup(self, key):
        before, step = self.before[key], self.steps[key]
        mounted = self.data.get("current_tooling", {}).get(self.machine[key])
        mounted = self.steps[before].get("tooling") if before else mounted
        return 0 if mounted and mounted == step.get("tooling") else step.get("setup", 0)

    def changes_group(self, key):
        return not self.before[key] or self.steps[self.before[key]]["group"] != self.steps[key]["group"]

    def has_setup(self, key):
        return not self.steps[key].get("under_way") and (self.changes_group(key) or self.own_setup(key) > 0)

    def nominal(self, key, worker):
        before, own = self.before[key], self.data | worker
        table = own.get("setups" if before else "initial_setups")
        if not (table and self.changes_group(key)):
            return self.own_setup(key)
        row = table[self.steps[before]["group"]] if before else table
        changeover = row[self.steps[key]["group"]][self.data["machines"].index(self.machine[key])]
        return math.inf if changeover is None else changeover + self.own_setup(key)

    def needing_somebody(self):
        """Return the steps whose setups a shared worker must make."""
        with_setup = filter(self.has_setup, self.machine)
        return [key for key in with_setup if any(self.nominal(key, worker) for worker in self.workers.values())]

    def is_serviced(self, key):
        every = (self.of_machine("wear", key, None) or {}).get("every", math.inf)
        age = self.age_on_arrival(key)
        return age > 0 and later(age + self.time(key), every) and not self.steps[key].get("under_way")

    @acyclic
    def age_on_arrival(self, key):
        if before := self.before[key]:
            return self.age(before) + self.time(before)
        return (self.of_machine("wear", key, None) or {}).get("age", 0)

    def age(self, key):
        return 0 if self.is_serviced(key) else self.age_on_arrival(key)

    def stops(self, key):
        held = [own for own in self.data.get("resources", ()) if key in self.uses.get(own["name"], ())]
        return [*self.of_machine("downtime", key, ()), *(span for own in held for span in own.get("away", ()))]

    @acyclic
    def ready(self, key):
        """When the job can begin a step, or has ended if that is past its last."""
        name, number = key
        if number == 1:
            return max([self.jobs[name].get("release", 0), *map(self.job_end, self.jobs[name].get("after", ()))])
        previous = (name, number - 1)
        left = self.end(previous) if previous in self.machine else self.ready(previous)
        overlap = (1 - self.steps[previous].get("transfer", 1)) * min(self.time(previous), self.time(key))
        return left + self.steps[previous].get("wait", 0) - overlap

    @acyclic
    def set_up(self, key):
        """When the machine, with its resources, is ready for the step."""
        time = self.end(self.before[key]) if self.before[key] else self.of_machine("available_from", key, 0)
        if self.is_serviced(key):
            service = self.of_machine("wear", key, None).get("service", 0)
            time = paused_span(time, service, self.of_machine("downtime", key, ()))[1]
        for queue in self.uses.values():
            if key in queue:
                time = max([time, self.ready(key), *map(self.end, queue[: queue.index(key)][-1:])])
        owner = next((name for name, own in self.rounds.items() if key in own), None)
        if owner is None:
            return time
        made = self.rounds[owner][: self.rounds[owner].index(key)]
        time = max([time, *map(self.set_up, made[-1:])])
        if self.of_machine("setup_needs_job", key, False):
            time = max(time, self.ready(key))
        worker = self.workers.get(self.crew.get(owner, owner), {})
        duration = self.setup_time(key, worker, len(made))
        for leaves, returns in sorted(worker.get("away", ())) if duration else ():
            start, end = paused_span(time, duration, self.stops(key))
            if start < returns and later(end, leaves):
                time = returns
        return paused_span(time, duration, self.stops(key))[1]

    def setup_time(self, key, worker, n_made):
        own, factor = self.data | worker, worker.get("setup_factor", 1)
        factor = factor[self.data["machines"].index(self.machine[key])] if isinstance(factor, list) else factor
        if factor is None or self.nominal(key, worker) == math.inf:
            raise Impossible("a setup cannot be made")
        floor, done = own.get("learning_floor", 0), own.get("setups_done", 0)
        now, first = (
            floor + (1 - floor) * (done + n) ** math.log2(own.get("learning_rate", 1)) for n in (n_made + 1, 1)
        )
        return self.nominal(key, worker) * factor * now / first

    @acyclic
    def end(self, key):
        holds = [queue for queue in self.uses.values() if key in queue]
        if self.steps[key].get("under_way") and (self.before[key] or any(queue[0] != key for queue in holds)):
            raise Impossible("work under way is not first")
        rate = (self.of_machine("wear", key, None) or {}).get("rate", 0)
        start = max(self.set_up(key), self.ready(key))
        return paused_span(start, self.time(key) * (1 + rate * self.age(key)), self.stops(key))[1]

    def job_end(self, name):
        return self.ready((name, 1 + sum(job == name for job, _ in self.steps)))

    def job_ends(self):
        return [self.job_end(name) for name in self.jobs]

    def value(self):
        """Return the objective's value, or infinity if the plan is impossible."""
        try:
            ends = self.job_ends()
        except Impossible:
            return math.inf
        jobs = list(self.jobs.values())
        weights = [job.get("weight", 1) for job in jobs]
        dues = [job.get("due", math.inf) for job in jobs]
        late = [end - due if end > due and later(end, due) else 0 for end, due in zip(ends, dues, strict=True)]
        flows = [end - job.get("release", 0) for end, job in zip(ends, jobs, strict=True)]
        sums = {"tardiness": late, "late-jobs": [time > 0 for time in late], "flow-time": flows}
        objective = self.data.get("objective", "makespan")
        if objective in sums:
            return sum(weight * term for weight, term in zip(weights, sums[objective], strict=True))
        return max(ends if objective == "makespan" else late)


def value_of(data, plan):
    """Return the value of a Plan with queues, after checking that it is complete."""
    steps = steps_of(data)
    timing = Timing(data, plan.queues, plan.workers, plan.rounds, plan.uses)
    assert sorted(key for own in plan.queues.values() for key in own) == sorted(k for k in steps if steps[k]["times"])
    if data.get("staffing") == "shared":
        assert sorted(key for own in plan.rounds.values() for key in own) == sorted(timing.needing_somebody())
    for key, step in steps.items():
        held = [name for name, queue in plan.uses.items() if key in queue]
        assert sorted(held) in [sorted(choice) for choice in itertools.product(*step.get("needs", ()))]
    return timing.value()


def _shares(choices):
    """Yield each way to give every key one of its choices of owners, and to order each owner's keys."""
    for picked in itertools.product(*choices.values()):
        owners = sorted({owner for own in picked for owner in own})
        lists = [[key for key, own in zip(choices, picked, strict=True) if owner in own] for owner in owners]
        for orders in itertools.product(*map(itertools.permutations, lists)):
            yield dict(zip(owners, orders, strict=True))


def optimum(data):
    """Return the least value of all plans, by enumeration."""
    steps, machines = steps_of(data), data["machines"]
    workers = {worker["name"]: worker.get("setup_factor", 1) for worker in data.get("workers", ())}
    is_shared = data.get("staffing") == "shared"
    crews = [{}]
    if workers and not is_shared:
        crews = [
            dict(zip(machines, crew, strict=True))
            for crew in itertools.permutations(workers, len(machines))
            if all(not isinstance(workers[name], list) or workers[name][i] for i, name in enumerate(crew))
        ]
    holders = {
        key: {frozenset(own) for own in itertools.product(*step["needs"]) if len(set(own)) == len(own)}
        for key, step in steps.items()
        if step.get("needs")
    }
    best = math.inf
    for queues in _shares({key: [[name] for name in step["times"]] for key, step in steps.items() if step["times"]}):
        needy = Timing(data, queues).needing_somebody() if is_shared else ()
        all_rounds = _shares({key: [[name] for name in workers] for key in needy})
        for rounds, uses, crew in itertools.product(all_rounds, _shares(holders), crews):
            best = min(best, Timing(data, queues, crew, rounds, uses).value())
    return best
