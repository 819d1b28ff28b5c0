"""The paper's analysis of variance."""

import math
import re
from statistics import fmean

from cellsched.study import published
from cellsched.study.outcomes import Outcomes
from cellsched.study.table import Table, p_value, text_of

_NAME = re.compile(r"m(\d+)-g(\d)-j(\d)-s(\d)-l(\d+)-(\w)")
_FACTORS = {"A": "machines", "B": "groups", "C": "jobs", "D": "setups", "E": "learning"}


def anova_table(outcomes: Outcomes) -> Table:
    return Table(
        "table7", "Analysis of variance of the EA's makespan",
        "The replicate is the block. The model has all terms up to three factors; those of three are not listed.",
        ["Source", "Sum of squares", "df", "F", "p", "Paper: sum of squares", "Paper: F", "Paper: p"],
        _anova_rows(outcomes), n_labels=1, paper_number=7,
    )  # fmt: skip


def _anova_rows(outcomes: Outcomes) -> list[list[str]]:
    import pandas as pd
    from scipy.stats import f as f_distribution
    from statsmodels.formula.api import ols
    from statsmodels.stats.anova import anova_lm

    runs = outcomes.values.get("ea", {})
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
                [
                    name,
                    f"{squares:.2e}",
                    f"{df:.0f}",
                    "" if math.isnan(f) else f"{f:.2f}",
                    text_of(p_value(p)),
                    *printed,
                ]
            )
    return rows
