"""What was edited between two readings of a workbook, in the planner's words."""

import itertools
import math
from collections.abc import Iterator, Sequence

from cellsched.model.instance import Instance
from cellsched.model.parts import Job, same
from cellsched.planning.edits import Fact, facts_of
from cellsched.report.lateness import due_text
from cellsched.report.wording import counted, number, some_of, words_of

_MOST_NAMED = 6
# The words for the fields of each owner. A field that has none is shown by its name, or as a worker's skills.
_LABELS = {
    "job": {
        "due": "Due date",
        "quantity": "Quantity",
        "times": "Times",
        "route": "Route",
        "after": "Parts",
        "weight": "Priority",
        "release": "Earliest start",
        "group": "Family",
        "rush": "Rush",
        **dict.fromkeys(("done_through", "pieces_done", "reports"), "Progress"),
        "notes": "Other columns",
    },
    "worker": {"worker_shifts": "Hours", "away": "Absence"},
    "resource": {"away": "Absence"},
    "machine": {"downtime": "Downtime"},
    "cell": {
        "machines": "the machines",
        "available_from": "when machines are available",
        "current_groups": "the families that machines are set up for",
        "buffers": "the room before machines",
        **dict.fromkeys(("shifts", "closed", "machine_shifts"), "the shifts"),
        "start": "the Start",
        "objective": "the Goal",
        "frozen_for": "the frozen time",
        **dict.fromkeys(("split_groups", "skip_zero_times", "staffing"), "the rules"),
        **dict.fromkeys(("learning_rate", "learning_floor", "setups_done"), "the learning"),
        "setups": "the setup times",
        "reported_at": "the time of the report",
        "unreported": "what holds without a report",
    },
}


def edits_between(old: Instance, new: Instance) -> list[str]:
    """Return a line for each kind of edit."""
    if old is new:
        return []
    before = facts_of(old)
    after = facts_of(new)
    changed = [fact for fact in after | before if not same(before.get(fact), after.get(fact))]
    names: dict[str, dict[str, None]] = {}
    for fact in sorted(changed, key=_place):
        if fact.owner != "cell" and _is_news(fact, old, new):
            names.setdefault(_label(fact), {})[fact.name + _new_value(fact, new)] = None
    lines = [*_arrivals_and_leavers(old, new)]
    lines += [f"{label} changed: {some_of(list(own), _MOST_NAMED)}" for label, own in names.items()]
    if of_cell := dict.fromkeys(_label(fact) for fact in changed if fact.owner == "cell"):
        lines.append(f"Changed: {', '.join(of_cell)}")
    return lines


def _place(fact: Fact) -> tuple[int, int]:
    fields = list(_LABELS[fact.owner])
    return list(_LABELS).index(fact.owner), fields.index(fact.field) if fact.field in fields else -1


def _label(fact: Fact) -> str:
    if label := _LABELS[fact.owner].get(fact.field):
        return label
    words = fact.field.replace("_", " ")
    return {"cell": f"the {words}", "worker": "Skills"}.get(fact.owner, words.capitalize())


def _is_news(fact: Fact, old: Instance, new: Instance) -> bool:
    """Who has come or gone is named once, and so is an edit that shows in two fields."""
    if fact.owner == "worker":
        return all(fact.name in (worker.name for worker in cell.workers) for cell in (old, new))
    if fact.owner != "job":
        return True
    if fact.name not in old.job_index or fact.name not in new.job_index:
        return False
    before, after = (cell.jobs[cell.job_index[fact.name]] for cell in (old, new))
    if fact.field == "notes":
        return {**before.notes, "Priority": ""} != {**after.notes, "Priority": ""}
    return fact.field != "times" or not _follows_quantity(before, after)


def _follows_quantity(old: Job, new: Job) -> bool:
    """A lot's times change with its quantity, though nobody has edited them."""
    factor = (new.quantity or 1) / (old.quantity or 1)
    pairs = itertools.zip_longest(old.times, new.times, fillvalue=math.nan)
    return all(math.isclose(before * factor, after) for before, after in pairs)


def _new_value(fact: Fact, cell: Instance) -> str:
    if fact.owner != "job":
        return ""
    job = cell.jobs[cell.job_index[fact.name]]
    if fact.field == "due":
        return f" (now {due_text(job, cell.shop) or 'none'})"
    return f" (now {number(job.quantity)})" if fact.field == "quantity" and job.quantity else ""


def _arrivals_and_leavers(old: Instance, new: Instance) -> Iterator[str]:
    def named(label: str, names: Sequence[str]) -> list[str]:
        return [f"{label}: {some_of(names, _MOST_NAMED)}"] if names else []

    added = [name for name in new.job_index if name not in old.job_index]
    yield from named(counted(len(added), f"new {words_of(new.shop).job}"), added)
    statuses = {entry.job.name: entry.status for entry in new.shop.left_out}
    gone = {name: statuses.get(name, "removed") for name in old.job_index if name not in new.job_index}
    for status in dict.fromkeys(gone.values()):
        yield from named(status.capitalize(), [name for name in gone if gone[name] == status])
    before, after = ([worker.name for worker in cell.workers] for cell in (old, new))
    yield from named("Now present", [name for name in after if name not in before])
    yield from named("No longer present", [name for name in before if name not in after])
