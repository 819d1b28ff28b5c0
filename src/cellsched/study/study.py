"""Sets a study up in its folder, works out which runs are still to be made, and reports on those that are."""

import contextlib
import itertools
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cellsched.formats.changes import changed
from cellsched.formats.files import PathLike, as_path
from cellsched.methods.registry import BUILT_IN
from cellsched.model import checks
from cellsched.model.errors import Faults, InputError, located, require_extra
from cellsched.model.instance import Instance
from cellsched.report.wording import counted, number, some_of
from cellsched.study import fingerprint
from cellsched.study.best_known import best_known_from
from cellsched.study.entrants import Entrant, entrants_from, stored_entrant
from cellsched.study.outcomes import Outcomes
from cellsched.study.records import IMPORTED, LEAST_CPU_SHARE, Record, Settings
from cellsched.study.runs import Task, imported
from cellsched.study.sources import Collector, Source
from cellsched.study.store import Store

PAPER_METHODS = ("ea", "ea-random-crew", "pso", "gsa")
ROUTE_METHODS = ("auto", "atc", "edd")


@dataclass(frozen=True, kw_only=True)
class Request:
    """What a study is asked to hold. What is left out comes from its folder, or else from the paper's experiment."""

    methods: Sequence[Any] | Mapping[str, Any] = ()
    parameters: Mapping[str, Any] = field(default_factory=dict)  # by LABEL.KEY
    sources: Sequence[Source] = ()
    choices: Sequence[str] = ()
    format: str | None = None
    changes: Mapping[str, Any] = field(default_factory=dict)
    seeds: int | None = None
    time_scale: float | None = None
    time_limit: float | None = None
    evaluations: int | None = None
    imports: Mapping[str, PathLike] = field(default_factory=dict)
    best_known: PathLike | Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        faults, seconds = Faults(), checks.Range(0, 1e9, low_excluded=True)
        checks.check_limits(
            faults,
            (self.seeds, checks.Range(1, 10_000, whole=True), "seeds"),
            (self.time_scale, checks.Range(0, 1e6, low_excluded=True), "time scale"),
            (self.time_limit, seconds, "time limit"),
            (self.evaluations, checks.COUNT, "evaluations"),
        )
        if self.time_scale is not None and self.time_limit is not None:
            faults.add("both a time scale and a time limit are given; keep one")
        if (self.choices or self.format) and not self.sources:
            faults.add("--instance and --format apply to files; name those with --instances")
        faults.raise_if_any()


@contextlib.contextmanager
def opened(folder: Path, request: Request, warn: Callable[[str], None], report_only: bool) -> Iterator["Study"]:
    """Yield the study with the request added to its folder, which no other study can change meanwhile."""
    store = Store(folder)
    if report_only and request == Request() and (stored := store.settings()):
        yield Study(store, stored, {}, warn)  # it changes nothing, so it may look at a running study
        return
    stored = store.settings()
    wanted, instances, entrants = _wanted(request, stored, warn)
    with store.locked():
        settings = _extended(store, wanted, instances, entrants)
        study = Study(store, settings, entrants, warn)
        for label, source in request.imports.items():
            for record in imported(label, as_path(source), study.instances):
                store.add(record)
        yield study


