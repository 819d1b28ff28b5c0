"""Confidence intervals, ranks and tests. In all of them an instance is one observation, however many seeds it has."""

import itertools
import math
from collections.abc import Sequence
from statistics import fmean, stdev

from cellsched.study.outcomes import Outcomes, is_tie, label
from cellsched.study.table import Cell, Table, fixed, p_value, text_of, with_best


def margin_of(means: Sequence[float]) -> float | None:
    """Return half the width of the 95 % confidence interval of the mean, by Student's t."""
    if len(means) < 2:
        return None
    from scipy.special import stdtrit

    return float(stdtrit(len(means) - 1, 0.975)) * stdev(means) / math.sqrt(len(means))


def _ranks(values: Sequence[float]) -> list[float]:
    """Tied values share the mean of their ranks."""
    order, ranks, begin = sorted(range(len(values)), key=values.__getitem__), [0.0] * len(values), 0
    for end in range(1, len(order) + 1):
        if end == len(order) or not is_tie(values[order[begin]], values[order[end]]):
            for index in order[begin:end]:
                ranks[index] = (begin + 1 + end) / 2
            begin = end
    return ranks


def rank_table(outcomes: Outcomes, with_test: bool) -> Table:
    methods = outcomes.compared
    ranks = [_ranks([fmean(outcomes.values[method][name].values()) for method in methods]) for name in outcomes.shared]
    means = [fmean(column) for column in zip(*ranks, strict=True)] if len(methods) > 1 else []
    note = "On each instance the methods are ranked by their mean value; 1 is best, and ties share their ranks."
    if with_test and means and len(ranks) > 1:
        note += _friedman_text(ranks)
    cells = with_best([fixed(mean, 2) for mean in means])
    rows = [[label(method), cell] for method, cell in zip(methods, cells, strict=False)]
    return Table("ranks", "Friedman ranks", note, ["Method", "Mean rank"], rows, n_labels=1)


def _friedman_text(ranks: Sequence[Sequence[float]]) -> str:
    """SciPy's own test refuses two methods. This is its statistic, with the correction for ties."""
    from scipy.stats import chi2, studentized_range

    n, k = len(ranks), len(ranks[0])
    spread = sum((rank - (k + 1) / 2) ** 2 for row in ranks for rank in row)
    if not spread:
        return " The methods tie on every instance."
    statistic = (k - 1) * sum((sum(column) - n * (k + 1) / 2) ** 2 for column in zip(*ranks, strict=True)) / spread
    critical = studentized_range.ppf(0.95, k, math.inf) * math.sqrt(k * (k + 1) / (12 * n))
    p = text_of(p_value(chi2.sf(statistic, k - 1)))
    return (
        f" Friedman's test on {n:,} instances: chi-squared({k - 1}) = {statistic:.2f}, "
        f"p {p.replace('<', '< ') if '<' in p else '= ' + p}. Nemenyi's critical difference at 5 % is {critical:.2f}."
    )


def paired_table(outcomes: Outcomes) -> Table:
    from scipy.stats import wilcoxon
    from statsmodels.stats.multitest import multipletests

    means = {method: outcomes.shared_means(method) for method in outcomes.compared if outcomes.shared}
    rows: list[list[Cell]] = []
    p_values = []
    for one, other in itertools.combinations(means, 2):
        differences = [round(x - y, 9) for x, y in zip(means[one], means[other], strict=True)]
        untied = [difference for difference in differences if difference]
        p_values.append(float(wilcoxon(untied).pvalue) if untied else 1.0)
        counts = sum(x < 0 for x in untied), len(differences) - len(untied), sum(x > 0 for x in untied)
        rows.append([label(one), label(other), *map(fixed, counts), fixed(fmean(differences), 3)])
    corrected = multipletests(p_values, method="holm")[1] if p_values else []
    return Table(
        "paired", "Tests paired by instance",
        f"Wilcoxon's signed-rank test, two-sided, on each instance's mean {outcomes.measure_text}.",
        ["First", "Second", "First better", "Ties", "Second better", "Mean difference, %", "p", "p after Holm"],
        [[*row, p_value(p), p_value(float(holm))] for row, p, holm in zip(rows, p_values, corrected, strict=True)],
        n_labels=2,
    )  # fmt: skip
