"""What has happened by now: the running plan's rows, corrected by the floor's report and by breakdowns."""

from collections.abc import Container, Mapping, Sequence

from cellsched.model.instance import Instance
from cellsched.model.operations import Activity, Kind, Operation
from cellsched.model.plan import JobStep, Plan
from cellsched.model.resource import holders_for
from cellsched.model.step import Step
from cellsched.model.tolerances import SAME_TIME
from cellsched.planning.progress import Standing, has_work
from cellsched.planning.remarks import amount, listed, working_amount
from cellsched.planning.replan.under_way import Ongoing, continued, is_same_time, left_as_planned, lot_time
from cellsched.planning.state import in_time, listed_routes


class Past:
    """The rows that have begun, with the times that they now have.

    What is reported is taken first. The plan fills in the rest, as far as no machine and no job is behind it.
    """

    def __init__(
        self, instance: Instance, plan: Plan, rows: Sequence[Activity], now: float, report: Mapping[str, Standing]
    ) -> None:
        """`rows` are the plan's, with their steps and in the order of time."""
        self.interrupted: dict[JobStep, float] = {}  # the share that is left of lots that made way for another
        self.assumptions: list[str] = []
        self._instance = instance
        self._plan = plan
        self._now = now
        self._report = report
        self._routes = listed_routes(instance)
        self._parts = {job.name: job.after for job in instance.jobs if job.after}
        unplanned = self._unplanned(rows) if report else []
        rows = rows[: self._n_concerned(rows)]
        self._rows = [*unplanned, *map(self._on_reported_machine, rows)]
        self._done: dict[int, Activity] = {}  # by the row's index, as is the next
        self._ongoing: dict[int, Ongoing] = {}
        self._set_back: list[str] = []

        self._take_reported()
        self._take_planned()
        self._take_setups()
        self.rows = self._without_overlaps()
        n_unplanned = len(unplanned)
        self.taken = {index - n_unplanned for index in (*self._done, *self._ongoing)}  # indices into `rows` as given
        begun = [row for index, row in enumerate(rows) if index in self.taken or self._has_begun(row)]
        self.is_as_planned = sorted(self.rows, key=_place) == sorted(begun, key=_place)
        if self._set_back:
            self.assumptions.insert(0, f"not started, as nothing is reported: {listed(self._set_back)}")

    def _n_concerned(self, rows: Sequence[Activity]) -> int:
        """Return how many rows there are up to the last that has begun, or whose job has some work reported."""
        active = {job for job, own in self._report.items() if own.n_done or own.begun or own.machines}
        latest = self._now * (1 + SAME_TIME)
        return next((n for n in range(len(rows), 0, -1) if rows[n - 1].start <= latest or rows[n - 1].job in active), 0)

    def _on_reported_machine(self, row: Activity) -> Activity:
        """A step that runs on another machine than was planned has the time that it takes there."""
        standing = self._report.get(row.job or "")
        machine = standing.machines.get(row.step, row.machine) if standing and row.is_step else row.machine
        if machine == row.machine or (step := self._step_of(row)) is None:
            return row
        start = min(row.start, self._now)
        end = start + step.times[machine] if row.start < self._now else start
        moved = row._replace(machine=machine, worker=self._plan.workers.get(machine), start=start, end=end)
        return moved._replace(paused=0.0, resumed=0.0, nominal=step.times[machine])

    def _unplanned(self, rows: Sequence[Activity]) -> list[Activity]:
        """Return a row without length for each step that is reported to be done or begun, but was never planned."""
        planned = {(row.job, row.step): row for row in rows if row.is_step}
        found: list[Activity] = []
        busy = {own.machines.get(step) for own in self._report.values() for step in own.begun}
        for job, standing in self._report.items():
            time = 0.0
            route = self._route_of(job) if job in self._instance.job_index else ()
            for number, step in enumerate(route, 1):
                if row := planned.get((job, number)):
                    time = min(row.end, self._now)
                elif number <= standing.n_done or number in standing.begun:
                    time = time if number <= standing.n_done else self._now
                    group = self._instance.group_of[job]
                    machine = standing.machines.get(number) or self._likeliest_machine(step, group, busy)
                    busy.add(machine if number in standing.begun else None)
                    row = Activity.of(Operation(machine, None, group, job, time, time, step.times.get(machine, 0.0)))
                    held = _idle_holders(step, found) if number in standing.begun else ()
                    found.append(row._replace(step=number, resources=held))
        return found

    def _likeliest_machine(self, step: Step, group: str, busy: Container[str | None]) -> str:
        """Return one that has no other lot and, if it can be, is set up for the step."""
        instance = self._instance

        def is_set_up(machine: str) -> bool:
            has_tooling = step.tooling is not None and (instance.current_tooling or {}).get(machine) == step.tooling
            return has_tooling or instance.shop.current_groups.get(machine) == group

        return min(step.times, key=lambda machine: (machine in busy, not is_set_up(machine)), default="")

    def _take_reported(self) -> None:
        """Take the steps that are done and, on each machine, one that has begun. Any other was interrupted."""
        begun: dict[str, list[int]] = {}
        for index, row in enumerate(self._rows):
            standing = self._report.get(row.job or "") if row.is_step else None
            if standing and self._is_done(row, standing):
                self._done[index] = self._as_done(row, standing)
            elif standing and row.step in standing.begun and row.job in self._instance.job_index:
                if row.kind == Kind.OUTSIDE:
                    start = min(max(0.0, standing.began.get(row.step, row.start)), self._now)
                    self._ongoing[index] = Ongoing(row._replace(start=start), 0.0)
                else:
                    begun.setdefault(row.machine, []).append(index)
        last_done = {row.machine: index for index, row in self._done.items() if self._rows[index].end > 0}
        for machine, indices in begun.items():
            able = [index for index in indices if self._may_be_running(index, last_done.get(machine, -1))]
            running = max(able, key=self._claim, default=None)
            for index in indices:
                row = self._rows[index]
                standing = self._report[row.job or ""]
                share = standing.begun[row.step]
                if index == running:
                    self._go_on(index, share, standing.began.get(row.step, row.start))
                elif share:
                    self.interrupted[row.job or "", row.step] = 1 - share

    def _is_done(self, row: Activity, standing: Standing) -> bool:
        """A row without length and without work tells nothing of how far its machine has got."""
        if not (row.end > row.start or row.nominal or self._has_work(row)):
            return row.end == 0 and 0 < row.step <= standing.n_done
        if row.step:
            return row.step <= standing.n_done
        is_through = standing.n_done >= len(self._route_of(row.job))  # the job no longer has this step
        return standing.n_done > 0 and (is_through or self._has_ended(row))

    def _as_done(self, row: Activity, standing: Standing) -> Activity:
        """Work that is done ahead of the plan ended by now."""
        end = min(standing.ended.get(row.step, row.end), self._now)
        start = standing.began.get(row.step, row.start)
        if row.step in standing.ended and row.step not in standing.began and start >= end:
            start = end - self._lot_time(row)
        end = max(0.0, end, min(start, self._now))
        return self._moved(row, max(0.0, min(start, end)), end)

    def _may_be_running(self, index: int, last_done: int) -> bool:
        """A lot is off its machine if a later one is done there, or if its step before still has all of it."""
        row = self._rows[index]
        standing = self._report[row.job or ""]
        before = self._route_of(row.job)[min(standing.begun) - 1 : row.step - 1]
        if any(step.transfer == 1 for step in before):
            return False
        waits_to_go_on = row.nominal is not None and row.start > self._now * (1 + SAME_TIME)
        is_new = row.start == row.end == self._now
        return row.step in standing.began or is_new or (index > last_done and not waits_to_go_on)

    def _claim(self, index: int) -> tuple[float, bool, bool, int]:
        """Of several lots that have begun on a machine, the one with the highest claim is on it."""
        row = self._rows[index]
        standing = self._report[row.job or ""]
        is_set_up = self._instance.shop.current_groups.get(row.machine) == row.group and not self._now
        return standing.began.get(row.step, -1.0), bool(standing.begun[row.step]), is_set_up, -index

    def _go_on(self, index: int, share: float | None, began: float) -> None:
        """Take a step that is reported to be under way. Without pieces, the time since it began tells how far it is."""
        row = self._rows[index]
        lot = self._lot_time(row)
        start = min(max(0.0, began), self._now)
        if start != row.start:
            row = row._replace(start=start, end=start, paused=0.0, resumed=0.0, nominal=lot)
        if share:
            left = lot * (1 - share)
        elif row.end > row.start:
            left = self._left_by_plan(row)
        else:
            worked = self._now - min(began, self._now)
            left = min(lot, abs(lot - worked))
        self._ongoing[index] = Ongoing(row, left, lot)

    def _take_planned(self) -> None:
        """Follow each machine and each job through the plan, until the first row that it has not got through."""
        last_reported = {self._rows[index].machine: index for index in sorted((*self._done, *self._ongoing))}
        busy = {row.machine for row, *_ in self._ongoing.values()}
        behind_machines: set[str] = set()
        behind_jobs: set[str | None] = set()
        for index, row in enumerate(self._rows):
            is_overtaken = bool(row.machine) and (row.machine in busy or index < last_reported.get(row.machine, -1))
            needs_job = row.is_step or bool(row.resources)
            awaited = (row.job, *self._parts.get(row.job or "", ())) if needs_job else ()
            is_reached = row.machine not in behind_machines and behind_jobs.isdisjoint(awaited)
            if index not in self._done and index not in self._ongoing and self._has_begun(row):
                self._follow(index, is_reached, is_overtaken)
            is_open = row.job in self._instance.job_index and row.step > 0
            if index in self._ongoing or (row.is_step and is_open and index not in self._done and self._has_work(row)):
                if row.machine:
                    behind_machines.add(row.machine)
                step = self._step_of(row)
                sends_lots_ahead = index in self._ongoing and step is not None and step.transfer < 1
                if row.is_step and not sends_lots_ahead:
                    behind_jobs.add(row.job)

    def _follow(self, index: int, is_reached: bool, is_overtaken: bool) -> None:
        """Take a row that the plan has begun and that is not reported, if it can have run."""
        row = self._rows[index]
        job = row.job or ""
        standing = self._report.get(job) if row.is_step else None
        is_open = row.is_step and job in self._instance.job_index
        if standing and (self._has_work(row) or not standing.n_done):
            between = self._route_of(job)[standing.n_done : max(0, row.step - 1)]
            if any(map(has_work, between)) or standing.begun:
                return
            if standing.is_waiting:
                self._set_back += [job] if standing.is_blank and is_open and self._has_work(row) else []
                return
            if is_overtaken or not is_reached:
                cause = "a later order has been there" if is_overtaken else "an earlier order is still there"
                self._assume(is_open, f"{job} has not started on {row.machine}, as {cause}")
            elif is_open or not self._has_ended(row):
                self._follow_unreported_step(index)
        elif self._has_ended(row):
            is_deleted = row.is_step and not self._route_of(job)
            if is_reached or is_deleted:
                self._done[index] = self._moved(row, row.start, min(row.end, self._now))
        elif is_reached and not (is_overtaken or self._runs_elsewhere(row)):
            self._ongoing[index] = Ongoing(row, self._left_by_plan(row), self._lot_time(row) if is_open else None)
        elif is_reached and not row.is_step:
            self._done[index] = self._moved(row, row.start, self._now)

    def _runs_elsewhere(self, row: Activity) -> bool:
        """Tell whether the step that a setup is for is reported on another machine."""
        standing = self._report.get(row.job or "")
        return standing is not None and standing.machines.get(row.step, row.machine) != row.machine

    def _follow_unreported_step(self, index: int) -> None:
        """The job has not left this step. It is on it as planned or, if it is overdue, has that much work left."""
        row = self._rows[index]
        is_open = row.job in self._instance.job_index
        left = self._left_by_plan(row)
        lot = self._lot_time(row)
        if row.kind == Kind.OUTSIDE:
            self._assume(is_open, f"{row.job} is outside until its wait is over")
        elif not self._has_ended(row):
            self._assume(is_open, f"{row.job} is under way on {row.machine} as planned")
        else:
            shop = self._instance.shop
            work = f"{amount(left, shop)} of its work" if left < lot else "all its work"
            overdue = working_amount(max(0.0, self._now - row.end), shop)
            self._assume(True, f"{row.job} has {work} left on {row.machine}, where it is {overdue} overdue")
            if left >= lot and row.start >= self._plan.now:
                return
        self._ongoing[index] = Ongoing(row, left, lot if is_open else None)

    def _left_by_plan(self, row: Activity) -> float:
        """Return what a row has left, or by how much it is overdue, with any change of its lot's time."""
        if row.kind == Kind.OUTSIDE:
            return 0.0  # its wait tells when it ends
        left = left_as_planned(self._instance, row, self._now, self._plan.now) or max(0.0, self._now - row.end)
        if not row.is_step or row.job not in self._instance.job_index:
            return left
        lot = self._lot_time(row)
        if is_same_time(lot, lot_time(row), row.end):
            return min(lot, left)
        left = min(lot, max(0.0, left + lot - lot_time(row)))
        text = f"{row.job} has {amount(left, self._instance.shop)} left on {row.machine}, as its time there has changed"
        self._assume(not self._has_ended(row), text)
        return left

    def _take_setups(self) -> None:
        """A setup was made by the time that a job of its batch began, whatever was planned."""
        first_start: dict[str, float] = {}
        for index in reversed(range(len(self._rows))):
            row = self._rows[index]
            taken = self._ongoing[index].row if index in self._ongoing else self._done.get(index)
            if row.kind == Kind.JOB and taken:
                first_start[row.machine] = min(taken.start, first_start.get(row.machine, taken.start))
            elif row.kind == Kind.SETUP and (start := first_start.pop(row.machine, None)) is not None:
                self._ongoing.pop(index, None)
                self._done[index] = self._moved(row, min(row.start, start), min(row.end, start))
        # One that was made ahead of the plan was not made by somebody who was then at another.
        rows = [*self._done.values(), *(row for row, *_ in self._ongoing.values())]
        for index, row in self._done.items():
            if row.kind == Kind.SETUP and row.start != self._rows[index].start:
                own = (other for other in rows if other.kind == Kind.SETUP and other.worker == row.worker)
                if any(other.start < row.start < other.end for other in own):
                    self._done[index] = row._replace(worker=None)

    def _without_overlaps(self) -> list[Activity]:
        """Return all rows. Reported times may contradict planned ones, so none starts before the one before it ends."""
        done = sorted((row for _, row in sorted(self._done.items())), key=in_time)
        free: dict[tuple[str, str | None], float] = {}

        def cleared(row: Activity) -> Activity:
            owners: list[tuple[str, str | None]] = [("machine", row.machine)] if row.machine else []
            owners += [("job", row.job)] if row.is_step else []
            start = min(self._now, max(row.start, *(free.get(owner, 0.0) for owner in owners)))
            row = self._moved(row, start, max(start, row.end)) if start > row.start * (1 + SAME_TIME) else row
            free.update(dict.fromkeys(owners, row.end))
            if row.is_step and (step := self._step_of(row)) and step.transfer < 1:
                free["job", row.job] = row.start
            return row

        rows = [cleared(row) for row in done]
        ongoing = [each._replace(row=cleared(each.row)) for _, each in sorted(self._ongoing.items())]
        return rows + continued(self._instance, ongoing, self._now, self._plan.now)

    @staticmethod
    def _moved(row: Activity, start: float, end: float) -> Activity:
        """Return a row with other times, which remembers the time that its lot was planned for."""
        if is_same_time(start, row.start) and is_same_time(end, row.end):
            return row._replace(start=start, end=end)
        nominal = lot_time(row) or None if row.is_step else row.nominal
        return row._replace(start=start, end=end, paused=0.0, resumed=0.0, nominal=nominal)

    def _route_of(self, job: str | None) -> Sequence[Step]:
        return self._routes.get(job or "", ())

    def _step_of(self, row: Activity) -> Step | None:
        return self._route_of(row.job)[row.step - 1] if row.step and self._route_of(row.job) else None

    def _lot_time(self, row: Activity) -> float:
        """Return the present time of a step. Wear makes it differ from the planned one although nobody edited it."""
        step = self._step_of(row)
        if step is None or row.machine not in step.times:
            return lot_time(row)
        wear = self._instance.wear and self._instance.wear[self._instance.machines.index(row.machine)]
        return lot_time(row) if wear and wear.rate and lot_time(row) else step.times[row.machine]

    def _has_work(self, row: Activity) -> bool:
        step = self._step_of(row)
        return has_work(step) if step else row.end > row.start

    def _has_begun(self, row: Activity) -> bool:
        """A row that starts just now has begun only if a report put it into the running plan."""
        if row.start < self._now * (1 - SAME_TIME):
            return True
        is_reported = row.is_step and row.nominal is not None
        return is_reported and row.start <= min(self._now, self._plan.now) * (1 + SAME_TIME)

    def _has_ended(self, row: Activity) -> bool:
        return row.end <= self._now * (1 + SAME_TIME)

    def _assume(self, matters: bool, text: str) -> None:
        if matters:
            self.assumptions.append(text)


def _idle_holders(step: Step, others: Sequence[Activity]) -> tuple[str, ...]:
    """Return resources for a step that is under way: if it can be, some that no other row holds."""
    held = {name for row in others for name in row.resources}
    idle = holders_for([[name for name in need if name not in held] for need in step.needs])
    return tuple(idle or holders_for(step.needs) or ())


def _place(row: Activity) -> tuple[str, float, float, int, str]:
    return row.machine, row.start, row.end, row.kind, row.job or ""
