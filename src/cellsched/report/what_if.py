"""The answer to "what if" in words, for the terminal, the page and the app."""

from typing import NamedTuple

from cellsched.planning.remarks import of_work
from cellsched.planning.what_if import Trial, WhatIf
from cellsched.planning.what_if.lever import late_jobs
from cellsched.report.goal import (
    goal_name,
    has_due_dates,
    outcome_text,
    quality_text,
    value_name,
    value_text,
    worded_value,
)
from cellsched.report.lateness import delays_of
from cellsched.report.wording import is_planners, long_duration, moment, percent, some_of, words_of


class Row(NamedTuple):
    rank: str
    lever: str
    gain: str
    share: str
    value: str
    late: str
    ends: str
    saved: str
    newly_late: str
    remark: str
    edit: str


def facts_of(answer: WhatIf) -> list[tuple[str, str]]:
    base, instance = answer.base, answer.base.instance
    outcome = outcome_text(base, delays_of(instance, base.job_ends))
    facts = [
        ("Goal" if is_planners(instance.shop) else "Objective", goal_name(instance)),
        ("As it is", outcome),
        (value_name(instance).capitalize(), f"{worded_value(base.value, instance)}; {quality_text(base)}"),
    ]
    if answer.by_end and base.objective != "makespan":
        facts.append(("All done", f"{moment(base.makespan, instance.shop)}; levers are ranked by how much sooner"))
    if answer.noise:
        noise = _gain_text(answer.noise, answer)
        if answer.by_end or base.objective != "late-jobs":
            noise += of_work(instance.shop)
        facts.append(("Noise", f"searches of the unchanged cell differ by {noise}"))
    if answer.trials:
        best = next((trial for trial in answer.trials if trial.gain > 0 and not trial.within_noise), None)
        facts.append(("Best lever", best.description if best else "none makes a clear difference"))
    return facts


def _gain_text(gain: float, answer: WhatIf) -> str:
    instance = answer.base.instance
    text = long_duration(abs(gain), instance.shop) if answer.by_end else value_text(abs(gain), instance)
    return f"-{text}" if gain < 0 else text


def share_of(trial: Trial, answer: WhatIf) -> float:
    """Return a gain as a share of the base's figure."""
    return trial.gain and trial.gain / (answer.base.makespan if answer.by_end else answer.base.value)


def remark_on(trial: Trial) -> str:
    if trial.gain == 0:
        return "no gain"
    if trial.gain < 0 and trial.kind in ("hours", "shift"):
        return "the new hours count too"
    return "within noise" if trial.within_noise else "worse" if trial.gain < 0 else ""


def table_of(answer: WhatIf, most_names: int) -> tuple[Row, list[Row]]:
    """Return the headings and a row for each trial. A column that says nothing has an empty heading."""
    base, instance = answer.base, answer.base.instance
    has_dues, rows = has_due_dates(instance), []
    shows_end = answer.by_end and (instance.shop.calendar is not None or base.objective != "makespan")
    for rank, trial in enumerate(answer.trials, 1):
        rows.append(
            Row(
                rank=str(rank),
                lever=trial.description,
                gain=_gain_text(trial.gain, answer) if trial.gain else "0",
                share=percent(share_of(trial, answer)) if trial.gain else "",
                value=value_text(trial.value, instance),
                late=f"{len(late_jobs(trial.result)):,}" if has_dues else "",
                ends=moment(trial.result.makespan, trial.result.instance.shop) if shows_end else "",
                saved=some_of(trial.saved, most_names),
                newly_late=some_of(trial.newly_late, most_names),
                remark=remark_on(trial),
                edit=trial.edit,
            )
        )
    jobs = f"{words_of(instance.shop).job.capitalize()}s"
    headings = (
        "#", "Lever", "Sooner by" if answer.by_end else "Gain", "Share", value_name(instance).capitalize(), "Late",
        "All done", f"{jobs} saved", "Become late", "Remark", "What to edit",
    )  # fmt: skip
    return Row(*(text if any(row[column] for row in rows) else "" for column, text in enumerate(headings))), rows
