"""A study's finished runs, with the values that they are measured against."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from statistics import fmean

from cellsched.model.instance import Instance
from cellsched.study.benchmark import paper_instance_names, proven_optimum
from cellsched.study.records import Record, Settings

RANDOM_CREW = "ea-random-crew"
RECONSTRUCTED = ("pso", "gsa")
TIE = 1e-7  # relative; above the rounding of the stored optima

ByInstance = dict[str, list[float]]  # a figure for each run


def label(method: str) -> str:
    if method in RECONSTRUCTED:
        return f"{method.upper()} (reconstructed)"
    return {"ea": "EA", "ea-diverse": "EA, diverse", "milp": "MILP", RANDOM_CREW: "EA, random crew"}.get(method, method)


def is_tie(value: float, other: float) -> bool:
    return abs(value - other) <= TIE * max(value, other, 1e-2)


def excess(value: float, reference: float) -> float:
    """Return the relative deviation in per cent, with a tie as exactly 0. Any other needs a reference above 0."""
    return 0.0 if is_tie(value, reference) else 100 * (value / reference - 1)


def mean_of_means(figures: ByInstance, names: Iterable[str]) -> float | None:
    """Each instance counts once, however many runs it has."""
    means = [fmean(figures[name]) for name in names if name in figures]
    return fmean(means) if means else None


class Outcomes:
    def __init__(self, settings: Settings, instances: Mapping[str, Instance], records: Iterable[Record]) -> None:
        self.settings, self.instances = settings, instances
        place = {name: index for index, name in enumerate(instances)}
        self.records = sorted(
            (record for record in records if record.instance in instances),
            key=lambda record: (record.method, place[record.instance], record.seed),
        )
        self.values: dict[str, dict[str, dict[int, float]]] = {method: {} for method in settings.methods}
        self.best: dict[str, float] = {}
        self.worst: dict[str, float] = {}
        self.optimum = {name: value for name in instances if (value := proven_optimum(instances[name])) is not None}
        for record in self.records:
            if (value := record.value) is not None:
                name = record.instance
                self.values.setdefault(record.method, {}).setdefault(name, {})[record.seed] = value
                self.best[name] = min(value, self.best.get(name, value))
                self.worst[name] = max(value, self.worst.get(name, value))
                if record.status == "optimal":
                    self.optimum.setdefault(name, value)
        self.methods = [method for method, runs in self.values.items() if runs]
        # In the paper's experiment the random crew is a control, and no rival.
        self.compared = [method for method in self.methods if not (self.is_papers and method == RANDOM_CREW)]
        known = self.best | self.optimum | settings.best_known
        self.reference = {name: known[name] for name in instances if name in self.best}
        # Only instances that every method has run, so that an unfinished study compares like with like.
        self.shared = [name for name in self.reference if all(name in self.values[one] for one in self.compared)]

    @cached_property
    def is_papers(self) -> bool:
        """Whether this is the paper's experiment: its whole design as it was drawn, and the EA against its rivals."""
        methods = self.settings.methods
        return (
            "ea" in methods
            and any(rival in methods for rival in (RANDOM_CREW, *RECONSTRUCTED, "ea-diverse"))
            and set(self.instances) == set(paper_instance_names())
            and not any(instance.features for instance in self.instances.values())
            and not self.settings.changes.keys() - {"objective"}
        )

    @cached_property
    def has_zero_reference(self) -> bool:
        return any(is_tie(self.reference[name], 0) for name in self.shared)

    def reference_kind(self, name: str) -> str:
        return "best known" if name in self.settings.best_known else "optimum" if name in self.optimum else "best found"

    @cached_property
    def reference_text(self) -> str:
        kinds = {self.reference_kind(name) for name in self.reference}
        return f"the {kinds.pop()}" if len(kinds) == 1 else "the reference"

    def impossible_best_known(self) -> list[str]:
        """Return the instances whose best-known value lies below what is proven of them."""
        bounds = [(record.instance, record.lower_bound or 0.0) for record in self.records] + [*self.optimum.items()]
        known = self.settings.best_known
        # A published value may be rounded.
        return list(dict.fromkeys(name for name, bound in bounds if name in known and known[name] < 0.999 * bound))

    def figures(self, method: str, figure: Callable[[str, float], float], names: Iterable[str]) -> ByInstance:
        runs = self.values[method]
        return {name: [figure(name, value) for value in runs[name].values()] for name in names if name in runs}

    def excesses(self, method: str, reference: Mapping[str, float] | None = None) -> ByInstance:
        """Return each run's deviation. There is none from a reference of 0."""
        base = self.reference if reference is None else reference
        names = (name for name in base if not is_tie(base[name], 0))
        return self.figures(method, lambda name, value: excess(value, base[name]), names)

    def indices(self, method: str) -> ByInstance:
        """Return each run's relative deviation index: 0 for the best value of the study, and 100 for the worst."""

        def index(name: str, value: float) -> float:
            best, worst = self.best[name], self.worst[name]
            return 0.0 if is_tie(value, best) else 100 * (value - best) / (worst - best)

        return self.figures(method, index, self.reference)

    def hits(self, method: str) -> ByInstance:
        """Return 100 for each run that reaches the reference, and 0 for the others."""

        def hit(name: str, value: float) -> float:
            return 100.0 * (value < self.reference[name] or is_tie(value, self.reference[name]))

        return self.figures(method, hit, self.reference)

    def measure(self, method: str) -> ByInstance:
        """Return the figure that tests and plots compare: the one that every instance has."""
        return self.indices(method) if self.has_zero_reference else self.excesses(method)

    @property
    def measure_text(self) -> str:
        return "relative deviation index" if self.has_zero_reference else f"deviation from {self.reference_text}"

    def shared_means(self, method: str) -> Sequence[float]:
        figures = self.measure(method)
        return [fmean(figures[name]) for name in self.shared]
