"""What the page is told about the workbook, a search and a plan, in types that JSON has."""

import math
import time
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from cellsched.app.answers import answers_of
from cellsched.app.archive import Kept
from cellsched.app.desk import Desk
from cellsched.app.entry import Entry
from cellsched.app.precedence import open_pins
from cellsched.app.sketch import sketch_of
from cellsched.app.standing import Standing
from cellsched.app.task import Task
from cellsched.formats.inputs import names_file
from cellsched.formats.workbook.settings_reader import GOALS
from cellsched.model.errors import InputError
from cellsched.model.instance import Instance
from cellsched.model.result import Result
from cellsched.planning.what_if import WhatIfProgress
from cellsched.report import goal, wording
from cellsched.report.chart_data import chart_data
from cellsched.report.load import FULL, LoadPicture
from cellsched.report.summary import Summary, left_out_text, rules_in_use, size_text


def seen(desk: Desk, standing: Standing) -> str:
    """Return what a tab must have seen before it may change anything."""
    running = standing.running
    draft = desk.drafts.present
    return f"{running.id if running else ''} {draft.id if draft else ''}"


def desk_view(desk: Desk, shown: str) -> dict[str, Any]:
    """The page asks for this all the time, so it is small. `past` is for the plan that it shows."""
    version = desk.source.reading(patiently=True).version
    task = desk.task and task_view(desk.task)  # first: once a search is over, its draft is there
    with desk.lock:
        standing = desk.standing()
        draft = desk.drafts.present
        past: list[str] = []
        with suppress(InputError):
            if shown and not (standing.running and standing.running.id == shown):
                past = desk.past_changes(desk.entry(shown), standing)
        return {
            "desk": desk.id,
            "version": version,
            "seen": seen(desk, standing),
            "running": standing.running and kept_view(standing.running),
            "doubt": standing.doubt and {"text": standing.doubt, "choices": list(map(kept_view, standing.choices))},
            "draft": draft and draft.id,
            "unsaved": desk.drafts.fault,
            "canUndo": desk.drafts.can_go(-1),
            "canRedo": desk.drafts.can_go(1),
            "goal": desk.goal_at(standing),
            "task": task,
            "trials": desk.trials and desk.trials.base.id,
            "past": past,
        }


def workbook_view(desk: Desk) -> dict[str, Any]:
    path = desk.source.path
    reading = desk.source.reading(patiently=True)
    answers: list[list[str]] = []
    with suppress(InputError):  # the reading has the same fault
        answers = answers_of(path)
    return {
        "name": path.name,
        "path": str(path),
        "isCopy": desk.is_copy,
        "isMissing": reading.is_missing,
        "version": reading.version,
        "faults": reading.faults,
        "edits": reading.edits,
        "folder": str(desk.archive.folder),
        "questions": [asdict(question) for question in reading.questions],
        "answers": answers,
        "namesFile": names_file(path).name,
        "cell": reading.instance and _cell_view(reading.instance),
    }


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
    view |= {"outcome": task.outcome, "faults": task.faults, "questions": list(map(asdict, task.questions))}
    if isinstance(progress := task.progress, WhatIfProgress):
        done, total, lever = progress
        view["step"] = f"{min(done + 1, total)} of {total}: {lever}" if total else lever
    elif progress and math.isfinite(progress.value):
        view["best"] = f"{goal.value_name(task.instance)} {goal.worded_value(progress.value, task.instance)}"
        view["tried"] = progress.evaluations
        if goal.is_useful_bound(progress.value, progress.lower_bound):
            view["bound"] = goal.value_text(progress.lower_bound, task.instance)
    return view


def plan_view(entry: Entry) -> dict[str, Any]:
    """The details and the lists are asked for afterwards."""
    instance = entry.result.instance
    late = [(job, instance.jobs[instance.job_index[job]].notes) for job in entry.outcome.delays]
    return _heading_view(entry) | {"late": late, "chart": chart_data(entry.result)}


def moved_view(entry: Entry) -> dict[str, Any]:
    """Holds only what a move must redraw at once."""
    return _heading_view(entry) | {"sketch": sketch_of(entry.outcome)}


def _heading_view(entry: Entry) -> dict[str, Any]:
    result = entry.result
    instance = result.instance
    return {
        "id": entry.id,
        "kind": entry.kind,
        "number": entry.number,
        "replaces": entry.replaces,
        "comparedWith": entry.compared_with,
        "origin": entry.origin,
        "goalName": goal.goal_name(instance),
        "quality": _quality_text(result),
        "wasStopped": result.interrupted,
        "maySplit": instance.split_groups,
        "pins": open_pins(instance, result.plan),
        "queues": result.plan.queues,
        "remarks": result.remarks,
        "figures": [{"key": key, **vars(figure)} for key, figure in entry.outcome.figures.items()],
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
        "load": _load_view(summary.load) if summary.load else None,
    }


def _load_view(load: LoadPicture) -> dict[str, Any]:
    return {
        "periods": load.periods,
        "periodName": load.period_name,
        "rows": [row._asdict() for row in load.rows],
        "bottleneck": load.rows.index(load.bottleneck),
        "bites": load.bites,
        "full": FULL,
        "text": load.text,
    }


def kept_view(kept: Kept) -> dict[str, Any]:
    keys = ("number", "accepted", "computer", "origin", "outcome", "draft")
    return {"id": kept.id} | {key: getattr(kept.about, key) for key in keys}