def _wanted(
    request: Request, stored: Settings | None, warn: Callable[[str], None]
) -> tuple[Settings, dict[str, Instance], dict[str, Entrant]]:
    """Read and check all that is asked for, before the folder is touched."""
    base = stored or Settings(time_scale=1.0)
    wanted = Settings(seeds=int(request.seeds or 1), changes=base.changes | dict(request.changes))
    wanted.time_scale, wanted.time_limit, wanted.evaluations = base.budget
    if request.time_scale or request.time_limit or request.evaluations:
        wanted.time_scale = float(request.time_scale) if request.time_scale else None
        wanted.time_limit = float(request.time_limit) if request.time_limit else None
        wanted.evaluations = int(request.evaluations) if request.evaluations else None
    collector = Collector(warn, wanted.changes, request.format, request.choices)
    instances, wanted.set_of = collector.collect(request.sources or ([] if stored else ["paper:*"]))
    usual = ROUTE_METHODS if any(instance.has_routes for instance in instances.values()) else PAPER_METHODS
    entrants = entrants_from(request.methods or (() if stored else usual), request.parameters, base)
    for label, entrant in entrants.items():
        wanted.methods[label] = entrant.stored_parameters
        wanted.method_of |= {} if entrant.name == label else {label: entrant.name}
        wanted.from_python += [] if entrant.own is None else [label]
    for label in request.imports:
        if label in wanted.methods or label.lower() in BUILT_IN:
            raise InputError(f"{label} is a method of ours; import the plans under another name")
        wanted.methods[label] = IMPORTED
    wanted.instances = list(instances)
    if request.best_known is not None:
        names = dict.fromkeys(base.instances + wanted.instances)
        wanted.best_known = best_known_from(request.best_known, names)
        if missing := [name for name in names if name not in wanted.best_known and name not in base.best_known]:
            warn(f"there is no best-known value for {some_of(missing, 5)}; the best found stands in for it")
    return wanted, instances, entrants


def _extended(
    store: Store, wanted: Settings, instances: Mapping[str, Instance], entrants: Mapping[str, Entrant]
) -> Settings:
    """Add methods, seeds and instances to the folder, unless that would mix runs of different settings."""
    stored, faults = store.settings() or wanted, Faults()
    for conflict in _conflicts(store, stored, wanted, instances, entrants):
        faults.add(conflict)
    with located(f"{store.folder} cannot be continued; use a new folder"):
        faults.raise_if_any()
    _require_distinct([*stored.methods, *wanted.methods], "methods")
    for entrant in (entrant for entrant in entrants.values() if entrant.code_hash):
        if _was_edited(entrant, store.records()):
            raise InputError(_edit_text(entrant, store))
    for name, instance in instances.items():
        if not store.has_instance(name):
            store.add_instance(instance)
        elif store.instance(name).name != name:  # this file system ignores case
            _require_distinct([store.instance(name).name, name], "instances")
    stored.seeds = max(stored.seeds, wanted.seeds)
    stored.instances = list(dict.fromkeys(stored.instances + wanted.instances))
    stored.from_python = [label for label in stored.from_python if label not in wanted.methods] + wanted.from_python
    stored.set_of = wanted.set_of | stored.set_of
    for key in ("methods", "method_of", "changes", "best_known"):
        setattr(stored, key, getattr(stored, key) | getattr(wanted, key))
    store.save_settings(stored)
    return stored


def _conflicts(
    store: Store, stored: Settings, wanted: Settings, instances: Mapping[str, Instance], entrants: Mapping[str, Entrant]
) -> Iterator[str]:
    if stored.budget != wanted.budget:
        yield f"its runs have {stored.budget_text()}, not {wanted.budget_text()}"
    for label in (label for label in wanted.methods if label in stored.methods):
        before = stored.methods[label]
        if stored.method(label) != wanted.method(label):
            yield f"its label {label} stands for {stored.method(label)}, not {wanted.method(label)}"
            continue
        if label in entrants and entrants[label].code_hash is None and isinstance(before, dict):
            before = stored_entrant(stored, label).parameters  # a later release may have added some
        if before != wanted.methods[label]:
            yield f"its runs of {label} have other parameters: {json.dumps(stored.methods[label])}"
    for key, value in wanted.changes.items():
        if key not in stored.changes or stored.changes[key] != value:
            held = map(store.instance, stored.instances)
            if any(changed(instance, {key: value}) != instance for instance in held):
                yield f"its instances do not have {key} = {json.dumps(value)}"
    for name, instance in instances.items():
        if store.has_instance(name) and store.instance(name) != instance:
            yield f"it holds another instance named {name}"


def _require_distinct(names: Iterable[str], what: str) -> None:
    """Their files would be the same on Windows and macOS."""
    seen: dict[str, str] = {}
    for name in names:
        if seen.setdefault(name.lower(), name) != name:
            raise InputError(f"the {what} {seen[name.lower()]} and {name} differ only in case; rename one")


