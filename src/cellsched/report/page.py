"""The report as one HTML file that needs no network."""

import re
from functools import cache
from pathlib import Path

import jinja2

from cellsched.model.result import Result
from cellsched.planning.remarks import of_work
from cellsched.report import wording
from cellsched.report.changes import changes_of
from cellsched.report.chart_data import MODULES, chart_data
from cellsched.report.dispatch import Dispatch
from cellsched.report.lateness import due_of_change, late_table
from cellsched.report.load import FULL
from cellsched.report.summary import Summary, size_text
from cellsched.report.travellers import HEADINGS, travellers

_CHART_MODULES = ("clock.js", "layout.js", "painter.js", "gantt.js")  # each after those that it imports
_MOST_OPEN_ROWS = 3000  # longer lists start folded, so that the browser need not lay them out


def page(result: Result) -> str:
    shop, summary = result.instance.shop, Summary(result)
    loader = jinja2.PackageLoader("cellsched.report", "templates")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}

    @cache
    def when(time: float | None, ending: bool = True) -> str:
        if time is None:
            return ""
        return wording.moment(time, shop, ending) if shop.calendar else wording.number(time)

    return environment.get_template("plan.html").render(
        name=result.instance.name or "Plan",
        size=size_text(result.instance),
        words=wording.words_of(shop),
        summary=summary,
        is_shared=result.instance.staffing == "shared",
        late=late_table(summary.late, shop),
        dispatch=Dispatch(result),
        changes=changes_of(result),
        chart=chart_data(result, summary.late),
        script=_script(),
        is_short=len(result.schedule) <= _MOST_OPEN_ROWS,
        when=when,
        clock_text=wording.clock_text,
        due_of=lambda change: due_of_change(change, result.instance),
        travellers=travellers(result) if result.instance.has_routes else [],
        traveller_headings=HEADINGS,
        full=FULL,
        number=cache(wording.number),
        length=cache(lambda time: wording.number(round(time, 1) if time >= 10 else time)),
        percent=wording.percent,
        in_working_unit=f" ({'working ' if of_work(shop) else ''}{wording.unit(shop)})" if shop.time_unit else "",
        in_unit=f" ({wording.unit(shop)})" if shop.time_unit else "",
    )


def _script() -> str:
    """Return the modules as one, since a page that is a single file can import nothing."""
    files = [*(MODULES / name for name in _CHART_MODULES), Path(__file__).with_name("templates") / "page.js"]
    return re.sub(r"^import .*\n", "", "".join(file.read_text(encoding="utf-8") for file in files), flags=re.M)
