"""What the page is told about the workbook, a search and a plan, in types that JSON has."""

import math
import time
from dataclasses import asdict
from typing import Any

from cellsched.app.desk import Desk, Entry
from cellsched.app.moves import open_pins
from cellsched.app.source import Reading
from cellsched.app.task import Task
from cellsched.formats.inputs import names_file
from cellsched.formats.workbook.settings_reader import GOALS
from cellsched.model.instance import Instance
from cellsched.model.result import Result
from cellsched.planning.what_if import WhatIfProgress
from cellsched.report import goal, wording
from cellsched.report.chart_data import chart_data
from cellsched.report.summary import Summary, left_out_text, rules_in_use, size_text


def desk_view(desk: Desk) -> dict[str, Any]:
    """The page asks for this all the time, so it is small."""
    reading = desk.source.reading(patiently=True)
    return {
        "desk": desk.id,
        "version": reading.version,
        "running": desk.archive.running(),
        "task": desk.task and task_view(desk.task) | {"running": desk.running_at_task},
    }


def workbook_view(desk: Desk, reading: Reading) -> dict[str, Any]:
    view = {"name": desk.source.path.name, "path": str(desk.source.path), "version": reading.version}
    view |= {"faults": reading.faults, "edits": reading.edits, "folder": str(desk.archive.folder)}
    view |= {"questions": [asdict(question) for question in reading.questions]}
    view |= {"namesFile": names_file(desk.source.path).name}
    return view | {"cell": reading.instance and _cell_view(reading.instance)}


def _cell_view(instance: Instance) -> dict[str, Any]:
    shop, words = instance.shop, wording.words_of(instance.shop)
    facts = {
        "Machines": wording.some_of(instance.machines, 20),
        words.groups.capitalize(): wording.some_of([f"{g.name} ({len(g.jobs)})" for g in instance.groups], 20),
        f"{words.worker.capitalize()}s": wording.some_of([worker.name for worker in instance.workers], 20),
        "Absent": wording.some_of([worker.name for worker in shop.absent], 20),
        "Start": shop.start and wording.clock_text(shop.start),
        "Time unit": shop.time_unit,
        "Left out": left_out_text(instance),
        "Rules": "; ".join(rules_in_use(instance)),
    }
    return {
        "name": instance.name,
        "size": size_text(instance),
        "facts": [(label, text) for label, text in facts.items() if text],
        "reading": shop.reading,
        "warnings": instance.warnings,
        "objective": instance.objective,
        "goals": GOALS,
        "hasDueDates": goal.has_due_dates(instance),
        "hasFixedCrew": bool(instance.workers) and instance.staffing == "fixed",
        "unit": shop.time_unit,
    }


def task_view(task: Task) -> dict[str, Any]:
    is_running = task.is_running  # read first: the outcome is complete once this is false
    view = {"id": task.id, "kind": task.kind, "isRunning": is_running, "isStopped": task.is_stopped}
    view |= {"seconds": time.monotonic() - task.began, "limit": task.seconds}
    view |= {"outcome": task.outcome, "faults": task.faults}
    if isinstance(progress := task.progress, WhatIfProgress):
        done, total, lever = progress
        view["step"] = f"{min(done + 1, total)} of {total}: {lever}" if total else lever
    elif progress and math.isfinite(progress.value):
        view["best"] = f"{goal.value_name(task.instance)} {goal.worded_value(progress.value, task.instance)}"
        view["tried"] = progress.evaluations
        if goal.is_useful_bound(progress.value, progress.lower_bound):
            view["bound"] = goal.value_text(progress.lower_bound, task.instance)
    return view


def plan_view(name: str, entry: Entry) -> dict[str, Any]:
    """Holds only what a move must redraw. The details and the lists are asked for afterwards."""
    result, instance, outcome = entry.result, entry.result.instance, entry.outcome
    return {
        "id": name,
        "number": entry.number,
        "replaces": entry.replaces,
        "isTrial": entry.is_trial,
        "origin": entry.origin,
        "goal": entry.goal,
        "goalName": goal.goal_name(instance),
        "quality": _quality_text(result),
        "wasStopped": result.interrupted,
        "maySplit": instance.split_groups,
        "pins": open_pins(result.plan),
        "remarks": result.remarks,
        "figures": [{"key": key, **vars(figure)} for key, figure in outcome.figures.items()],
        "late": [(job, instance.jobs[instance.job_index[job]].notes) for job in outcome.delays],
        "chart": chart_data(result),
    }


def _quality_text(result: Result) -> str:
    """Without a useful bound there is nothing to tell a planner here. The Summary has the full wording."""
    is_known = result.status == "optimal" or goal.is_useful_bound(result.value, result.lower_bound)
    return goal.quality_text(result) if is_known else ""


def details_view(result: Result) -> dict[str, Any]:
    summary = Summary(result)
    shares = ([wording.percent(share) for share in column] for column in summary.shares.values())
    return {
        "facts": summary.facts,
        "headings": ["Machine", *summary.shares],
        "loads": list(zip(result.instance.machines, *shares, strict=True)),
    }


def history_view(desk: Desk) -> list[dict[str, Any]]:
    return [
        {"number": kept.number, "accepted": kept.accepted, "origin": about.origin, "outcome": about.outcome}
        for kept, about in ((kept, kept.about()) for kept in reversed(desk.archive.plans()))
    ]
