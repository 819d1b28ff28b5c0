"""The function what_if: a base plan, the levers, and an equal search for each."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from cellsched.model import checks
from cellsched.model.errors import InputError, NoPlanError
from cellsched.model.instance import Instance
from cellsched.model.plan import Plan
from cellsched.model.result import Result
from cellsched.model.tolerances import is_later
from cellsched.planning.evaluate import evaluate
from cellsched.planning.first_plan import reported_start
from cellsched.planning.pins import Pins
from cellsched.planning.recall import recalling
from cellsched.planning.remarks import listed
from cellsched.planning.solver import Solver
from cellsched.planning.stages import prepared, reported, searched
from cellsched.planning.state import finished_jobs
from cellsched.planning.task import Found, Task
from cellsched.planning.validation import require
from cellsched.planning.what_if import capacity, crew, flow, hours, line
from cellsched.planning.what_if.answer import Trial, WhatIf, WhatIfProgress
from cellsched.planning.what_if.judging import carried_over, is_proven, judged, ranks_by_end, retimed, standing
from cellsched.planning.what_if.lever import Lever, Situation
from cellsched.planning.what_if.pace import Pace

DEFAULT_SECONDS = 30.0
_FIRST_PLAN_SHARE = 0.25
_ROOM_TO_IMPROVE = 12  # trials that must fit for a given plan to be improved first
_BASE_SEARCHES = 3
_MOST_OF_A_KIND = 12
# A cell can have hundreds of one kind. Each lists its most promising first.
_KINDS = (
    (capacity.more_machines, "further machines"),
    (crew.more_workers, "further setters"),
    (hours.longer_days, "longer days"),
    (capacity.more_resources, "further resources"),
    (hours.more_shifts, "further shifts"),
    (line.shorter_setups, "shorter setups"),
    (line.shorter_step_setups, "shorter setups of steps"),
    (flow.shorter_work_outside, "shorter waits outside"),
    (flow.half_lots, "transfers"),
    (line.more_room, "larger buffers"),
    (line.dropped_stops, "downtimes"),
    (crew.trainings, "trainings"),
    (line.earlier_material, "earlier deliveries"),
    (flow.overtaking, "ways to overtake"),
)
_AS_IT_IS = "The cell as it is"


@recalling()
def what_if(
    instance: Instance,
    plan: Plan | None = None,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    on_progress: Callable[[WhatIfProgress], None] | None = None,
) -> WhatIf:
    """Return what each lever of the cell would gain under its objective, or by the end if no job is late.

    Each trial starts from the same plan with the same budget, and the unchanged cell gets that budget too. Ctrl-C
    ends the run with the trials that are complete. Raises InputError and NoPlanError as `solve` does.

    Parameters
    ----------
    plan
        The plan to start from; without one, it is made first. Its pins and its committed work stay.
    time_limit
        Seconds for all of it; 30 if there is no other budget. A remark names the levers that there was
        no time for.
    iterations
        For each search. Without a time limit, the same seed and threads give the same answer.
    on_progress
        Called before and during each search. It may raise KeyboardInterrupt to stop.
    """
    Solver.checked("auto", None, time_limit, iterations, None, seed, threads, None)
    require(instance, Instance, "instance")
    if time_limit is None and iterations is None:
        time_limit = DEFAULT_SECONDS
    pace = Pace(time_limit)
    searches = _Searches(iterations, int(seed), threads, on_progress)
    searches.seconds = time_limit and time_limit * _FIRST_PLAN_SHARE
    start = searches.run(_AS_IT_IS, instance, None) if plan is None else evaluate(instance, plan)
    inquiry = _Inquiry(start, searches, pace, start, given=None if plan is None else start)
    try:
        if not start.interrupted:
            inquiry.run()
        return inquiry.answer(start.interrupted)
    except KeyboardInterrupt:
        return inquiry.answer(interrupted=True)


@dataclass
class _Searches:
    """Runs searches that all have one budget, and counts them."""

    iterations: int | None
    seed: int
    threads: int | None
    on_progress: Callable[[WhatIfProgress], None] | None
    seconds: float | None = None
    done: int = 0
    total: int = 0

    def run(self, description: str, instance: Instance, start: Plan | None, repeat: int = 0) -> Result:
        def tell(_: object = None) -> None:
            if self.on_progress:
                self.on_progress(WhatIfProgress(self.done, self.total, description))

        tell()
        seed = (self.seed + repeat) % (int(checks.SEED.high) + 1)
        solver = Solver.checked("auto", None, self.seconds, self.iterations, None, seed, self.threads, tell)
        if start is None:
            draft = reported_start(instance, None)
            pins = Pins().with_rush_of(instance, but=finished_jobs(instance, draft.committed) if draft else ())
            return _with_pins(solver, prepared(solver, instance, draft, pins, is_draft=True))
        finished = finished_jobs(instance, start.committed)
        still_open = {name for pair in instance.group_of.items() if pair[0] not in finished for name in pair}
        first = [name for name in start.first if name in still_open]
        carried = carried_over(start, instance)
        pins = replace(Pins.of(start), first=first).with_rush_of(instance, but=finished)
        pins = replace(pins, machine_of={key: at for key, at in pins.machine_of.items() if key[0] in still_open})
        return _with_pins(solver, prepared(solver, instance, carried or start, pins, is_draft=True))

    def run_whole(self, description: str, instance: Instance, start: Plan, repeat: int = 0) -> Result:
        """A search that was cut short cannot be compared with the others."""
        try:
            result = self.run(description, instance, start, repeat)
        finally:
            self.done += 1
        if result.interrupted:
            raise KeyboardInterrupt
        return result


def _with_pins(solver: Solver, task: Task) -> Result:
    """Solve under pins, without the part of the budget that would go to finding what they cost."""
    return reported(solver, task.instance, searched(solver, task), task.pins)


@dataclass
class _Inquiry:
    """What is known so far, so that Ctrl-C finds an answer at any moment."""

    start: Result
    searches: _Searches
    pace: Pace
    base: Result
    given: Result | None  # the caller's own plan
    noise: float = 0.0
    trials: list[Trial] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def run(self) -> None:
        searches = self.searches
        with self.pace.calibrating():
            carried_over(self.start.plan, self.start.instance.derived())  # a copy, of which nothing is packed yet
        if self.given and not is_proven(self.given) and self.pace.has_room_for(_ROOM_TO_IMPROVE):
            # What any search would gain from the given plan would else drown the levers in noise.
            self.base = self.start = searches.run(_AS_IT_IS, self.given.instance, self.given.plan)
            if self.start.interrupted:
                raise KeyboardInterrupt
        levers = self._levers()
        n_repeats = 0 if is_proven(self.start) else _BASE_SEARCHES
        searches.total = n_repeats + len(levers)
        self._search_base(n_repeats)
        for number, lever in enumerate(levers):
            if not self.pace.has_room_for(1):
                untried = listed([lever.description for lever in levers[number:]], "; ")
                self.remarks.append(f"There was no time for these levers: {untried}.")
                return
            try:
                with self.pace.slot(searches.total - searches.done) as searches.seconds:
                    self.trials.append(judged(lever, self._best_with(lever), self.base, self.noise))
            except (InputError, NoPlanError) as error:
                self.remarks.append(f"{lever.description} gave no plan: {error}")

    def _levers(self) -> list[Lever]:
        """The kinds take turns, so that each has its most promising tried if time runs out."""
        if not self.start.plan.jobs:
            self.remarks.append("No lever was tried: all work is committed.")
            return []
        situation = Situation(self.start)
        kinds = []
        for levers_of, plural in _KINDS:
            found = list(levers_of(situation))
            if len(found) > _MOST_OF_A_KIND:
                self.remarks.append(f"Of {len(found):,} {plural}, the {_MOST_OF_A_KIND} most promising were tried.")
            kinds.append(found[:_MOST_OF_A_KIND])
        if not any(kinds):
            self.remarks.append("The cell has no lever: no setups, shifts, limited room, downtime or late material.")
        return [lever for turn in itertools.zip_longest(*kinds) for lever in turn if lever]

    def _search_base(self, n_repeats: int) -> None:
        """Search the unchanged cell with several seeds. The best is the base, and their spread the noise."""
        searches = self.searches
        found: list[Result] = []
        for repeat in range(n_repeats):
            if not self.pace.has_room_for(2 + 3 * repeat):  # where time is short, most of it goes to the levers
                break
            with self.pace.slot(searches.total - searches.done) as searches.seconds:
                found.append(searches.run_whole(_AS_IT_IS, self.start.instance, self.start.plan, repeat))
            self.base = min(reversed(found), key=lambda result: (result.status != "optimal", standing(result)))
            if is_proven(self.base):
                self.noise = 0.0
                break
            if self.base.value == 0:
                self.noise = max(result.makespan for result in found) - self.base.makespan
            else:
                self.noise = max(result.value for result in found) - self.base.value
        searches.total -= n_repeats - len(found)

    def _best_with(self, lever: Lever) -> Result:
        """The base had several seeds. Its plan is open to each lever too, which could else seem to do harm."""
        instance = lever.pull()
        result = self.searches.run_whole(lever.description, instance, retimed(self.start.plan, lever, instance))
        borrowed = None
        if self.base.plan != self.start.plan:
            borrowed = carried_over(retimed(self.base.plan, lever, instance), instance)
        if borrowed and (borrowed.score.value, borrowed.score.makespan) < standing(result):
            solver = Solver.checked("auto", None, None, None, None, self.searches.seed, 1, None)
            found = Found(borrowed.plan, borrowed.score, result.lower_bound)
            return reported(solver, instance, found, Pins.of(borrowed.plan))
        return result

    def answer(self, interrupted: bool) -> WhatIf:
        ranked = sorted(self.trials, key=lambda trial: (-trial.gain, len(trial.newly_late) - len(trial.saved)))
        remarks = list(self.remarks)
        if interrupted:
            remarks.append("It was stopped, so not every lever was tried.")
        if self.given and is_later(self.given.value, self.base.value):
            remarks.insert(
                0, "Without any lever, the search found a better plan than the given one. Gains count from it."
            )
        return WhatIf(
            base=self.base,
            trials=tuple(ranked),
            noise=self.noise,
            by_end=ranks_by_end(self.base),
            remarks=tuple(remarks),
            interrupted=interrupted,
        )
