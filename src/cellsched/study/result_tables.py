"""The tables of any study: its results by method, by size and by instance, its times, and how it was run."""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from statistics import fmean, stdev

from cellsched.report.wording import counted
from cellsched.study.inference import margin_of
from cellsched.study.outcomes import ByInstance, Outcomes, is_tie, label, mean_of_means
from cellsched.study.records import IMPORTED, LEAST_CPU_SHARE, Record
from cellsched.study.table import Cell, Table, fixed, with_best

_MOST_SIZES = 12  # in a set; beyond that, only the machines tell its rows apart
_INDEX_NOTE = (
    "The relative deviation index (RDI) is 0 for the study's best value on an instance, and 100 for its worst."
)


def _needs_index(outcomes: Outcomes) -> bool:
    """Values near 0 make a relative deviation huge, so work on due dates reports the index."""
    objectives = {instance.objective for instance in outcomes.instances.values()}
    return outcomes.has_zero_reference or not objectives <= {"makespan", "flow-time"}


def _deviation_note(outcomes: Outcomes) -> str:
    note = "The deviation is 100 (value / reference - 1), and the reference is "
    if outcomes.reference_text == "the reference":
        note += "the best known if that is given, else the proven optimum, else the best found"
    else:
        note += outcomes.reference_text
    if n_zeros := sum(is_tie(outcomes.reference[name], 0) for name in outcomes.shared):
        note += f"; it leaves out {counted(n_zeros, 'instance')} whose reference is 0"
    return note + "."


def summary_table(outcomes: Outcomes, with_intervals: bool) -> Table:
    methods, shared = outcomes.compared if outcomes.shared else [], outcomes.shared
    columns: dict[str, Sequence[Cell]] = {"Method": [label(method) for method in methods]}
    measures = {"Deviation": outcomes.excesses} | ({"RDI": outcomes.indices} if _needs_index(outcomes) else {})
    for name, measure in measures.items():
        means = [[fmean(runs[x]) for x in shared if x in runs] for runs in map(measure, methods)]
        columns[f"{name}, %"] = with_best([fixed(fmean(own) if own else None, 3) for own in means])
        if with_intervals and len(shared) > 1:
            columns[f"{name}: 95 % margin"] = [fixed(margin_of(own), 3) for own in means]
    hits = [fixed(mean_of_means(outcomes.hits(method), shared), 1) for method in methods]
    columns["Reach the reference, %"] = with_best(hits, is_highest=True)
    proofs = [[r.status == "optimal" for r in _finished(outcomes, method, shared)] for method in methods]
    columns["Proven optimal, %"] = [fixed(100 * fmean(own), 1) for own in proofs]
    note = f"Means over the {counted(len(shared), 'instance')} that every method has a plan for. "
    note += _deviation_note(outcomes) + f" {_INDEX_NOTE}" * _needs_index(outcomes)
    note += " The margin is half of Student's confidence interval, over instances." * (
        with_intervals and len(shared) > 1
    )
    return Table("summary", "Results by method", note, list(columns), list(zip(*columns.values(), strict=True)), 1)


def size_tables(outcomes: Outcomes) -> list[Table]:
    def by_size(name: str, title: str, note: str, measure: Callable[[str], ByInstance]) -> Table:
        figures = [measure(method) for method in outcomes.compared]
        rows = []
        for set_name, size, names in _size_classes(outcomes):
            if names := [name for name in names if name in figures[0]]:
                cells = with_best([fixed(mean_of_means(runs, names), 3) for runs in figures])
                rows.append([set_name, size, fixed(len(names)), *cells])
        return Table(
            name,
            title,
            note,
            ["Set", "Jobs \N{MULTIPLICATION SIGN} machines", "Instances", *map(label, outcomes.compared)],
            rows,
            2,
        )

    tables = [by_size("by-size", "Mean deviation by set and size, %", _deviation_note(outcomes), outcomes.excesses)]
    if _needs_index(outcomes):
        tables.append(by_size("by-size-rdi", "Mean RDI by set and size, %", _INDEX_NOTE, outcomes.indices))
    return tables


def _size_classes(outcomes: Outcomes) -> Iterable[tuple[str, str, list[str]]]:
    sets: dict[str, list[str]] = {}
    for name in outcomes.shared:
        sets.setdefault(outcomes.settings.set_of.get(name, ""), []).append(name)
    for set_name, names in sets.items():
        shape = {name: (len(outcomes.instances[name].jobs), len(outcomes.instances[name].machines)) for name in names}
        is_varied = len(set(shape.values())) > _MOST_SIZES and len(set(shape.values())) > len(names) / 3
        classes: dict[tuple[int, ...], list[str]] = {}
        for name in names:
            classes.setdefault(shape[name][1:] if is_varied else shape[name], []).append(name)
        for key in sorted(classes):
            jobs = [shape[name][0] for name in classes[key]]
            span = str(jobs[0]) if min(jobs) == max(jobs) else f"{min(jobs)} to {max(jobs)}"
            yield set_name, f"{span} \N{MULTIPLICATION SIGN} {key[-1]}", classes[key]
        if len(classes) > 1 and len(sets) > 1:
            yield set_name, "all", names
    if outcomes.shared:
        yield "all", "all", outcomes.shared


