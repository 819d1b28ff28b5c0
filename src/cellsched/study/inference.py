"""The paper's analysis of variance, and tests between methods that are paired by instance."""

import itertools
import math
import re
from statistics import fmean

from cellsched.study import published
from cellsched.study.outcomes import Outcomes, Table, label

_NAME = re.compile(r"m(\d+)-g(\d)-j(\d)-s(\d)-l(\d+)-(\w)")
_FACTORS = {"A": "machines", "B": "groups", "C": "jobs", "D": "setups", "E": "learning"}


def _p_text(p: float) -> str:
    return "" if math.isnan(p) else "<0.0001" if p < 1e-4 else f"{p:.4f}"


def anova_table(outcomes: Outcomes) -> Table:
    return Table(
        "table7", "Table 7: analysis of variance of the EA's makespan",
        "The replicate is the block. The model has all terms up to three factors; those of three are not listed. "
        "It needs the EA's runs on a full crossing of the paper's levels, with both replicates.",
        ["Source", "Sum of squares", "df", "F", "p", "Paper: sum of squares", "Paper: F", "Paper: p"],
        _anova_rows(outcomes),
    )  # fmt: skip


def _anova_rows(outcomes: Outcomes) -> list[list[str]]:
    import pandas as pd
    from scipy.stats import f as f_distribution
    from statsmodels.formula.api import ols
    from statsmodels.stats.anova import anova_lm

    runs = outcomes.makespans.get("ea", {})
    levels = [(*found.groups(), fmean(runs[name].values())) for name in runs if (found := _NAME.fullmatch(name))]
    frame = pd.DataFrame(levels, columns=[*_FACTORS.values(), "Block", "makespan"])
    counts = frame.drop(columns="makespan").nunique()
    varied = [factor for factor in _FACTORS.values() if counts[factor] > 1]
    # Only in a balanced design do the sums of squares not depend on the order of the terms.
    if not varied or counts["Block"] < 2 or len(frame) != counts.prod():
        return []
    table = anova_lm(ols(f"makespan ~ Block + ({' + '.join(varied)}) ** 3", frame).fit())
    letter = {factor: key for key, factor in _FACTORS.items()}
    figures = {
        "".join(sorted(letter.get(part, part) for part in term.split(":"))): (x.sum_sq, x.df, x.F, x["PR(>F)"])
        for term, x in table.iterrows()
    }
    terms, residual = table.drop(["Block", "Residual"]), table.loc["Residual"]
    ratio = terms.sum_sq.sum() / terms.df.sum() / residual.mean_sq
    figures["Model"] = terms.sum_sq.sum(), terms.df.sum(), ratio, f_distribution.sf(ratio, terms.df.sum(), residual.df)
    rows = []
    for source, printed in published.TABLE_7.items():
        if source in figures:
            squares, df, f, p = figures[source]
            name = f"{source} ({_FACTORS[source]})" if source in _FACTORS else source
            rows.append(
                [name, f"{squares:.2e}", f"{df:.0f}", "" if math.isnan(f) else f"{f:.2f}", _p_text(p), *printed]
            )
    return rows


def paired_table(outcomes: Outcomes) -> Table:
    from scipy.stats import wilcoxon
    from statsmodels.stats.multitest import multipletests

    means = {
        method: {name: fmean(values) for name, values in outcomes.excesses(method, outcomes.best).items()}
        for method in outcomes.compared
    }
    rows, p_values = [], []
    for one, other in itertools.combinations(means, 2):
        differences = [round(means[one][name] - means[other][name], 9) for name in means[one] if name in means[other]]
        if differences:
            untied = [difference for difference in differences if difference]
            p_values.append(float(wilcoxon(untied).pvalue) if untied else 1.0)
            counts = sum(x < 0 for x in untied), len(differences) - len(untied), sum(x > 0 for x in untied)
            rows.append(
                [label(one), label(other), *map(str, counts), f"{fmean(differences):+.3f}", _p_text(p_values[-1])]
            )
    corrected = multipletests(p_values, method="holm")[1] if p_values else []
    return Table(
        "paired", "Tests paired by instance",
        "Wilcoxon's signed-rank test, two-sided, on each instance's mean deviation from the best found.",
        ["First", "Second", "First better", "Ties", "Second better", "Mean difference, %", "p", "p after Holm"],
        [[*row, _p_text(p)] for row, p in zip(rows, corrected, strict=True)],
    )  # fmt: skip
