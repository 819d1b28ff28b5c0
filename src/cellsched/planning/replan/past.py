"""What has happened by now: the running plan's rows, corrected by the shop's report and by breakdowns."""

from collections.abc import Sequence

from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.model.operations import Operation
from cellsched.model.plan import Plan
from cellsched.model.tolerances import SAME_TIME
from cellsched.planning.remarks import amount
from cellsched.planning.replan.under_way import UnderWay, is_same_time, lot_time


class Past:
    """The rows that have begun, with the times that they now have."""

    def __init__(self, instance: Instance, plan: Plan, rows: Sequence[Operation], now: float) -> None:
        self.begun: dict[int, Operation] = {}  # by their index in the running plan's rows
        self.interrupted: dict[tuple[str, int], float] = {}  # the work left of lots that made way for another
        self.assumptions: list[str] = []
        self._unreported: list[str] = []  # open jobs that the plan has begun, and the report has not
        self._instance, self._plan, self._rows, self._now = instance, plan, rows, now
        self._under_way = UnderWay(instance, now, plan.now)
        self._jobs = {job.name: job for job in (*(entry.job for entry in instance.shop.left_out), *instance.jobs)}
        self._is_reported = instance.shop.done_through is not None
        self._n_left = self._machines_left()
        self._first_start = {row.job: row.start for row in reversed(rows)}
        self._at = self._present_machines()
        by_machine: dict[str, list[int]] = {machine: [] for machine in instance.machines}
        for index, row in enumerate(rows):
            by_machine[row.machine].append(index)
        for machine, indices in enumerate(by_machine.values()):
            self._follow(machine, indices)
        self._note_unreported()
        # A row that ends now must not, by rounding, end after those that were cut to now.
        self.begun |= {i: self._cut(row) for i, row in self.begun.items() if row.end > now and self._has_ended(row)}
        self._note_unplanned_pieces()
        self._clear_busy_setters()
        self.rows = [*self._unplanned(), *(row for _, row in sorted(self.begun.items()))]

    def _machines_left(self) -> dict[str, int]:
        machines, shop = self._instance.machines, self._instance.shop
        reported = {job: machines.index(machine) + 1 for job, machine in (shop.done_through or {}).items()}
        return reported | {entry.job.name: len(machines) for entry in shop.left_out if entry.status == "done"}

    def _present_machines(self) -> dict[str, int]:
        """Return the machine that each job is on or waits for, by the report or else by the plan."""
        n_left, machines = dict(self._n_left), self._instance.machines
        for row in self._rows if self._instance.shop.pieces_done and not self._is_reported else ():
            if row.job is not None and row.end < self._now:
                n_left[row.job] = max(n_left.get(row.job, 0), machines.index(row.machine) + 1)
        return {
            name: next((i for i in range(n_left.get(name, 0), len(job.times)) if job.times[i]), len(machines))
            for name, job in self._jobs.items()
        }

    def _follow(self, machine: int, indices: Sequence[int]) -> None:
        """Take a machine's rows until the first that it has not got through. Only a report shows later ones."""
        rows, now = self._rows, self._now
        done = {index for index in indices if self._is_done(rows[index], machine)}
        last_done, setup, is_behind = max(done, default=-1), None, False
        by_pieces = [index for index in indices if self._share_done(rows[index].job, machine)]
        counted = next((i for i in by_pieces if i > last_done and not self._waits_to_go_on(rows[i])), None)
        last_known = last_done if counted is None else counted
        for index in indices:
            row = rows[index]
            if row.job is None:
                setup = index
                is_reached = self._has_begun(row) or (index < last_known and self._has_ended(row))
                if is_reached and not is_behind:
                    self.begun[index] = self._ended(row) if index < last_known else self._as_planned(row, machine)
            elif index in done or index == counted:
                self.begun |= {i: self._ended(rows[i]) for i in (setup, index) if i is not None}
                if index == counted:
                    self.begun[index], is_behind = self._by_pieces(row, machine), True
            elif not is_behind and (begun := self._job_row(row, machine, is_overtaken=index < last_known)):
                if setup is not None:  # both may be without length, and lie at now
                    self.begun.setdefault(setup, rows[setup])
                self.begun[index] = begun
                is_behind = begun.end > now
            elif row.job in self._instance.job_index:
                if is_behind:
                    self._note_held_up(row, machine)
                is_behind = is_behind or self._has_work(row, machine)

    def _note_held_up(self, row: Operation, machine: int) -> None:
        """The plan may have begun a job that, by the report, still waits behind another."""
        name = row.job or ""
        is_next = self._is_reported and self._at[name] == machine and self._share_done(name, machine) is None
        if not (is_next and self._has_begun(row)):
            return
        if self._n_left.get(name):
            self.assumptions.append(f"{name} has not started on {row.machine}, as an earlier order is still there")
        else:
            self._unreported.append(name)

    def _note_unreported(self) -> None:
        names = list(dict.fromkeys(self._unreported))
        if len(names) == 1:
            self.assumptions.insert(0, f"{names[0]} has not started, as its Done through is blank")
        elif names:
            self.assumptions.insert(0, f"{', '.join(names)} have not started, as their Done through is blank")

    def _has_begun(self, row: Operation) -> bool:
        return row.start < self._now * (1 - SAME_TIME)

    def _has_ended(self, row: Operation) -> bool:
        return row.end <= self._now * (1 + SAME_TIME)

    def _waits_to_go_on(self, row: Operation) -> bool:
        """The running plan already knew that this lot was interrupted, and has its rest still to come."""
        return row.nominal is not None and row.start > self._now * (1 + SAME_TIME)

    def _has_work(self, row: Operation, machine: int) -> bool:
        job = self._jobs.get(row.job or "")
        return bool(job.times[machine]) if job and job.times else row.end > row.start

    def _is_done(self, row: Operation, machine: int) -> bool:
        """A job that has no work on a machine tells nothing of how far that machine has got."""
        if row.job is None:
            return False
        if row.job not in self._jobs:
            was_begun = self._first_start[row.job] < self._now or row in self._plan.committed
            return self._has_ended(row) and was_begun
        return machine < self._n_left.get(row.job, 0) and (self._has_work(row, machine) or row.end > row.start)

    def _share_done(self, name: str | None, machine: int) -> float | None:
        """Return the share of a lot that is reported to be done on a machine."""
        pieces = (self._instance.shop.pieces_done or {}).get(name or "")
        if name is None or pieces is None or name not in self._instance.job_index or self._at[name] != machine:
            return None
        if pieces > (quantity := self._jobs[name].quantity or 1.0):
            raise InputError(f"order {name} has {pieces:g} pieces done, but its quantity is {quantity:g}")
        return pieces / quantity

    def _by_pieces(self, row: Operation, machine: int) -> Operation:
        time = self._jobs[row.job or ""].times[machine]
        return self._under_way.continued(row, machine, time * (1 - (self._share_done(row.job, machine) or 0)), time)

    def _job_row(self, row: Operation, machine: int, is_overtaken: bool) -> Operation | None:
        """Return a row of which the report does not say that it is done, if it has begun."""
        name = row.job or ""
        if not self._has_work(row, machine) and row.end == row.start:
            is_passed = self._n_left.get(name, 0) > 0 and machine < self._at.get(name, 0)
            is_reached = is_passed or (not self._is_reported and self._has_begun(row))
            return row if is_reached and self._has_ended(row) else None
        if not self._has_begun(row) or self._share_done(name, machine) is not None:
            return None
        is_open, is_reported = name in self._instance.job_index, self._is_reported and name in self._jobs
        if not is_reported and self._has_ended(row):
            return row
        if is_reported and machine != self._at[name] and self._jobs[name].times:
            return None
        if is_reported and not self._n_left.get(name):
            self._unreported += [name] * is_open
        elif is_overtaken:
            self._assume(is_open, f"{name} has not started on {row.machine}, as a later order has been there")
        elif not self._has_ended(row):
            self._assume(is_open and is_reported, f"{name} is under way on {row.machine} as planned")
            return self._as_planned(row, machine)
        elif is_open:
            return self._overdue(row, machine)
        return None

    def _as_planned(self, row: Operation, machine: int) -> Operation:
        """Work under way waits for a broken machine, and a lot has its present time in all."""
        if self._has_ended(row):
            return row
        left = self._under_way.left_as_planned(row, machine)
        if row.job not in self._instance.job_index:
            return self._under_way.continued(row, machine, left)
        time = self._jobs[row.job].times[machine]
        if not is_same_time(time, lot_time(row), row.end):
            left = min(time, max(0.0, left + time - lot_time(row)))
            text = f"{amount(left, self._instance.shop)} left on {row.machine}"
            self._assume(True, f"{row.job} has {text}, as its time there has changed")
        return self._under_way.continued(row, machine, left, time)

    def _overdue(self, row: Operation, machine: int) -> Operation | None:
        time, shop = self._jobs[row.job or ""].times[machine], self._instance.shop
        overdue = max(0.0, self._now - row.end)
        left = overdue if is_same_time(time, lot_time(row), row.end) else max(0.0, overdue + time - lot_time(row))
        text = f"{amount(left, shop)} of its work" if left < time else "all its work"
        self._assume(True, f"{row.job} has {text} left on {row.machine}, where it is {amount(overdue, shop)} overdue")
        was_under_way = row.start < self._plan.now
        return self._under_way.continued(row, machine, min(left, time), time) if left < time or was_under_way else None

    def _assume(self, matters: bool, text: str) -> None:
        if matters:
            self.assumptions.append(text)

    def _ended(self, row: Operation) -> Operation:
        """Work that is done ahead of the plan ended by now."""
        if self._has_ended(row):
            return row
        return self._cut(row)._replace(paused=0.0, resumed=0.0, nominal=lot_time(row) if row.job else row.nominal)

    def _cut(self, row: Operation) -> Operation:
        return row._replace(start=min(row.start, self._now), end=self._now)

    def _note_unplanned_pieces(self) -> None:
        """A machine works on one lot. Any other of which pieces are done there comes next, with what it has left."""
        running = {(row.job, row.machine) for row in self.begun.values()}
        for name in self._instance.shop.pieces_done or ():
            machine = self._at.get(name, len(self._instance.machines))
            share = self._share_done(name, machine) if machine < len(self._instance.machines) else None
            if share and (name, self._instance.machines[machine]) not in running:
                self.interrupted[name, machine] = self._jobs[name].times[machine] * (1 - share)

    def _clear_busy_setters(self) -> None:
        """A setup that a report shows to be done ahead was not made by somebody who is still at another."""
        setups = {index: row for index, row in self.begun.items() if row.job is None}
        busy = {row.worker for row in setups.values() if not self._has_ended(row)}
        for index, row in setups.items():
            if row.worker in busy and not self._has_begun(row):
                self.begun[index] = row._replace(worker=None)

    def _unplanned(self) -> list[Operation]:
        """Return a row without length for each operation that is reported, although the plan did not have it."""
        planned = {(row.job, row.machine) for row in self._rows}
        ends = {(row.job, row.machine): row.end for row in self.begun.values()}
        found = []
        for name in (name for name in self._n_left if name in self._instance.job_index):
            time, group = 0.0, self._instance.group_of[name]
            for machine, work in zip(
                self._instance.machines[: self._n_left[name]], self._jobs[name].times, strict=False
            ):
                time = ends.get((name, machine), time)
                if (name, machine) not in planned and (work or not self._instance.skip_zero_times):
                    found.append(Operation(machine, None, group, name, time, time))
        return found