def _was_edited(entrant: Entrant, records: Iterable[Record]) -> bool:
    """Failed runs do not count: their method is edited in order to mend it."""
    own = (record for record in records if record.method == entrant.label and record.error is None)
    return any(record.code_hash != entrant.code_hash for record in own)


def _edit_text(entrant: Entrant, store: Store) -> str:
    change = "has changed since its runs were made"
    if (entrant.code_hash or "").startswith(fingerprint.UNKNOWN):
        change = "is in no file, and so may have changed since its runs were made"
    elif not any(fingerprint.PREFIX in (run.code_hash or "") for run in store.records() if run.method == entrant.label):
        change = "cannot be compared with that of its runs, which are of cellsched 0.2.0 or earlier"
    return (
        f"the code of {entrant.label} {change}; give it a new label "
        f"(--method NEW={entrant.name}), or remove {store.runs_folder(entrant.label)} to make them again"
    )


class Study:
    def __init__(
        self, store: Store, settings: Settings, entrants: Mapping[str, Entrant], warn: Callable[[str], None]
    ) -> None:
        self.store, self.settings, self._entrants, self._warn = store, settings, entrants, warn
        self.instances = {name: store.instance(name) for name in settings.instances}

    def tasks(self, retry_failed: bool = False, retry_starved: bool = False) -> list[Task]:
        """Return the runs that are missing, instance by instance, so that a part of a study compares fairly."""
        settings, records = self.settings, list(self.store.records())
        done = {
            (record.seed, record.instance, record.method)
            for record in records
            if not ((retry_failed and record.error) or (retry_starved and record.starved))
        }
        labels = [label for label, parameters in settings.methods.items() if parameters != IMPORTED]
        missing = [run for run in itertools.product(range(settings.seeds), self.instances, labels) if run not in done]
        entrants = {label: self._entrant(label, records) for label in dict.fromkeys(label for *_, label in missing)}
        return [
            Task(entrant, self.instances[name], seed, self._seconds(self.instances[name]), settings.evaluations)
            for seed, name, label in missing
            if (entrant := entrants[label])
        ]

    def _seconds(self, instance: Instance) -> float | None:
        scale = self.settings.time_scale
        return scale * instance.n_steps if scale else self.settings.time_limit

    def _entrant(self, label: str, records: Sequence[Record]) -> Entrant | None:
        """Return a method that has runs to make, unless it can no longer be had as it was."""
        if label in self._entrants:
            return self._entrants[label]
        try:
            if label in self.settings.from_python:
                raise InputError("it was given from Python, and must be given again")
            entrant = stored_entrant(self.settings, label)
            if _was_edited(entrant, records):
                raise InputError(_edit_text(entrant, self.store))
        except InputError as error:
            self._warn(f"the missing runs of {label} are not made: {error}")
            return None
        return entrant

    def keep(self, records: Iterable[Record | None]) -> Iterator[Record]:
        """Store each run as it ends, and pass it on."""
        for record in filter(None, records):
            self.store.add(record)
            if record.error:
                self._warn(f"{record.method} failed on {record.instance}, seed {record.seed}: {record.error}")
            yield record

    def report(self) -> Outcomes:
        """Write the report on the runs so far."""
        from cellsched.study.report import OCCASIONAL_FILES, report_files

        outcomes, with_statistics = Outcomes(self.settings, self.instances, self.store.records()), True
        try:
            require_extra("statsmodels", "a report with confidence intervals and tests", "study")
        except InputError as error:
            with_statistics = False
            self._warn(str(error))
        files = report_files(outcomes, with_statistics)
        for asked, actual in self.store.save_report(files, set(OCCASIONAL_FILES) - set(files)).items():
            self._warn(f"{asked} is open in another program, so this was saved as {actual}")
        if n_starved := sum(record.starved for record in outcomes.records):
            share = f"{100 * LEAST_CPU_SHARE:.0f} %"
            self._warn(f"{counted(n_starved, 'run')} got less than {share} of a core; --retry-starved makes them again")
        if impossible := outcomes.impossible_best_known():
            listed = some_of([f"{name} ({number(self.settings.best_known[name])})" for name in impossible], 3)
            self._warn(f"the best-known value is below a proven bound for {listed}; is it for another objective?")
        return outcomes
