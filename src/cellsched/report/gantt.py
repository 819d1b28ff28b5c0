"""The Gantt chart, in a user's axes or as a .png, .svg or .pdf file."""

import io
import itertools
import warnings
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from cellsched.model.errors import InputError
from cellsched.model.result import Result
from cellsched.model.schedule import Schedule
from cellsched.report.drawing import Chart, label
from cellsched.report.fonts import missing_characters, pdf_font_type, plain_text
from cellsched.report.summary import Summary
from cellsched.report.wording import moment, some_of

_PAGE_WIDTH = 13.0  # inches
_MOST_ROWS_ON_A_PAGE = 60  # of one machine; more leave no room for names
_MOST_DAY_PAGES = 14


def plot_gantt(schedule: Schedule, ax: Axes | None = None) -> Axes:
    """Draw a row for each machine, shared worker and resource, and one for work outside. Setups are hatched.

    Each group has a colour. Late jobs, downtime, services, and waits for a worker, a resource or room are marked, as
    is the critical path where the makespan has one. The x axis is working time. Without `ax`, the chart gets a figure
    of its own, which is `ax.figure`.
    """
    if not isinstance(schedule, Schedule):
        raise InputError(f"expected a result's schedule, not a {type(schedule).__name__}")
    chart = Chart(schedule)
    return chart.draw(ax or chart.new_axes(chart.best_width), schedule.since, schedule.makespan or 1.0)


def chart_bytes(result: Result, format: str) -> bytes:
    """In a PDF, a plan that is too dense for one page is followed by a page for each day.

    Warns if no installed font has some character of a name. An SVG is drawn with the fonts of its reader.
    """
    chart, out = Chart(result.schedule), io.BytesIO()
    name = label(result.instance.name or "Plan", 50)
    figures = [_figure(chart, result, f"{name}: {Summary(result).headline}", chart.best_width)]
    for start, end in _days(chart) if format == "pdf" else ():
        title = f"{name}: {moment(start, result.instance.shop, ending=False)} to {moment(end, result.instance.shop)}"
        figures.append(_figure(chart, result, title, _PAGE_WIDTH, (start, end)))
    texts = [text.get_text() for figure in figures for text in figure.findobj(Text)]
    if format != "svg" and (missing := missing_characters(texts)):
        warnings.warn(
            f"no installed font has the characters {some_of(missing, 8)}, so the chart shows boxes for them; "
            "install one that does, such as Noto Sans CJK, or write .html or .svg",
            stacklevel=4,
        )
    settings: Any = {"svg.fonttype": "none", "pdf.fonttype": pdf_font_type(texts), "hatch.linewidth": 0.8}
    with mpl.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support|constrained_layout")
        if format == "pdf":
            from matplotlib.backends.backend_pdf import PdfPages

            with PdfPages(out) as pages:
                for figure in figures:
                    pages.savefig(figure, dpi=150)
        else:
            figures[0].savefig(out, format=format, dpi=150)
    return out.getvalue()


def _figure(chart: Chart, result: Result, title: str, width: float, span: tuple[float, float] | None = None) -> Figure:
    start, end = span or (chart.schedule.since, result.makespan or 1.0)
    ax = chart.draw(chart.new_axes(width), start, end)
    if start < result.plan.now < end:
        _mark_now(ax, result.plan.now)
    assert isinstance(ax.figure, Figure)
    size = min(13.0, 120 * width / len(title))
    ax.figure.suptitle(title, x=0.008, ha="left", size=size, **plain_text())
    return ax.figure


def _mark_now(ax: Axes, now: float) -> None:
    ax.axvline(now, color="#111111", linewidth=1.4, zorder=5)
    ax.text(now, -0.93, " now", color="#111111", size=8, weight="bold", va="top")


def _days(chart: Chart) -> list[tuple[float, float]]:
    calendar, makespan = chart.schedule.instance.shop.calendar, chart.schedule.makespan
    if calendar is None or chart.most_rows <= _MOST_ROWS_ON_A_PAGE:
        return []
    since = chart.schedule.since
    day = calendar.clock(since).date() if since else calendar.start.date()
    last = calendar.clock(makespan, ending=True).date()
    if (last - day).days > 2 * _MOST_DAY_PAGES:
        return []
    days = (day.fromordinal(number) for number in range(day.toordinal() - 1, last.toordinal() + 1))
    ends = {min(makespan, max(since, calendar.working_time(calendar.end_of_day(day)))) for day in days}
    spans = list(itertools.pairwise(sorted({since, makespan, *ends})))
    return spans if 1 < len(spans) <= _MOST_DAY_PAGES else []
