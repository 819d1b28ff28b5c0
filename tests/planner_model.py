"""A made-up planner who keeps a workbook and edits it at random. It shares no code with cellsched."""

import bisect
import csv
import itertools
import random
from dataclasses import dataclass
from datetime import datetime, timedelta

import xlsxwriter

START = datetime(2027, 1, 11, 6)
GOALS = ["on time", "fewest late", "least delay", "short lead time", "earliest end"]
_DAYS = 120


@dataclass
class Order:
    family: str
    per_piece: list
    quantity: int
    due: datetime
    status: str = "open"
    through: int = 0  # the machines that it is reported to have left
    pieces: int | None = None
    rush: bool = False
    release: datetime | None = None
    was_held: bool = False

    def time(self, machine):
        return self.per_piece[machine] * self.quantity


class Clock:
    """Each minute that is worked, in a list. An edit of the shifts replaces those to come."""

    def __init__(self, hours):
        self.minutes = []
        self.change(0, hours)

    def change(self, since, hours):
        first, last = (60 * hour - 360 for hour in hours)
        kept = self.minutes[: bisect.bisect_left(self.minutes, since)]
        days = (range(max(since, 1440 * day + first, 0), 1440 * day + last) for day in range(_DAYS))
        self.minutes = kept + [minute for day in days for minute in day]

    def working(self, moment):
        return bisect.bisect_left(self.minutes, round((moment - START) / timedelta(minutes=1)))

    def moment(self, working):
        return START + timedelta(minutes=self.minutes[int(working)] + working % 1)


