"""A study's plots, each with the data that it shows."""

import io
import warnings
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from cellsched.model.checks import Floats
from cellsched.report.fonts import pdf_font_type, plain_text
from cellsched.report.wording import counted, printable, shortened
from cellsched.study.inference import margin_of
from cellsched.study.outcomes import Outcomes, is_tie, label

FORMATS = ("pdf", "svg", "png")
_SHARES = np.geomspace(1e-3, 1, 61)
_MOST_PANELS = 4
_NO_DATE: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


@dataclass(frozen=True)
class Plot:
    name: str
    title: str
    note: str
    images: dict[str, bytes]  # by format
    data: list[list[object]]  # with a header


def plots_of(outcomes: Outcomes, with_intervals: bool) -> list[Plot]:
    if not outcomes.shared:
        return []
    style: Any = {
        "font.family": plain_text()["fontfamily"],
        "pdf.fonttype": pdf_font_type(outcomes.compared),
        "text.parse_math": False,
        "text.usetex": False,
        "svg.hashsalt": "cellsched",
    }
    with mpl.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        return [_comparison(outcomes, with_intervals), *_convergence(outcomes)]


def _images(figure: Figure) -> dict[str, bytes]:
    images = {}
    for format in FORMATS:
        figure.savefig(out := io.BytesIO(), format=format, dpi=110, metadata=_NO_DATE[format])
        images[format] = out.getvalue()
    return images


def _name(method: str) -> str:
    return shortened(printable(label(method)), 30)


def _comparison(outcomes: Outcomes, with_intervals: bool) -> Plot:
    methods = outcomes.compared
    figure = Figure(figsize=(6.4, 1.0 + 0.4 * len(methods)), layout="constrained")
    ax = figure.subplots()
    data: list[list[object]] = [["method", "mean", "low", "high"]]
    for index, method in enumerate(methods):
        mean = fmean(means := outcomes.shared_means(method))
        margin = margin_of(means) if with_intervals else None
        ax.errorbar(mean, index, xerr=margin, fmt="o", color=f"C{index}", capsize=4)
        data.append([method, mean, *((None, None) if margin is None else (mean - margin, mean + margin))])
    ax.axvline(0, color="0.5", linewidth=0.8)
    ax.set_yticks(range(len(methods)), map(_name, methods))
    ax.set(ylim=(len(methods) - 0.5, -0.5), xlabel=f"Mean {outcomes.measure_text}, %")
    ax.grid(axis="x", color="0.9")
    has_intervals = with_intervals and len(outcomes.shared) > 1
    note = (
        f"Means over {counted(len(outcomes.shared), 'instance')}{', with 95 % confidence intervals' * has_intervals}."
    )
    return Plot("comparison", "The methods compared", note, _images(figure), data)


def _convergence(outcomes: Outcomes) -> list[Plot]:
    """Draw a panel for each number of machines, if there are few."""
    names = [name for name in outcomes.shared if not is_tie(outcomes.reference[name], 0)]
    if not any(record.history and record.instance in outcomes.reference for record in outcomes.records) or not names:
        return []
    machines = {name: len(outcomes.instances[name].machines) for name in names}
    counts = sorted(set(machines.values()))
    panels = {counted(n, "machine"): [n] for n in counts} if len(counts) <= _MOST_PANELS else {"all": counts}
    figure = Figure(figsize=(max(6.4, 1.5 + 3.0 * len(panels)), 4.0), layout="constrained")
    axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    data: list[list[object]] = [["panel", "method", "share_of_budget", "mean_deviation"]]
    lines, drawn = {}, [0.0]
    for ax, (title, included) in zip(axes, panels.items(), strict=True):
        for index, method in enumerate(outcomes.compared):
            if curves := _curves(outcomes, method, {name for name, count in machines.items() if count in included}):
                means = np.mean(curves, axis=0)
                [lines[method]] = ax.plot(_SHARES, means, ("-", "--", "-.", ":")[index % 4], color=f"C{index}")
                points = [(x, y) for x, y in zip(_SHARES.tolist(), means.tolist(), strict=True) if not np.isnan(y)]
                data += [[title, method, *point] for point in points]
                drawn += [mean for _, mean in points]
        ax.set(title=title if len(panels) > 1 else "", xscale="log", xlim=(_SHARES[0], 1), xlabel="Share of the budget")
        ax.grid(color="0.9")
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    # The axis is logarithmic as far down as the curves go, and linear from there through 0.
    smallest = min((mean for mean in drawn if mean > 0), default=1.0)
    axes[0].set_yscale("symlog", linthresh=max(0.01, 10 ** np.floor(np.log10(smallest))), linscale=0.4)
    axes[0].yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes[0].set_ylim(1.3 * min(drawn), 10 ** np.ceil(np.log10(max(*drawn, 0.1))))
    axes[0].set_ylabel(f"Mean deviation from {outcomes.reference_text}, %")
    columns = min(len(lines), 2 + len(panels)) or 1
    figure.legend(lines.values(), map(_name, lines), loc="outside upper center", ncols=columns, frameon=False)
    note = "A curve begins where every one of its runs has a plan."
    note += " Instances whose reference is 0 are left out." * outcomes.has_zero_reference
    return [Plot("convergence", "Convergence", note, _images(figure), data)]


def _curves(outcomes: Outcomes, method: str, names: set[str]) -> list[Floats]:
    """Return each instance's mean deviation at each share of the budget."""
    curves: dict[str, list[Floats]] = {}
    for record in outcomes.records:
        if record.method == method and record.instance in names and record.history:
            seconds, evaluations, values = np.array(record.history).T
            shares = np.maximum(
                seconds / (record.time_limit or np.inf), evaluations / (outcomes.settings.evaluations or np.inf)
            )
            deviations = np.append(np.nan, np.round(100 * (values / outcomes.reference[record.instance] - 1), 4))
            reached = np.searchsorted(np.minimum(shares, 1), _SHARES, side="right")
            curves.setdefault(record.instance, []).append(deviations[reached])
    return [np.mean(own, axis=0) for own in curves.values()]
