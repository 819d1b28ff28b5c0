"""The Gantt chart."""

import functools
import io
import itertools
import warnings
from datetime import timedelta
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import StrMethodFormatter

from cellsched.model.calendar import WEEKDAYS, Calendar
from cellsched.model.errors import InputError
from cellsched.model.result import Result
from cellsched.model.schedule import Operation, Schedule
from cellsched.report.colours import family_colours, ink_on
from cellsched.report.marks import critical_path
from cellsched.report.summary import Summary
from cellsched.report.wording import printable, shortened, unit

_HALF = 0.31  # of a bar's height; rows are 1 apart
_CRITICAL = "#111111"
_MOST_IN_LEGEND = 10
_FALLBACK_FONTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "PingFang SC", "Arial Unicode MS")
_TICK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 240, 480)


def plot_gantt(schedule: Schedule, ax: Axes | None = None) -> Axes:
    """Draw a row for each machine, with a colour for each group, hatched setups and the critical path.

    The x axis is working time. Without `ax`, the chart gets a figure of its own, which is `ax.figure`.
    """
    if not isinstance(schedule, Schedule):
        raise InputError(f"expected a result's schedule, not a {type(schedule).__name__}")
    n_machines = len(schedule.machines)
    if ax is None:
        ax = Figure(figsize=(13, 2.1 + min(0.68 * n_machines, 5 + 0.2 * n_machines)), layout="constrained").subplots()
    span, colours = schedule.makespan or 1.0, family_colours(schedule)
    lane = {machine: index for index, machine in enumerate(schedule.machines)}
    ax.set(xlim=(0, span * 1.004), ylim=(n_machines - 0.45, -1.0))
    inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    _draw_bars(ax, schedule, lane, colours, per_point=span / (72 * inches))
    path = [schedule[index] for index in critical_path(schedule)]
    corners = [(time, lane[row.machine] + _HALF + 0.06) for row in path for time in (row.start, row.end)]
    if corners:
        ax.add_collection(LineCollection([corners], colors=_CRITICAL, linewidths=1.5, zorder=3), autolim=False)
    names = zip(schedule.machines, schedule.workers, strict=True)
    between = "\n" if n_machines <= 12 else ", "
    ax.set_yticks(
        range(n_machines), [between.join(_label(name, 28) for name in pair if name) for pair in names], **_plain()
    )
    _time_axis(ax, schedule)
    ax.tick_params(length=0, labelsize=9)
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.grid(axis="x", color="#E3E6EA", linewidth=0.7)
    ax.set_axisbelow(True)
    _legend(ax, colours, any(row.paused for row in schedule._committed))
    return ax


@functools.cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed), "sans-serif"]


def _plain() -> dict[str, Any]:
    return {"parse_math": False, "usetex": False, "fontfamily": _fonts()}


def _label(name: str, most: int) -> str:
    return shortened(printable(name), most)


def _points(text: str, size: float) -> float:
    """Return about how wide a text is. Characters that take three bytes are mostly square."""
    return size * sum(1.05 if len(character.encode()) > 2 else 0.63 for character in text) + 3


def _draw_bars(ax: Axes, schedule: Schedule, lane: dict[str, int], colours: dict[str, str], per_point: float) -> None:
    rows = [row for row in schedule if row.end > row.start]
    setups, jobs = [row for row in rows if row.job is None], [row for row in rows if row.job is not None]
    pauses = [
        row._replace(start=max(row.start, row.resumed - row.paused), end=row.resumed) for row in rows if row.paused
    ]

    def bars(drawn: list[Operation], **style: Any) -> None:
        start, end, y = np.array([(row.start, row.end, lane[row.machine]) for row in drawn]).reshape(-1, 3).T
        corners = np.array([[start, y - _HALF], [end, y - _HALF], [end, y + _HALF], [start, y + _HALF]]).transpose(
            2, 0, 1
        )
        ax.add_collection(PolyCollection(list(corners), rasterized=len(rows) > 20_000, **style), autolim=False)

    edges = [min(0.7, (row.end - row.start) / per_point / 8) for row in jobs]
    bars(jobs, facecolors=[colours[row.group] for row in jobs], edgecolors="white", linewidths=edges or 0)
    for colour in dict.fromkeys(colours.values()):
        bars(
            [row for row in setups if colours[row.group] == colour],
            facecolors="white",
            edgecolors=colour,
            hatch="/////",
            linewidths=0.6,
        )
    bars(pauses, facecolors="#F3F3F3", edgecolors="#B00020", hatch="xx", linewidths=0.8)
    for row in jobs:
        room, y, text = (row.end - row.start) / per_point, lane[row.machine], row.job or ""
        upright = len(lane) <= 6 and room > 8.5 and _points(text, 6.5) <= 32
        if not row.paused and room > 8.5 and (_points(text, 7) <= room or upright):
            size, rotation = (7, 0) if _points(text, 7) <= room else (6.5, 90)
            ax.text((row.start + row.end) / 2, y, printable(text), size=size, rotation=rotation, ha="center",
                    va="center", color=ink_on(colours[row.group]), clip_on=True, in_layout=False,
                    **_plain())  # fmt: skip
    first_machine = [row for row in schedule if row.machine == schedule.machines[0]]
    batches = [(group, next(run).start) for group, run in itertools.groupby(first_machine, lambda row: row.group)]
    for (group, start), (_, end) in itertools.pairwise([*batches, ("", schedule.makespan)]):
        if _points(text := _label(group, 30), 8) <= (end - start) / per_point:
            ax.text(start, -_HALF - 0.08, text, size=8, va="bottom", color="#333333", in_layout=False, **_plain())


