"""Draws the Gantt chart with matplotlib."""

import itertools
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.ticker import StrMethodFormatter

from cellsched.model.operations import Activity, Kind
from cellsched.model.schedule import Schedule
from cellsched.report.colours import family_colours, family_stripes, ink_on
from cellsched.report.fonts import plain_text
from cellsched.report.lateness import at_risk, delays_of
from cellsched.report.marks import Lane, critical_path, lanes_of, short_names, stop_labels, tracks_of
from cellsched.report.time_axis import clock_ticks
from cellsched.report.wording import printable, shortened, unit, words_of

Box = tuple[float, float, float, float]  # left, right, top, bottom

_HALF, _SETTER_HALF = 0.33, 0.2  # of a bar's height; machines are 1 apart
_SETTER_PITCH = 0.55
_INK, _LATE = "#111111", "#D00020"
_AT_RISK = "#E8A400"
_STRIPE = 0.08  # of a bar's height
_STRIPES_IN_LEGEND = {"none": (), "foot": (-0.4,), "head": (0.4,), "both": (-0.4, 0.4)}
_CENTRE_GAP = 0.4
_STOP_COLOURS = {
    "down": "#3D434B",
    "service": "#7A828E",
    "off": "#DDE1E6",
    "away": "#DDE1E6",
    "setter": "#F08C00",
    "resource": "#9C36B5",
    "room": "#1668DC",
}
_WAITS = ("setter", "resource", "room")
_HALVES = {"machine": _HALF, "outside": _HALF, "setter": _SETTER_HALF, "resource": _SETTER_HALF}
_MOST_IN_LEGEND = 32
_MOST_IN_PATH = 2000  # boxes; the renderer limits a path's complexity
_LEAST_LABELLED, _LEAST_WRAPPED = 7.5, 28  # points
_LEAST_LABELLED_HEIGHT = 5


def label(name: str, most: int) -> str:
    return shortened(printable(name), most)


def _points(text: str, size: float) -> float:
    """Return about how wide a text is. Characters that take three bytes are mostly square."""
    return size * sum(1.05 if len(character.encode(errors="replace")) > 2 else 0.63 for character in text) + 2


def _middles(lanes: Sequence[Lane]) -> list[float]:
    """Return where each lane lies. Work centres stand apart."""
    middles = [0.0]
    for before, lane in itertools.pairwise(lanes):
        if _HALVES[lane.kind] == _HALF:
            middles.append(middles[-1] + (1 if lane.centre == before.centre else 1 + _CENTRE_GAP))
        else:
            middles.append(middles[-1] + (0.9 if _HALVES[before.kind] == _HALF else _SETTER_PITCH))
    return middles