def instance_table(outcomes: Outcomes) -> Table:
    methods = outcomes.methods
    has_seeds = any(len(runs) > 1 for method in methods for runs in outcomes.values[method].values())
    is_mixed = len({instance.objective for instance in outcomes.instances.values()}) > 1
    every_value = [*outcomes.reference.values(), *(record.value or 0 for record in outcomes.records)]
    is_whole = all(is_tie(value, round(value)) for value in every_value)
    rows = []
    for name, reference in outcomes.reference.items():
        values = [list(outcomes.values[method].get(name, {}).values()) for method in methods]
        columns = [with_best(_values([fmean(own) if own else None for own in values], is_whole and not has_seeds))]
        if has_seeds:
            columns.append(with_best(_values([min(own, default=None) for own in values], is_whole)))
            columns.append(_values([stdev(own) if len(own) > 1 else None for own in values], False))
        lead = [name, *[outcomes.instances[name].objective] * is_mixed, outcomes.reference_kind(name)]
        rows.append(
            [*lead, *_values([reference], is_whole), *(cell for cells in zip(*columns, strict=True) for cell in cells)]
        )
    parts = (": mean", ": best", ": SD") if has_seeds else ("",)
    header = ["Instance", *["Objective"] * is_mixed, "Reference is", "Reference"]
    header += [label(method) + part for method in methods for part in parts]
    note = "The mean, the best and the standard deviation over seeds." * has_seeds
    known = outcomes.settings.best_known
    beaten = [x for x, best in outcomes.best.items() if x in known and best < known[x] and not is_tie(best, known[x])]
    note += f" The best known is beaten on {counted(len(beaten), 'instance')}." * bool(beaten)
    return Table("by-instance", "Values by instance", note.strip(), header, rows, 2 + is_mixed)


def _values(values: Sequence[float | None], is_whole: bool) -> list[Cell]:
    """Figures of a column have the same decimals, so that they can be compared at a glance."""
    return [fixed(value, 0 if is_whole else 2) for value in values]


def spread_table(outcomes: Outcomes) -> Table:
    seeded = {
        method: own
        for method, runs in ((method, outcomes.measure(method)) for method in outcomes.compared)
        if (own := [runs[name] for name in outcomes.shared if len(runs[name]) > 1])
    }
    figures: list[Callable[[list[float]], float]] = [min, fmean, max, stdev]
    columns = [with_best([fixed(fmean(map(figure, own)), 3) for own in seeded.values()]) for figure in figures]
    rows = [
        [label(method), fixed(len(own)), *cells] for (method, own), *cells in zip(seeded.items(), *columns, strict=True)
    ]
    return Table(
        "spread", "Spread over seeds, %",
        f"Of the {outcomes.measure_text} on each instance, averaged over those with several seeds.",
        ["Method", "Instances", "Best seed", "Mean", "Worst seed", "Standard deviation"], rows, 1,
    )  # fmt: skip


def _finished(outcomes: Outcomes, method: str, names: Iterable[str]) -> list[Record]:
    wanted = set(names)
    return [r for r in outcomes.records if r.method == method and r.value is not None and r.instance in wanted]


def time_table(outcomes: Outcomes) -> Table:
    def mean(values: Iterable[float | None], decimals: int) -> Cell:
        known = [value for value in values if value is not None]
        return fixed(fmean(known) if known else None, decimals)

    rows = []
    for method in outcomes.methods:
        if runs := [r for r in _finished(outcomes, method, outcomes.instances) if r.seconds]:
            rate = sum(r.evaluations or 0 for r in runs) / sum(r.seconds or 0 for r in runs)
            times = [
                mean((r.seconds for r in runs), 3),
                mean((r.cpu_seconds for r in runs), 3),
                mean((r.history[-1][0] for r in runs if r.history), 3),
            ]
            rows.append([label(method), fixed(len(runs)), *times, mean((r.evaluations for r in runs), 0), fixed(rate)])
    return Table(
        "times", "Times", "Means for a run. A built-in method may end early, once its plan is proven optimal.",
        ["Method", "Runs", "Seconds", "CPU seconds", "Seconds to its best", "Evaluations", "Evaluations a second"],
        rows, 1,
    )  # fmt: skip


def setup_tables(outcomes: Outcomes) -> list[Table]:
    settings, last = outcomes.settings, {record.method: record for record in outcomes.records if not record.error}
    parameters = []
    for method, stored in settings.methods.items():
        values = last[method].parameters if method in last else stored if isinstance(stored, dict) else {}
        text = ", ".join(f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in values.items())
        name = "imported plans" if stored == IMPORTED else settings.method(method)
        parameters.append([label(method), name, (last[method].code_hash or "") if method in last else "", text])
    places = Counter((r.version, r.hardware or "not recorded") for r in outcomes.records if r.seconds is not None)
    hardware = [[version, f"{count:,}", text] for (version, text), count in places.items()]
    return [
        Table("parameters", "Parameters", "", ["Label", "Method", "Hash of its code", "Parameters"], parameters, 4),
        Table("hardware", "Hardware", "Each run had one thread.", ["cellsched", "Runs", "Computer"], hardware, 3),
    ]


def trouble_tables(outcomes: Outcomes) -> list[Table]:
    failed = [[label(r.method), r.instance, str(r.seed), r.error] for r in outcomes.records if r.error]
    starved = [
        [label(r.method), r.instance, fixed(r.seed), fixed(100 * (r.cpu_seconds or 0) / (r.seconds or 1))]
        for r in outcomes.records
        if r.starved
    ]
    return [
        Table(
            "failed", "Failed runs", "Each run's file has its traceback. --retry-failed makes them again.",
            ["Method", "Instance", "Seed", "Error"], failed, 4,
        ),
        Table(
            "starved", f"Runs that got less than {100 * LEAST_CPU_SHARE:.0f} % of a core",
            "They count in all tables. --retry-starved makes them again.",
            ["Method", "Instance", "Seed", "Share of a core, %"], starved, 2,
        ),
    ]  # fmt: skip
