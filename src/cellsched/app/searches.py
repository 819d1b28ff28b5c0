"""Plan, Improve, Replan and What if. Each runs beside the page, and all but the last end with a new draft."""

import secrets
from dataclasses import replace
from datetime import datetime

from cellsched.app import by_hand, moves, present, queue_moves
from cellsched.app.desk import Desk
from cellsched.app.entry import Entry
from cellsched.app.precedence import solved_from
from cellsched.app.task import Report
from cellsched.app.trials import trials_of
from cellsched.formats.workbook.dates import moment_from_text
from cellsched.model.errors import InputError, located
from cellsched.model.instance import Instance
from cellsched.model.tolerances import is_later
from cellsched.planning.replan import replan
from cellsched.planning.solve import solve
from cellsched.planning.what_if import what_if
from cellsched.report.goal import goal_name
from cellsched.report.wording import clock_text, duration


def begin_plan(desk: Desk, seconds: float) -> None:
    goal = desk.goal
    instance = desk.source.instance(goal)
    running = desk.running_id()

    def work(report: Report) -> str:
        result = solve(instance, time_limit=seconds, threads=desk.threads, on_progress=report)
        desk.drafts.push(Entry("draft", instance, result, "Planned from the start", goal, running))
        return ""

    desk.begin("plan", instance, seconds, work)


def begin_improve(desk: Desk, entry: Entry, seconds: float) -> None:
    desk.require_changeable(entry)
    _require_its_goal(desk, entry)
    running = desk.running_id()
    follows_floor = desk.follows_floor(entry)

    def work(report: Report) -> str:
        start = (present.with_past_committed(entry) if follows_floor else entry).result
        seed = secrets.randbits(31)
        result = solved_from(start, time_limit=seconds, seed=seed, threads=desk.threads, on_progress=report)
        if is_later(start.value, result.value):
            desk.drafts.push(replace(entry.followed_by(result, "improved", running), compared_with=entry.id))
            return ""
        if result.status == "optimal" and not is_later(result.value, start.value):
            return "No plan is better than this one, with its pins. It stays as it is."
        return "No better plan was found, so this one stays as it is."

    desk.begin("improve", entry.instance, seconds, work)


def begin_replan(desk: Desk, now: str, seconds: float, *, keep_order: bool, reassign: bool) -> None:
    running = _running(desk)
    goal = desk.goal
    instance = desk.source.instance(goal)
    moment = moment_of(now, instance)

    def work(report: Report) -> str:
        result = replan(
            instance,
            running.result.plan,
            moment,
            keep_order=keep_order,
            reassign=reassign,
            time_limit=seconds,
            threads=desk.threads,
            on_progress=report,
        )
        desk.drafts.push(Entry("draft", instance, result, _origin(moment, instance), goal, running.id))
        return ""

    desk.begin("replan", instance, seconds, work)


def begin_replan_like(desk: Desk, entry: Entry, seconds: float) -> None:
    """Replan from now, and give the work that is still open the order of a plan that may no longer be accepted."""
    running = _running(desk)
    goal = desk.goal
    instance = desk.source.instance(goal)
    moment = moment_of(present.replan_from(running.result, instance.shop), instance)

    def work(report: Report) -> str:
        plan = running.result.plan
        result = replan(
            instance, plan, moment, keep_order=True, time_limit=seconds, threads=desk.threads, on_progress=report
        )
        draft = Entry("draft", instance, result, _origin(moment, instance), goal, running.id)
        in_order_of = queue_moves.in_order_of if result.plan.queues else moves.in_order_of
        try:
            if result.plan.jobs:
                alike = by_hand.priced(draft, in_order_of(result.instance, result.plan, entry.result.plan))
                source = f"plan {entry.number}" if entry.number else "the draft"
                draft = draft.followed_by(replace(alike, remarks=()), f"in the order of {source}", running.id)
            return ""
        except InputError as error:
            return f"The open work keeps the order of the running plan, as the other is not possible: {error.faults[0]}"
        finally:
            desk.drafts.push(draft)

    desk.begin("replan", instance, seconds, work)


def begin_what_if(desk: Desk, entry: Entry, seconds: float) -> None:
    _require_its_goal(desk, entry)
    running = desk.running_id()
    follows_floor = desk.follows_floor(entry)

    def work(report: Report) -> str:
        start = (present.with_past_committed(entry) if follows_floor else entry).result
        answer = what_if(start.instance, start.plan, time_limit=seconds, threads=desk.threads, on_progress=report)
        desk.trials = trials_of(answer, entry, running)
        return ""

    desk.begin("what-if", entry.instance, seconds, work)


def moment_of(text: str, instance: Instance) -> float | datetime:
    with located("The time to replan from"):
        return moment_from_text(text, instance.shop.start, instance.shop.time_unit or "minutes")


def _origin(moment: float | datetime, instance: Instance) -> str:
    return f"Replanned from {clock_text(moment) if isinstance(moment, datetime) else duration(moment, instance.shop)}"


def _running(desk: Desk) -> Entry:
    if not (running := desk.running()):
        raise InputError("No plan is running yet. Plan first, and accept the plan.")
    return running


def _require_its_goal(desk: Desk, entry: Entry) -> None:
    """A search that goes on from a plan has that plan's Goal, so a choice of another would be passed over."""
    if desk.goal not in (entry.goal, entry.instance.objective):
        verb = "replan" if desk.running_id() else "plan"
        goal = goal_name(entry.instance)
        raise InputError(f'This plan was made for the Goal "{goal}". Choose that again, or {verb} with the new one.')