class Chart:
    """What a schedule's chart shows, which can be drawn for any stretch of time."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.lanes, self.colours = schedule, lanes_of(schedule), family_colours(schedule)
        self.late = delays_of(schedule.instance, schedule.job_ends)
        self.path = [schedule[index] for index in critical_path(schedule)]
        self.at_risk = at_risk(schedule.instance, schedule.job_ends)
        self.stripes = family_stripes(self.colours)
        self.short = short_names(schedule.job_ends)
        self.middles = _middles(self.lanes)
        self.most_rows = max(len(lane.rows) for lane in self.lanes)
        self.best_width = min(max(13.0, 0.15 * self.most_rows), 20.0)  # inches

    def new_axes(self, width: float) -> Axes:
        n_lanes = self.middles[-1] + 1
        height = 2.1 + min(0.72 * n_lanes, 6 + 0.2 * n_lanes) + 0.02 * min(len(self.colours), _MOST_IN_LEGEND)
        return Figure(figsize=(width, height), layout="constrained").subplots()

    def draw(self, ax: Axes, start: float, end: float) -> Axes:
        ax.set(xlim=(start, end + 0.004 * (end - start)), ylim=(self.middles[-1] + 0.55, -0.95))
        width, height = (72 * pixels / ax.figure.dpi for pixels in ax.bbox.size)  # in points
        canvas = _Canvas(ax, start, end, width, height / (self.middles[-1] + 1.5))
        for lane, middle in zip(self.lanes, self.middles, strict=True):
            self._draw_work(canvas, lane, middle)
            self._draw_stops(canvas, lane, middle)
        if not self.schedule.instance.has_routes:
            self._name_batches(canvas)
        self._name_centres(ax)
        canvas.finish()
        if self.path:
            lane_of = {
                lane.name: at for lane, at in zip(self.lanes, self.middles, strict=True) if lane.kind == "machine"
            }
            corners = [(time, lane_of[row.machine] + _HALF + 0.06) for row in self.path for time in row[4:6]]
            ax.add_collection(LineCollection([corners], colors=_INK, linewidths=1.5, zorder=3), autolim=False)
        between = "\n" if len(self.lanes) <= 12 else ", "
        names = [between.join(label(name, 28) for name in (lane.name, lane.worker) if name) for lane in self.lanes]
        ax.set_yticks(self.middles, names, **plain_text())
        self._time_axis(ax, start, end, gap=66 * canvas.per_point)
        ax.tick_params(length=0, labelsize=9)
        ax.spines[["top", "right", "left"]].set_visible(False)
        ax.grid(axis="x", color="#E3E6EA", linewidth=0.7)
        ax.set_axisbelow(True)
        self._legend(ax, width)
        return ax

    def _draw_work(self, canvas: "_Canvas", lane: Lane, middle: float) -> None:
        tracks = tracks_of(lane.rows) if lane.kind == "outside" else [0] * len(lane.rows)
        top = middle - _HALVES[lane.kind]
        half = _HALVES[lane.kind] / (max(tracks, default=0) + 1)
        for row, track in zip(lane.rows, tracks, strict=True):
            if (box := canvas.box(row.start, row.end, top + (2 * track + 1) * half, half)) is None:
                continue
            colour = self.colours[row.group]
            if row.kind == Kind.SETUP and lane.kind != "setter":
                canvas.hatch(box, colour)
                continue
            if lane.kind == "outside":
                box = (*box[:3], box[3] - half / 4)
            canvas.fill(box, colour, parted=True)
            text = row.machine if lane.kind == "setter" else row.job or ""
            has_room = box[1] - box[0] >= _LEAST_LABELLED * canvas.per_point
            for name in (text, self.short.get(text, text)) if has_room else ():
                if canvas.write(self._clear_part(row, box), name, ink_on(colour)):
                    break
            if lane.kind == "machine":
                self._mark(canvas, row, box)

    def _mark(self, canvas: "_Canvas", row: Activity, box: Box) -> None:
        """Draw a family's stripes within a bar, and above it that its job is late or at risk."""
        left, right, top, bottom = box
        width = _STRIPE * (bottom - top)
        ink = ink_on(self.colours[row.group])
        stripe = self.stripes[row.group] if right - left > 2 * canvas.per_point else "none"
        if stripe in ("head", "both"):
            canvas.fill((left, right, top + width / 2, top + 1.5 * width), ink, zorder=2.05, parted=True)
        if stripe in ("foot", "both"):
            canvas.fill((left, right, bottom - 1.5 * width, bottom - width / 2), ink, zorder=2.05, parted=True)
        if row.job in self.late or row.job in self.at_risk:
            canvas.fill(
                (left, right, top - 0.11, top - 0.025), _LATE if row.job in self.late else _AT_RISK, parted=True
            )

    def _name_centres(self, ax: Axes) -> None:
        lanes = zip(self.lanes, self.middles, strict=True)
        for centre, members in itertools.groupby(lanes, lambda entry: entry[0].centre):
            lane, middle = next(members)
            if centre and lane.kind == "machine":
                place: dict[str, Any] = {"transform": ax.get_yaxis_transform(), "va": "bottom", "in_layout": False}
                ax.text(0, middle - _HALF - 0.13, label(centre, 60), size=8, weight="bold", **place, **plain_text())

    @staticmethod
    def _clear_part(row: Activity, box: Box) -> Box:
        """Return the longer side of a pause, where the name can be read."""
        if not row.paused:
            return box
        sides = (box[0], min(box[1], row.resumed - row.paused)), (max(box[0], row.resumed), box[1])
        return (*max(sides, key=lambda side: side[1] - side[0]), box[2], box[3])

    @staticmethod
    def _draw_stops(canvas: "_Canvas", lane: Lane, middle: float) -> None:
        for stop in lane.stops:
            half = 0.055 if stop.kind in _WAITS else _HALVES[lane.kind]
            if box := canvas.box(stop.start, stop.end, middle, half):
                canvas.fill(box, _STOP_COLOURS[stop.kind], zorder=2.5 if stop.kind in ("down", "off") else 1)
                if stop.kind == "down":
                    canvas.write(box, stop.about, "#FFFFFF", may_wrap=True)

    def _name_batches(self, canvas: "_Canvas") -> None:
        runs = itertools.groupby(self.lanes[0].rows, lambda row: row.group)
        shown = ((group, [row for row in run if canvas.box(row.start, row.end, 0, _HALF)]) for group, run in runs)
        batches = [(group, rows[0].start) for group, rows in shown if rows]
        for (group, start), (_, end) in itertools.pairwise([*batches, ("", self.schedule.makespan)]):
            box, text = canvas.box(start, end, 0, _HALF), label(group, 30)
            if box and _points(text, 8) <= (box[1] - box[0]) / canvas.per_point:
                y = -_HALF - (0.14 if self.late else 0.08)
                canvas.ax.text(box[0], y, text, size=8, va="bottom", color="#333333", in_layout=False, **plain_text())

    def _time_axis(self, ax: Axes, start: float, end: float, gap: float) -> None:
        shop = self.schedule.instance.shop
        if shop.calendar is None or not self.schedule.makespan:
            ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
            ax.set_xlabel(f"Time ({unit(shop)})" if shop.time_unit else "Time", size=9)
            return
        ticks = clock_ticks(shop, start, end, gap)
        ax.set_xticks(list(ticks), list(ticks.values()))
        breaks = [time for time, _ in shop.calendar.breaks(end) if start < time < end]
        for time in breaks if len(breaks) <= 40 else ():
            ax.axvline(time, color="#777777", linewidth=0.8, linestyle=":", zorder=4)

    def _swatch(self, family: str) -> Patch | tuple[Patch, Line2D]:
        patch = Patch(color=self.colours[family])
        if not (heights := _STRIPES_IN_LEGEND[self.stripes[family]]):
            return patch
        corners = [(x, y) for y in heights for x in (-1, 1)]
        stripes = Path(corners, [Path.MOVETO, Path.LINETO] * len(heights))
        return patch, Line2D([], [], marker=stripes, markersize=11, color=ink_on(self.colours[family]), linestyle="")

    def _legend(self, ax: Axes, width: float) -> None:
        words, kinds = words_of(self.schedule.instance.shop), {stop.kind for lane in self.lanes for stop in lane.stops}
        families = self.colours if len(self.colours) <= _MOST_IN_LEGEND else {}
        entries: list[tuple[str, Any]] = [(label(name, 22), self._swatch(name)) for name in families]
        entries.append(("Setup", Patch(facecolor="white", edgecolor="#666666", hatch="/////")))
        if self.late:
            entries.append((f"Late {words.job}", Line2D([], [], color=_LATE, linewidth=3.5, solid_capstyle="butt")))
        if self.at_risk:
            entries.append(("At risk", Line2D([], [], color=_AT_RISK, linewidth=3.5, solid_capstyle="butt")))
        for kind, text in stop_labels(self.schedule).items():
            if kind in kinds:
                line = Line2D([], [], color=_STOP_COLOURS[kind], linewidth=4.5, solid_capstyle="butt")
                entries.append((text, line if kind in _WAITS else Patch(color=_STOP_COLOURS[kind])))
        if self.path:
            entries.append(("Critical path", Line2D([], [], color=_INK)))
        legend = ax.legend(
            [handle for _, handle in entries], [""] * len(entries), loc="lower left", bbox_to_anchor=(0, 1),
            ncols=_most_columns([_points(text, 8.5) + 26 for text, _ in entries], 1.12 * width), frameon=False,
            fontsize=9, handlelength=1.3, columnspacing=1.1, handletextpad=0.5, borderaxespad=0, borderpad=0.1,
        )  # fmt: skip
        for shown, (text, _) in zip(legend.get_texts(), entries, strict=True):  # a legend would hide names like "_a"
            shown.set(text=text, **plain_text())