class Planner:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.machines = [f"M{number}" for number in range(rng.randint(1, 4))]
        self.families = [f"F{number}" for number in range(rng.randint(1, 4))]
        self.goal = rng.choice(GOALS) if seed % 3 else None
        self.is_shared = rng.random() < 0.45
        n_workers = rng.randint(1, 3) if self.is_shared else rng.choice([0, *[len(self.machines) + 1] * 3])
        self.factors = {f"Setter {name}": rng.choice([0.5, 1, 1, 2]) for name in "ABCDE"[:n_workers]}
        self.absent, self.away = set(), {}
        self.rate = rng.choice([1, 0.8])
        self.setups = {
            (machine, source, target): 0 if source == target else rng.choice([0, 5, 10, 25, 40])
            for machine in self.machines
            for source in ["(start)", *self.families]
            for target in self.families
        }
        self.rooms = dict.fromkeys(self.machines)
        if rng.random() < 0.4:
            self.rooms |= {machine: rng.choice([None, 0, 1, 2]) for machine in self.machines[1:]}
        self.hours, self.start, self.unit, self.frozen = (6, 14), START, "minutes", 0
        self.clock, self.now = Clock(self.hours), START
        self.available, self.downtime, self.orders, self.n_made = {}, [], {}, 0
        self.reports, self.may_report = False, rng.random() < 0.5
        self.reported_at = None  # as on Settings
        self.report_time = None  # the working time of the report that the latest replan had to follow, if any
        self.last_reported = 0
        self._handed_in = None
        for _ in range(rng.randint(3, 8)):
            self.add_order()

    @classmethod
    def busy(cls, is_shared, room):
        """Return a planner whose eight orders visit all of three machines, and whose changeovers all take time."""
        planner = cls(1)
        planner.machines, planner.families, planner.goal = ["M0", "M1", "M2"], ["F0", "F1", "F2"], "short lead time"
        planner.is_shared, planner.rate = is_shared, 0.8
        planner.factors = {f"Setter {name}": 1 + 0.25 * n for n, name in enumerate("ABC" if is_shared else "ABCD")}
        pairs = itertools.product(planner.machines, ["(start)", *planner.families], planner.families)
        planner.setups = {key: 0 if key[1] == key[2] else 10 + 3 * (n % 4) for n, key in enumerate(pairs)}
        planner.rooms = {"M0": None, "M1": room, "M2": room}
        due = planner.later(400, 400)
        planner.orders = {f"K{n}": Order(f"F{n % 3}", [2 + n % 2, 3 + n % 3, 2], 5 + n % 4, due) for n in range(8)}
        return planner

    @property
    def open(self):
        return {name: order for name, order in self.orders.items() if order.status == "open"}

    def later(self, low, high):
        return self.now + timedelta(minutes=self.rng.randint(low, high))

    def add_order(self):
        rng, self.n_made = self.rng, self.n_made + 1
        times = [rng.choice([0, 1, 2, 3, 5, 8]) for _ in self.machines]
        times[rng.randrange(len(times))] += 1
        order = Order(rng.choice(self.families), times, rng.randint(2, 10), self.later(30, 900))
        order.release = self.later(0, 200) if rng.random() < 0.2 else None
        self.orders[name := f"J{self.n_made}"] = order
        return name

    def pass_time(self, rows):
        """Go on to a random minute, which is often one at which something starts or ends."""
        worked = self.clock.working(self.now)
        edges = [edge for row in rows for edge in (row.start, row.end) if 0 <= edge - worked < 90 and edge % 1 == 0]
        step = self.rng.choice([0, 3, 10, 30, 60, 120])
        target = self.rng.choice(edges) if edges and self.rng.random() < 0.4 else worked + self.rng.randint(0, step)
        self.now = max(self.now, self.clock.moment(int(target)))

    def report(self, rows):
        """Report the progress now, late, early or as of an earlier time, or leave the last report in the sheet."""
        rng, now = self.rng, self.clock.working(self.now)
        was_reported, self.reports = self.reports, self.reports or (self.may_report and rng.random() < 0.4)
        kind = rng.choice(["undated", "undated", "dated", "lagging", "left"])
        if not self.reports or (kind == "left" and was_reported and self.has_progress):
            return
        self.reported_at = self.now if kind == "dated" else None
        if kind == "lagging":
            now = max(self.last_reported, now - rng.choice([2, 20, 60]))
            self.reported_at = self.clock.moment(now)
        self.fill_in(rows, now + rng.choice([0, 0, 0, -2, -20, 15]))

    def fill_in(self, rows, seen, noise=True):
        """Fill in Done through and Pieces done as the rows have them at a time, and some out of order."""
        rng = self.rng
        for name, order in self.orders.items():
            own = {self.machines.index(row.machine): row for row in rows if row.job == name}
            until = seen + (rng.choice([-30, 40]) if noise and order.status == "open" and rng.random() < 0.08 else 0)
            left = [machine + 1 for machine, row in own.items() if row.end <= until + 1e-6 and order.time(machine)]
            order.through, order.pieces = max([order.through, *left]), None
            to_come = [machine for machine in range(order.through, len(self.machines)) if order.time(machine)]
            if order.status == "open" and not to_come:
                order.status = "done"
            elif order.status == "open" and noise and to_come[0] in own:
                is_on_it = own[to_come[0]].start < seen
                order.pieces = rng.randrange(order.quantity) if rng.random() < (0.6 if is_on_it else 0.04) else None

    @property
    def has_progress(self):
        return self.reported_at is not None or any(order.through or order.pieces for order in self.open.values())

    def has_new_progress_under_the_old_date(self, rows, planned_at):
        """Tell whether work that a plan had open after the last report is now done by that same report's time."""
        if self.reported_at is None or self._handed_in is None or self._handed_in[0] != self.reported_at:
            return False
        then, now = map(self.clock.working, (self.reported_at, self.now))
        ahead = (row for row in rows if row.job in self.open and row.end > max(row.start, then + 1e-6))
        is_done = any(self.machines.index(row.machine) < self.orders[row.job].through for row in ahead)
        return is_done and now > max(then, planned_at)

    def hand_in(self):
        """Note when the report in the sheet is from. One that shows work, and is the same as before, tells nothing."""
        work = {name: (o.through, o.pieces or 0) for name, o in self.open.items() if o.through or o.pieces}
        report = (self.reported_at, work) if self.has_progress else None
        is_news = self.reports and (report is None or report != self._handed_in)
        self.report_time = self.clock.working(self.reported_at or self.now) if is_news else None
        self.last_reported = self.report_time or self.last_reported
        self._handed_in = report

    def edit(self, rows):
        """Make up to three edits, and return the flags for the replan."""
        rng, flags = self.rng, {}
        for _ in range(rng.choice([0, 1, 1, 2, 3])):
            rng.choice([self._edit_order, self._edit_order, self._edit_cell, self._edit_time])(rows)
        while len(self.open) < 2 or (rng.random() < 0.35 and len(self.open) < 9):
            name = self.add_order()
            if rng.random() < 0.3:
                self.orders[name].rush = True
            elif rng.random() < 0.3:
                flags["first"] = [name]
        if rng.random() < 0.1:
            flags["first"] = [rng.choice([*self.open, *(order.family for order in self.open.values())])]
        if rng.random() < 0.25:
            flags["frozen"] = rng.choice([0, 20, 90]) / (60 if self.unit == "hours" else 1)
        if self.factors and rng.random() < 0.1:
            flags["assign"] = {rng.choice(self.machines): rng.choice(sorted(self.factors.keys() - self.absent))}
        return flags | {"reassign": rng.random() < 0.2, "keep_order": rng.random() < 0.2}

    def _edit_order(self, rows):
        rng, now = self.rng, self.clock.working(self.now)
        name = rng.choice(list(self.orders))
        order, kind = (
            self.orders[name],
            rng.choice(["quantity", "time", "due", "route", "cancel", "hold", "close", "close"]),
        )
        if order.status == "on hold":
            order.status = "open"
        elif kind == "close":
            for other in list(self.orders):
                is_over = all(row.end <= now for row in rows if row.job == other) and any(r.job == other for r in rows)
                if self.orders[other].status == "done" and len(self.orders) > 1 and is_over:
                    del self.orders[other]
                elif is_over and other in self.open and not self.reports:
                    self.orders[other].status = "done"
        elif order.status != "open":
            return
        elif kind == "quantity":
            order.quantity = max((order.pieces or 0) + 1, rng.randint(1, 14))
        elif kind == "time":
            order.per_piece = [time and rng.randint(1, 8) for time in order.per_piece]
        elif kind == "route" and all(row.start > now for row in rows if row.job == name) and not order.through:
            order.per_piece, order.family = rng.sample(order.per_piece, len(self.machines)), rng.choice(self.families)
            order.pieces = None
        elif kind in ("due", "route"):
            order.due = self.later(0, 300)
        else:
            order.status, order.was_held, order.pieces = "cancelled" if kind == "cancel" else "on hold", True, None

    def _edit_cell(self, rows):
        rng, machine = self.rng, self.rng.choice(self.machines)
        kind, worker = (
            rng.choice(["break", "stop", "absent", "away", "goal", "room", "setup"]),
            rng.choice(list(self.factors) or [None]),
        )
        n_needed = 1 if self.is_shared else len(self.machines)
        if kind == "break":
            self.available[machine] = self.later(0, 60)
        elif kind == "stop":
            begins = self.later(0, 80)
            self.downtime.append((machine, begins, begins + timedelta(minutes=rng.randint(5, 40))))
        elif kind == "absent" and worker:
            self.absent = {worker} if not self.absent and len(self.factors) > n_needed else set()
        elif kind == "away" and worker:
            self.away[worker] = (begins := self.later(0, 60)), begins + timedelta(minutes=rng.randint(5, 60))
        elif kind == "room" and machine != self.machines[0]:
            self.rooms[machine] = rng.choice([None, 0, 1, 3])
        elif kind == "setup":
            self.setups |= {
                key: rng.choice([0, 15, 30]) for key, time in self.setups.items() if key[0] == machine and time
            }
        elif kind == "goal":
            self.goal, self.frozen = rng.choice(GOALS), rng.choice([0, 0, 30])

    def _edit_time(self, rows):
        kind = self.rng.choice(["shifts", "start", "unit"])
        if kind == "shifts":
            self.change_shifts(self.rng.choice([(6, 14), (6, 22), (8, 12), (7, 9)]))
        elif kind == "start":
            self.start = self.now
        else:
            self.unit = self.rng.choice(["minutes", "hours"])

    def change_shifts(self, hours):
        self.hours = hours
        self.clock.change(round((self.now - START) / timedelta(minutes=1)), hours)

    def sheets(self):
        def span(minutes):
            return f"{minutes // 60}:{minutes % 60:02}"

        settings = [["Start", self.start], ["Time unit", self.unit], ["Learning rate", self.rate]]
        settings += [["Goal", self.goal], ["Frozen for", span(self.frozen)], ["Time zone", "none"]]
        settings += [["Reported at", self.reported_at]]
        settings += [["Setters", "shared"]] * self.is_shared
        orders = [["Order", "Family", "Quantity", "Due", "Status", *self.machines, *["Done through"] * self.reports]]
        orders[0] += ["Rush", "Earliest start", *["Pieces done"] * self.reports]
        for name, order in self.orders.items():
            orders.append([name, order.family, order.quantity, order.due, order.status, *map(span, order.per_piece)])
            orders[-1] += [self.machines[order.through - 1] if order.through else None] * self.reports
            orders[-1] += ["yes" if order.rush else None, order.release, *[order.pieces] * self.reports]
        sheets = {
            "Settings": settings,
            "Orders": orders,
            "Names": [["Theirs", "Means"], ["No report", "not started"]],
            "Shifts": [["Day", "From", "To"], ["Mon-Sun", *(f"{hour:02}:00" for hour in self.hours)]],
            "Machines": [["Machine", "Available from", "Room before"]]
            + [[name, self.available.get(name), self.rooms[name]] for name in self.machines],
            "Changeovers": [["Machine", "From", "To", "Time"]]
            + [[*key, span(time)] for key, time in self.setups.items() if key[1] != key[2]],
        }
        if self.factors:
            sheets["Workers"] = [["Worker", "Setup time factor", "Present", "Away from", "Away to"]] + [
                [name, factor, "no" if name in self.absent else "yes", *self.away.get(name, (None, None))]
                for name, factor in self.factors.items()
            ]
        if self.downtime:
            sheets["Downtime"] = [["Machine", "From", "To"], *self.downtime]
        return sheets

    def save(self, path):
        """Write a workbook if the path ends in .xlsx, and else a folder of CSV files."""
        sheets = {
            name: [[cell.isoformat(" ", "minutes") if isinstance(cell, datetime) else cell for cell in r] for r in rows]
            for name, rows in self.sheets().items()
        }
        if path.suffix == ".xlsx":
            with xlsxwriter.Workbook(path, {"in_memory": True}) as book:
                for name, rows in sheets.items():
                    sheet = book.add_worksheet(name)
                    for number, row in enumerate(rows):
                        sheet.write_row(number, 0, row)
            return path
        path.mkdir(exist_ok=True)
        for name, rows in sheets.items():
            with (path / f"{name}.csv").open("w", newline="") as file:
                csv.writer(file).writerows(rows)
        return path
