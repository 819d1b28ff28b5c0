"""What the page can ask of a desk: queries, which change nothing that a tab shows, and changes."""

from collections.abc import Callable
from functools import lru_cache
from typing import Annotated, Any, Literal

import msgspec

from cellsched.app import answers, by_hand, moves, paper, present, queue_moves, searches, views
from cellsched.app.comparison import Comparison
from cellsched.app.desk import Desk
from cellsched.app.edits import edits_between
from cellsched.app.entry import Entry
from cellsched.app.lists import By, Lists
from cellsched.model.errors import InputError
from cellsched.model.plan import Plan

_lists_of = lru_cache(2)(Lists)


class Call(msgspec.Struct, rename="camel", forbid_unknown_fields=True):
    """The arguments of all calls. `desk` and `seen` tell what the asking tab takes to be the present state."""

    desk: str | None = None
    seen: str = ""
    plan: str = ""
    other: str = ""
    goal: str | None = None
    seconds: Annotated[float, msgspec.Meta(gt=0, le=3600)] = 10
    orders: list[str] = []
    before: str | None = None
    step: tuple[str, int] | None = None
    machine: str = ""
    before_step: tuple[str, int] | None = None
    now: str = ""
    keep_order: bool = False
    reassign: bool = False
    is_sure: bool = False
    by: By = "shift"
    name: str = ""
    most: Annotated[int, msgspec.Meta(gt=0)] | None = None
    format: Literal["xlsx", "pdf", "csv", "html"] = "xlsx"
    path: str = ""
    size: int = 0
    row: list[str] = []


def _edits(desk: Desk, call: Call) -> list[str]:
    """Return what was edited in the workbook since a plan was made."""
    entry = desk.entry(call.plan)
    reading = desk.source.reading(patiently=True)
    if reading.is_missing:
        return [f"{desk.source.path.name} has been removed or renamed."]
    if reading.faults:
        return ["It cannot be planned as it is now; the tab Workbook says why."]
    return edits_between(entry.instance, desk.source.instance(entry.goal))


def _mark(desk: Desk, entry: Entry) -> str:
    running = desk.standing().running
    return paper.mark_of(entry, running.id if running else "", desk.is_copy)


def _lists(desk: Desk, call: Call) -> dict[str, Any]:
    entry = desk.entry(call.plan)
    return _lists_of(entry.result).view(call.by, call.name, call.most) | {"mark": _mark(desk, entry)}


def _download(desk: Desk, call: Call) -> bytes:
    entry = desk.entry(call.plan)
    return paper.file_of(entry, _mark(desk, entry), call.format)


def _replan_from(desk: Desk, _: Call) -> str:
    running = desk.running()
    return present.replan_from(running.result, desk.source.instance(desk.goal).shop) if running else ""


def _moved(desk: Desk, entry: Entry, call: Call) -> Plan:
    desk.require_changeable(entry)
    instance = entry.result.instance
    plan = entry.result.plan
    if bool(plan.queues) != bool(call.step):
        raise InputError("Choose what to move: an order on a line, or one of its steps in a shop.")
    if call.step:
        return queue_moves.moved(instance, plan, call.step, call.machine, call.before_step)
    return moves.moved(instance, plan, call.orders, call.before)


def _price(desk: Desk, call: Call) -> dict[str, Any]:
    entry = desk.entry(call.plan)
    draft = by_hand.rearranged(desk, entry, _moved(desk, entry, call))
    return Comparison(entry.outcome, draft.outcome).in_brief() | {"past": desk.past_changes(draft)}


def _move(desk: Desk, call: Call) -> dict[str, Any]:
    entry = desk.entry(call.plan)
    return _made(desk, entry, by_hand.rearranged(desk, entry, _moved(desk, entry, call)))


def _first(desk: Desk, call: Call) -> dict[str, Any]:
    entry = desk.entry(call.plan)
    desk.require_changeable(entry)
    return _made(desk, entry, by_hand.put_first(desk, entry, call.orders))