def _most_columns(widths: Sequence[float], room: float) -> int:
    fitting = (n for n in range(len(widths), 1, -1) if sum(map(max, np.array_split(widths, n))) <= room)
    return next(fitting, 1)


class _Canvas:
    """Gathers the boxes of each look into a few paths.

    Matplotlib works out a hatching anew for each path that it draws, so a path for each setup would be slow.
    """

    def __init__(self, ax: Axes, start: float, end: float, width: float, lane_height: float) -> None:
        self.ax, self._start, self._end = ax, start, end
        self.per_point, self._lane_height = (end - start) / width, lane_height
        self._filled: dict[tuple[str, float], list[Box]] = defaultdict(list)
        self._hatched: dict[str, list[Box]] = defaultdict(list)

    def box(self, start: float, end: float, middle: float, half: float) -> Box | None:
        left, right = max(start, self._start), min(end, self._end)
        return (left, right, middle - half, middle + half) if left < right else None

    def fill(self, box: Box, colour: str, zorder: float = 2, parted: bool = False) -> None:
        """A box that is `parted` leaves a thin gap before the next."""
        gap = min(0.7 * self.per_point, (box[1] - box[0]) / 8) * parted
        self._filled[colour, zorder].append((box[0], box[1] - gap, box[2], box[3]))

    def hatch(self, box: Box, colour: str) -> None:
        if box[1] - box[0] < 1.5 * self.per_point:  # too narrow for a pattern, so it is only paler
            self.fill(box, colour + "80")
        else:
            self._hatched[colour].append(box)

    def write(self, box: Box, text: str, colour: str, may_wrap: bool = False) -> bool:
        """Write across the box or upright, if the text fits, and tell whether it does."""
        width, height = (box[1] - box[0]) / self.per_point, (box[3] - box[2]) * self._lane_height
        if width < _LEAST_LABELLED or height < _LEAST_LABELLED_HEIGHT or not text:
            return False
        lines = [printable(text)]
        if may_wrap and width >= _LEAST_WRAPPED:
            lines = textwrap.wrap(lines[0], int(width / 4.7), max_lines=max(1, int(height / 9)), placeholder="…")
        for size, rotation, room in ((7, 0, width), (6.5, 0, width), (6.5, 90, height), (5.5, 90, height)):
            if all(_points(line, size) <= room for line in lines) and (len(lines) == 1 or not rotation):
                self.ax.text(
                    (box[0] + box[1]) / 2, (box[2] + box[3]) / 2, "\n".join(lines), size=size, rotation=rotation,
                    ha="center", va="center", color=colour, clip_on=True, in_layout=False, **plain_text(),
                )  # fmt: skip
                return True
        return False

    def finish(self) -> None:
        is_huge = sum(map(len, self._filled.values())) > 20_000
        for (colour, zorder), boxes in self._filled.items():
            self._add(boxes, facecolors=colour, linewidths=0, zorder=zorder, rasterized=is_huge)
        for colour, boxes in self._hatched.items():
            self._add(boxes, facecolors="white", edgecolors=colour, hatch="/////", linewidths=0.6, zorder=2.1)

    def _add(self, boxes: list[Box], **style: Any) -> None:
        left, right, top, bottom = np.array(boxes).T
        corners = np.array([[left, top], [right, top], [right, bottom], [left, bottom]]).transpose(2, 0, 1)
        parts = (corners[first : first + _MOST_IN_PATH] for first in range(0, len(boxes), _MOST_IN_PATH))
        paths = [Path.make_compound_path_from_polys(part) for part in parts]
        self.ax.add_collection(PathCollection(paths, snap=False, **style), autolim=False)
