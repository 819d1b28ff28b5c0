"""The paper's Tables 3 to 6 from a study's runs, beside the published figures."""

from collections.abc import Callable, Mapping
from statistics import fmean

from cellsched.study import published
from cellsched.study.outcomes import RANDOM_CREW, Outcomes, Table, excess, label

_Class = tuple[int, float] | None
_Published = Mapping[tuple[int, float], Mapping[str, float]]


def comparison_tables(outcomes: Outcomes) -> list[Table]:
    def hits(values: list[float]) -> float:
        return 100 * fmean(value <= 0 for value in values)

    optimum, best = outcomes.optimum, outcomes.best
    return [
        _crew_table(outcomes),
        Table(
            "table4", "Table 4: runs that reach the optimum, %",
            "Ours counts every instance with a proven optimum; the paper only those that CPLEX closed in an hour.",
            *_by_class(outcomes, optimum, hits, 0, published.TABLE_4),
        ),
        Table(
            "table5", "Table 5: runs that reach the best makespan found, %", "The best of all runs in this study.",
            *_by_class(outcomes, best, hits, 0, published.TABLE_5),
        ),
        Table(
            "table6", "Table 6: mean deviation from the best makespan found, %", "The paper's RPD.",
            *_by_class(outcomes, best, fmean, 3, published.TABLE_6),
        ),
        Table(
            "optimum", "Mean deviation from the proven optimum, %", "The paper has no such table.",
            *_by_class(outcomes, optimum, fmean, 3, {}),
        ),
    ]  # fmt: skip


def _lead(key: _Class, count: int) -> list[str]:
    return [f"{key[1]:g}", str(key[0]), str(count)] if key else ["all", "all", str(count)]


def _by_class(
    outcomes: Outcomes,
    reference: Mapping[str, float],
    figure: Callable[[list[float]], float],
    decimals: int,
    paper: _Published,
) -> tuple[list[str], list[list[str]]]:
    excesses = {method: outcomes.excesses(method, reference) for method in outcomes.compared}
    printed = [method for method in ("ea", "pso", "gsa") if paper and method in excesses]
    header = [
        "Learning rate",
        "Machines",
        "Instances",
        *map(label, excesses),
        *(f"Paper: {m.upper()}" for m in printed),
    ]
    rows = []
    for key, names in outcomes.classes().items():
        # Only instances that every method has run, so that an unfinished study compares like with like.
        if excesses and (shared := [name for name in names if all(name in runs for runs in excesses.values())]):
            ours = [f"{fmean(figure(runs[name]) for name in shared):.{decimals}f}" for runs in excesses.values()]
            theirs = [f"{paper[key][method]:g}" if key and key in paper else "" for method in printed]
            rows.append([*_lead(key, len(shared)), *ours, *theirs])
    return header, rows


def _crew_table(outcomes: Outcomes) -> Table:
    chosen, drawn = (outcomes.makespans.get(method, {}) for method in ("ea", RANDOM_CREW))
    rows = []
    for key, names in outcomes.classes().items():
        pairs = [
            (x, drawn[n][seed]) for n in names for seed, x in chosen.get(n, {}).items() if seed in drawn.get(n, {})
        ]
        if not pairs:
            continue
        deviations = list(zip(*([excess(x, min(pair)) for x in pair] for pair in pairs), strict=True))
        ties_or_wins = [100 * fmean(x == 0 for x in side) for side in deviations]
        wins = [100 - share for share in reversed(ties_or_wins)]
        row = [*_lead(key, len(pairs)), *_pairs_text([*map(fmean, deviations), *ties_or_wins, *wins])]
        if key in published.TABLE_3:
            figures = published.TABLE_3[key]
            shares = [100 * count / published.INSTANCES_PER_CLASS for count in figures[2:]]
            row += _pairs_text([100 * figures[0], 100 * figures[1], *shares])
        rows.append(row + [""] * (9 - len(row)))
    columns = ["Deviation", "At the minimum", "Alone best"]
    return Table(
        "table3", "Table 3: the EA with an optimised / a random crew, %",
        "The paper prints the deviation as a fraction, and counts out of 27; both are in per cent here.",
        ["Learning rate", "Machines", "Pairs of runs", *columns, *(f"Paper: {name.lower()}" for name in columns)], rows,
    )  # fmt: skip


def _pairs_text(values: list[float]) -> list[str]:
    return [f"{values[i]:.{int(i == 0)}f} / {values[i + 1]:.{int(i == 0)}f}" for i in (0, 2, 4)]
