"""The paper's tables from a study's runs, beside the published figures."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from statistics import fmean

from cellsched.study import published
from cellsched.study.anova import anova_table
from cellsched.study.outcomes import RANDOM_CREW, RECONSTRUCTED, Outcomes, excess, label
from cellsched.study.table import Cell, Table, fixed, with_best

_Class = tuple[int, float] | None
_Published = Mapping[tuple[int, float], Mapping[str, float]]
_CAVEAT = "Our PSO and GSA are reconstructions: the paper describes neither."


def paper_tables(outcomes: Outcomes, with_anova: bool) -> list[Table]:
    optimum, best = outcomes.optimum, outcomes.best
    smaller = {name: optimum[name] for name in _smaller_half(outcomes) if name in optimum}
    comparisons = [
        Table(
            "table4", "Runs that reach the optimum, %",
            "Ours counts every instance with a proven optimum; the paper only those that CPLEX closed in an hour.",
            *_by_class(outcomes, optimum, _hits, published.TABLE_4), paper_number=4,
        ),
        Table(
            "table4-smaller", "Runs that reach the optimum on the smaller half of the instances, %",
            "The half of each class with the fewest jobs, as the paper counts only what CPLEX closed in an hour.",
            *_by_class(outcomes, smaller, _hits, published.TABLE_4), paper_number=4,
        ),
        Table(
            "table5", "Runs that reach the best makespan found, %", "The best of all runs in this study.",
            *_by_class(outcomes, best, _hits, published.TABLE_5), paper_number=5,
        ),
        Table(
            "table6", "Mean deviation from the best makespan found, %", "The paper's RPD.",
            *_by_class(outcomes, best, fmean, published.TABLE_6), paper_number=6,
        ),
        Table(
            "optimum", "Mean deviation from the proven optimum, %", "The paper has no such table.",
            *_by_class(outcomes, optimum, fmean, {}),
        ),
    ]  # fmt: skip
    if set(RECONSTRUCTED) & set(outcomes.compared):
        comparisons = [replace(table, note=f"{table.note} {_CAVEAT}") for table in comparisons]
    anova = [anova_table(outcomes)] if with_anova else []
    return [_crew_table(outcomes), *comparisons[:-1], *anova, comparisons[-1]]


def _hits(deviations: list[float]) -> float:
    return 100 * fmean(deviation <= 0 for deviation in deviations)


def _classes(outcomes: Outcomes) -> dict[_Class, list[str]]:
    """Return the instances by (machines, learning rate) in the paper's order, and all of them under None."""
    found: dict[tuple[int, float], list[str]] = {}
    for name, instance in outcomes.instances.items():
        found.setdefault((len(instance.machines), instance.learning_rate), []).append(name)
    ordered = sorted(found, key=lambda key: (-key[1], key[0]))
    return {**{key: found[key] for key in ordered}, None: [*outcomes.instances]}


def _smaller_half(outcomes: Outcomes) -> list[str]:
    def size(name: str) -> tuple[int, int, str]:
        return len(outcomes.instances[name].jobs), len(outcomes.instances[name].groups), name

    classes = (names for key, names in _classes(outcomes).items() if key)
    return [name for names in classes for name in sorted(names, key=size)[: len(names) // 2]]


def _lead(key: _Class, count: int) -> list[str]:
    return [f"{key[1]:g}", str(key[0]), str(count)] if key else ["all", "all", str(count)]


def _by_class(
    outcomes: Outcomes,
    reference: Mapping[str, float],
    figure: Callable[[list[float]], float],
    paper: _Published,
) -> tuple[list[str], list[list[Cell]]]:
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
    for key, names in _classes(outcomes).items():
        # Only instances that every method has run, so that an unfinished study compares like with like.
        if excesses and (shared := [name for name in names if all(name in runs for runs in excesses.values())]):
            means = [fmean(figure(runs[name]) for name in shared) for runs in excesses.values()]
            ours = with_best([fixed(mean, 0 if figure is _hits else 3) for mean in means], is_highest=figure is _hits)
            theirs = [f"{paper[key][method]:g}" if key and key in paper else "" for method in printed]
            rows.append([*_lead(key, len(shared)), *ours, *theirs])
    return header, rows


def _crew_table(outcomes: Outcomes) -> Table:
    chosen, drawn = (outcomes.values.get(method, {}) for method in ("ea", RANDOM_CREW))
    rows = []
    for key, names in _classes(outcomes).items():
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
        "table3", "The EA with an optimised / a random crew, %",
        "The paper prints the deviation as a fraction, and counts out of 27; both are in per cent here.",
        ["Learning rate", "Machines", "Pairs of runs", *columns, *(f"Paper: {name.lower()}" for name in columns)], rows,
        paper_number=3,
    )  # fmt: skip


def _pairs_text(values: list[float]) -> list[str]:
    return [f"{values[i]:.{int(i == 0)}f} / {values[i + 1]:.{int(i == 0)}f}" for i in (0, 2, 4)]
