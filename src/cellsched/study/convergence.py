"""How the methods' mean deviation falls as the budget is spent."""

import io

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from cellsched.model.checks import Floats
from cellsched.report.wording import printable
from cellsched.study.outcomes import Outcomes, label

_SHARES = np.geomspace(1e-3, 1, 61)
_MOST_PANELS = 4


def convergence_png(outcomes: Outcomes) -> bytes:
    """Draw a panel for each number of machines. A curve begins where every one of its runs has a plan."""
    machines = {name: len(instance.machines) for name, instance in outcomes.instances.items()}
    counts = sorted(set(machines.values()))
    panels = {f"{count} machines": [count] for count in counts} if len(counts) <= _MOST_PANELS else {"": counts}
    figure = Figure(figsize=(1.5 + 3.3 * len(panels), 3.9), layout="constrained")
    axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for ax, (title, included) in zip(axes, panels.items(), strict=True):
        for index, method in enumerate(outcomes.compared):
            curves = _curves(outcomes, method, {name for name, count in machines.items() if count in included})
            if curves:
                text = printable(label(method)).replace("$", r"\$")
                ax.plot(
                    _SHARES, np.mean(curves, axis=0), ("-", "--", "-.", ":")[index % 4], color=f"C{index}", label=text
                )
        ax.set(title=title, xscale="log", xlim=(_SHARES[0], 1), xlabel="Share of the budget")
        ax.set_yscale("symlog", linthresh=0.01, linscale=0.4)
        ax.grid(color="0.9")
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    is_proven = all(name in outcomes.optimum for name in outcomes.best)
    axes[0].set_ylabel(f"Mean deviation from the {'optimum' if is_proven else 'best known'}, %")
    axes[0].set_ylim(bottom=0)
    if axes[-1].lines:
        figure.legend(*axes[-1].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(out := io.BytesIO(), format="png", dpi=110)
    return out.getvalue()


def _curves(outcomes: Outcomes, method: str, names: set[str]) -> list[Floats]:
    curves = []
    for record in outcomes.records:
        if record.method == method and record.instance in names and record.history:
            seconds, evaluations, makespans = np.array(record.history).T
            shares = np.maximum(
                seconds / (record.time_limit or np.inf), evaluations / (outcomes.settings.evaluations or np.inf)
            )
            reference = outcomes.optimum.get(record.instance, outcomes.best[record.instance]) or 1.0
            deviations = np.append(np.nan, np.maximum(100 * (makespans / reference - 1), 0))
            curves.append(deviations[np.searchsorted(np.minimum(shares, 1), _SHARES, side="right")])
    return curves