def _made(desk: Desk, entry: Entry, draft: Entry) -> dict[str, Any]:
    """Answer with all that the page must redraw, which saves it two more calls."""
    desk.drafts.push(draft)
    state = views.desk_view(desk, draft.id)
    cost = Comparison(entry.outcome, draft.outcome).in_brief() | {"past": state["past"]}
    return {"state": state, "plan": views.moved_view(draft), "cost": cost}


def _replan(desk: Desk, call: Call) -> str:
    """Return a question if the time lies ahead, and the planner has not yet said that this is meant."""
    instance = desk.source.instance(desk.goal)
    running = desk.running()
    moment = searches.moment_of(call.now, instance)
    if running and not call.is_sure and present.lies_ahead(moment, running.result, instance.shop):
        return "That time has not come yet. All work until then is taken to run as planned, and will not be changed."
    searches.begin_replan(desk, call.now, call.seconds, keep_order=call.keep_order, reassign=call.reassign)
    return ""


def _go(desk: Desk, steps: int) -> None:
    desk.require_no_search()
    desk.drafts.go(steps)


def _discard(desk: Desk, _: Call) -> None:
    desk.require_no_search()
    if desk.drafts.present:
        desk.drafts.push(None)
        desk.drafts.save()


def _take(desk: Desk, call: Call) -> None:
    """Make what-if's plan for the unchanged cell the draft."""
    entry = desk.entry(call.plan)
    desk.require_changeable(entry)
    desk.drafts.push(entry.followed_by(entry.result, "searched again", desk.running_id()))


def _answer(desk: Desk, call: Call) -> None:
    questions = desk.source.reading().questions + (desk.task.questions if desk.task else ())
    if not any(list(reading.row) == call.row for question in questions for reading in question.readings):
        raise InputError("This question is no longer open.")
    answers.add_answer(desk.source.path, call.row)
    if desk.task:
        desk.task.questions = ()
    desk.source.reading()


def _ask_again(desk: Desk, call: Call) -> None:
    answers.remove_answer(desk.source.path, call.row)
    desk.source.reading()


QUERIES: dict[str, Callable[[Desk, Call], Any]] = {
    "workbook": lambda desk, _: views.workbook_view(desk),
    "history": lambda desk, _: [views.kept_view(kept) for kept in reversed(desk.archive.plans())],
    "show": lambda desk, call: views.plan_view(desk.entry(call.plan)),
    "details": lambda desk, call: views.details_view(desk.entry(call.plan).result),
    "trials": lambda desk, _: desk.trials and desk.trials.view,
    "lists": _lists,
    "edits": _edits,
    "compare": lambda desk, call: Comparison(desk.entry(call.other).outcome, desk.entry(call.plan).outcome).in_full(),
    "machines": lambda desk, call: queue_moves.machines_for(desk.entry(call.plan).result.instance, call.name),
    "price": _price,
    "replan-from": _replan_from,
    "begun-at": lambda desk, call: present.begun_at(desk.entry(call.plan).result),
    "download": _download,
    "stop": lambda desk, _: desk.stop(),
    "answer": _answer,
    "ask-again": _ask_again,
}
CHANGES: dict[str, Callable[[Desk, Call], Any]] = {
    "goal": lambda desk, call: desk.choose_goal(call.goal),
    "plan": lambda desk, call: searches.begin_plan(desk, call.seconds),
    "improve": lambda desk, call: searches.begin_improve(desk, desk.entry(call.plan), call.seconds),
    "replan": _replan,
    "replan-like": lambda desk, call: searches.begin_replan_like(desk, desk.entry(call.plan), call.seconds),
    "what-if": lambda desk, call: searches.begin_what_if(desk, desk.entry(call.plan), call.seconds),
    "move": _move,
    "first": _first,
    "take": _take,
    "undo": lambda desk, _: _go(desk, -1),
    "redo": lambda desk, _: _go(desk, 1),
    "discard": _discard,
    "accept": lambda desk, call: desk.accept(call.plan),
    "choose": lambda desk, call: desk.choose_running(call.plan),
}
