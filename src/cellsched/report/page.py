"""The report as one HTML file that needs no network."""

from datetime import datetime, timedelta
from functools import cache
from typing import Any

import jinja2

from cellsched.model.calendar import SECONDS_PER_UNIT
from cellsched.model.result import Result
from cellsched.report import wording
from cellsched.report.changes import changes_of
from cellsched.report.dispatch import Dispatch
from cellsched.report.marks import critical_path, family_colours, ink_on
from cellsched.report.summary import Summary, size_text

_MOST_OPEN_ROWS = 3000  # longer dispatch lists start folded, so that the browser need not lay them out


def page(result: Result) -> str:
    shop = result.instance.shop
    loader = jinja2.PackageLoader("cellsched.report", "templates")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}

    @cache
    def when(time: float | None, ending: bool = True) -> str:
        if time is None:
            return ""
        return wording.moment(time, shop, ending) if shop.calendar else wording.number(time)

    return environment.get_template("plan.html").render(
        name=result.instance.name or "Plan", size=size_text(result.instance), warnings=shop.warnings,
        summary=Summary(result), dispatch=Dispatch(result), changes=changes_of(result), chart=_chart_data(result),
        is_short=len(result.schedule) <= _MOST_OPEN_ROWS, when=when, number=cache(wording.number),
        percent=wording.percent, in_unit=f" ({wording.unit(shop)})" if shop.time_unit else "",
    )  # fmt: skip


def _chart_data(result: Result) -> dict[str, Any]:
    schedule, shop = result.schedule, result.instance.shop
    colours = family_colours(schedule)
    family = {name: index for index, name in enumerate(colours)}
    job = {name: index for index, name in enumerate(dict.fromkeys(row.job for row in schedule if row.job is not None))}
    lanes: dict[str, list[list[Any]]] = {machine: [] for machine in schedule.machines}
    critical, millisecond = set(critical_path(schedule)), timedelta(milliseconds=1)
    for index, row in enumerate(schedule):
        bar = [float(f"{row.start:.9g}"), float(f"{row.end:.9g}"), family[row.group], job.get(row.job or "", -1)]
        extra: list[Any] = [
            row[6:9] if row.nominal is not None else 0,
            [row.resumed - row.paused, row.resumed] if row.paused else 0,
        ]
        lanes[row.machine].append([*bar, int(index in critical), *(extra if any(extra) else [])])
    breaks = shop.calendar.breaks(schedule.makespan) if shop.calendar else []
    return {
        "makespan": schedule.makespan,
        "now": result.plan.now,
        "unit": wording.unit(shop),
        "unitMs": 1000 * SECONDS_PER_UNIT[shop.time_unit or "minutes"],
        "breaks": [[time, (moment - datetime(1970, 1, 1)) / millisecond] for time, moment in breaks],
        "families": [[name, colour, ink_on(colour)] for name, colour in colours.items()],
        "jobs": list(job),
        "lanes": [[machine, worker, lanes[machine]] for machine, worker in zip(lanes, schedule.workers, strict=True)],
    }