def _time_axis(ax: Axes, schedule: Schedule) -> None:
    shop = schedule._shop
    if shop.calendar is None or not schedule.makespan:
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
        ax.set_xlabel(f"Time ({unit(shop)})" if shop.time_unit else "Time", size=9)
        return
    ticks = _clock_ticks(shop.calendar, schedule.makespan)
    days = [moment.date() for moment in ticks.values()]
    labels = [
        f"{moment:%H:%M}" + (f"\n{WEEKDAYS[day.weekday()][:3]} {day}" if day != before else "")
        for moment, day, before in zip(ticks.values(), days, [None, *days], strict=False)
    ]
    ax.set_xticks(list(ticks), labels)
    if len(breaks := shop.calendar.breaks(schedule.makespan)[1:]) <= 40:
        for time, _ in breaks:
            ax.axvline(time, color="#777777", linewidth=0.8, linestyle=":", zorder=4)


def _clock_ticks(calendar: Calendar, span: float) -> dict[float, Any]:
    """Return round clock times within the shifts, by working time, far enough apart for their labels."""
    first, last = calendar.clock(0), calendar.clock(span, ending=True)
    worked = span / -calendar.working_time(calendar.start - timedelta(minutes=1))
    step = timedelta(
        minutes=next((minutes for minutes in _TICK_MINUTES if worked / minutes <= 14), 1440 * (1 + worked // 20_000))
    )
    midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)
    times = {
        calendar.working_time(midnight + step * count) for count in range(min((last - midnight) // step + 1, 50_000))
    }
    ticks: dict[float, Any] = {0.0: first}
    for time in sorted(times):
        is_new_day = calendar.clock(time).date() != ticks[max(ticks)].date() if time < span else False
        if max(ticks) + span / (11 if worked > 14 * 480 else 24) < time < span or (
            is_new_day and time > span / 11 and worked <= 14 * 480
        ):
            if is_new_day and time - max(ticks) < span / 24:
                del ticks[max(ticks)]
            ticks[time] = calendar.clock(time)
    return ticks


def _legend(ax: Axes, colours: dict[str, str], has_pauses: bool) -> None:
    shown = colours if len(colours) <= _MOST_IN_LEGEND else {}
    handles = [*(Patch(color=colour) for colour in shown.values())]
    handles += [Patch(facecolor="white", edgecolor="#666666", hatch="/////"), Line2D([], [], color=_CRITICAL)]  # type: ignore[list-item]
    labels = [*(_label(name, 22) for name in shown), "Setup", "Critical path"]
    if has_pauses:
        handles.append(Patch(facecolor="#F3F3F3", edgecolor="#B00020", hatch="xxx"))
        labels.append("Machine down")
    columns = min(len(labels), max(1, 125 // (max(map(len, labels)) + 2)) + 4 * (sum(map(len, labels)) < 95))
    legend = ax.legend(
        handles, [""] * len(labels), loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, fontsize=9,
        handlelength=1.3, columnspacing=1.3, handletextpad=0.5, borderaxespad=0, borderpad=0.1,
    )  # fmt: skip
    for text, label in zip(legend.get_texts(), labels, strict=True):  # set here, as a legend hides names like "_a"
        text.set(text=label, **_plain())


def chart_bytes(result: Result, format: str) -> bytes:
    out, facts = io.BytesIO(), dict(Summary(result).facts)
    ends = f", ends {facts['Ends']}" if "Ends" in facts else ""
    title = f"{_label(result.instance.name or 'Plan', 50)}: makespan {facts['Makespan']}{ends}"
    with (
        mpl.rc_context({"svg.fonttype": "none", "pdf.fonttype": 42, "hatch.linewidth": 0.8}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support|constrained_layout")
        ax = plot_gantt(result.schedule)
        if result.plan.now:
            ax.axvline(result.plan.now, color="#B00020", linewidth=1.2, zorder=5)
            ax.text(result.plan.now, -0.98, " now", color="#B00020", size=8, va="top")
        figure = ax.figure
        assert isinstance(figure, Figure)
        figure.suptitle(
            title + f", {facts['Quality']}" * (result.status == "optimal"), x=0.008, ha="left", size=13, **_plain()
        )
        figure.savefig(out, format=format, dpi=150)
    return out.getvalue()
