"""Tells when the methods of a study did not search the same plans, so that a gap says little about their searches."""

from collections.abc import Iterator

from cellsched import __version__
from cellsched.report.wording import counted
from cellsched.study.outcomes import Outcomes
from cellsched.study.records import IMPORTED

_CHOOSE_ROUNDS = ("auto", "ig", "exact", "tabu")
_KEEP_THE_CREW = ("edd", "atc", "neh", "ea-random-crew")


def caveats(outcomes: Outcomes) -> Iterator[str]:
    differences = [*_splitting(outcomes), *_rounds(outcomes), *_crews(outcomes)]
    if differences:
        yield "The methods did not search the same plans."
        yield from differences
    yield from _left_out(outcomes)


def _left_out(outcomes: Outcomes) -> Iterator[str]:
    """The means hide a method without any plan, and an instance on which one method has none."""
    tried = {record.method for record in outcomes.records}
    if absent := [method for method in outcomes.settings.methods if method in tried and method not in outcomes.methods]:
        yield f"The comparison leaves out {', '.join(absent)}, which gave no plan."
    if n_dropped := len(outcomes.reference) - len(outcomes.shared):
        lacking = [method for method in outcomes.compared if outcomes.reference.keys() - outcomes.values[method].keys()]
        yield f"The means leave out {counted(n_dropped, 'instance')}, for want of a plan by {', '.join(lacking)}."


def _splitting(outcomes: Outcomes) -> Iterator[str]:
    """Only its plans tell whether a user's method or an outside program splits groups."""
    split: dict[str, set[str]] = {method: set() for method in outcomes.compared}
    for record in outcomes.records:
        n_batches = len((record.plan or {}).get("sequence", ()))
        if record.method in split and n_batches > len(outcomes.instances[record.instance].groups):
            split[record.method].add(record.instance)
    names = set[str]().union(*split.values())
    whole = [
        method
        for method, own in split.items()
        if not own and names & outcomes.values[method].keys() and not _is_known_to_split(outcomes, method)
    ]
    if whole:
        yield (
            f"Groups were split on {counted(len(names), 'instance')}, but never by {', '.join(whole)}; "
            "a study with split_groups = false keeps them whole for all."
        )


def _is_known_to_split(outcomes: Outcomes, method: str) -> bool:
    """Ours all do, in this release."""
    return all(
        record.code_hash is None and record.seconds is not None and record.version == __version__
        for record in outcomes.records
        if record.method == method
    )


def _rounds(outcomes: Outcomes) -> Iterator[str]:
    n_shared = sum(instance.staffing == "shared" for instance in outcomes.instances.values())
    free, ruled = _divided(outcomes, _CHOOSE_ROUNDS)
    if n_shared and free and ruled:
        yield (
            f"On {counted(n_shared, 'instance')} with shared workers, {', '.join(free)} also chose who makes each "
            f"setup, which {', '.join(ruled)} left to the dispatch rule."
        )


def _crews(outcomes: Outcomes) -> Iterator[str]:
    n_fixed = sum(each.staffing == "fixed" and len(each.workers) > 1 for each in outcomes.instances.values())
    kept, chosen = _divided(outcomes, _KEEP_THE_CREW)
    if n_fixed and kept and chosen:
        yield f"On {counted(n_fixed, 'instance')} with a fixed crew, {', '.join(kept)} did not choose the crew."


def _divided(outcomes: Outcomes, names: tuple[str, ...]) -> tuple[list[str], list[str]]:
    """Return the labels of the methods with these names, and of the others. An outside program is in neither."""
    settings = outcomes.settings
    labels = [label for label in outcomes.compared if settings.methods[label] != IMPORTED]
    named = [label for label in labels if settings.method(label) in names]
    return named, [label for label in labels if label not in named]
