"""A study's finished runs, with the values that they are measured against."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from cellsched.model.instance import Instance
from cellsched.study.benchmark import proven_optimum
from cellsched.study.store import Record, Settings

RANDOM_CREW = "ea-random-crew"
RECONSTRUCTED = ("pso", "gsa")
TIE = 1e-7  # relative; above the rounding of the stored optima


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    note: str
    header: list[str]
    rows: list[list[str]]


def label(method: str) -> str:
    if method in RECONSTRUCTED:
        return f"{method.upper()} (reconstructed)"
    return {"ea": "EA", "milp": "MILP", RANDOM_CREW: "EA, random crew"}.get(method, method)


def excess(makespan: float, reference: float) -> float:
    """Return the relative deviation in per cent, with a tie as exactly 0."""
    return 0.0 if abs(makespan - reference) <= TIE * reference or not reference else 100 * (makespan / reference - 1)


class Outcomes:
    def __init__(self, settings: Settings, instances: Mapping[str, Instance], records: Iterable[Record]) -> None:
        self.settings, self.instances = settings, instances
        self.records = [record for record in records if record.instance in instances]
        self.makespans: dict[str, dict[str, dict[int, float]]] = {method: {} for method in settings.methods}
        self.best: dict[str, float] = {}
        self.optimum = {name: value for name in instances if (value := proven_optimum(instances[name])) is not None}
        for record in self.records:
            if record.makespan is not None:
                name = record.instance
                self.makespans.setdefault(record.method, {}).setdefault(name, {})[record.seed] = record.makespan
                self.best[name] = min(record.makespan, self.best.get(name, record.makespan))
                if record.status == "optimal":
                    self.optimum.setdefault(name, record.makespan)
        self.compared = [method for method, runs in self.makespans.items() if runs and method != RANDOM_CREW]

    def classes(self) -> dict[tuple[int, float] | None, list[str]]:
        """Return the instances by (machines, learning rate) in the paper's order, and all of them under None."""
        found: dict[tuple[int, float], list[str]] = {}
        for name, instance in self.instances.items():
            found.setdefault((len(instance.machines), instance.learning_rate), []).append(name)
        return {
            **{key: found[key] for key in sorted(found, key=lambda key: (-key[1], key[0]))},
            None: [*self.instances],
        }

    def excesses(self, method: str, reference: Mapping[str, float]) -> dict[str, list[float]]:
        """Return each run's deviation, by instance."""
        runs = self.makespans[method]
        return {name: [excess(x, reference[name]) for x in runs[name].values()] for name in runs if name in reference}
