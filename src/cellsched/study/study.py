"""Sets a study up, and works out which of its runs are still to be made."""

import dataclasses
import fnmatch
import itertools
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cellsched.formats.reading import read
from cellsched.methods.custom import Custom
from cellsched.methods.registry import BUILT_IN, resolve
from cellsched.model import checks
from cellsched.model.errors import Faults, InputError, require_extra, suggestion
from cellsched.model.instance import Instance
from cellsched.study.benchmark import paper_instance, paper_instance_names
from cellsched.study.runs import Task, imported
from cellsched.study.store import IMPORTED, Settings, Store

PAPER_METHODS = ("ea", "ea-random-crew", "pso", "gsa")


class Study:
    """What is not given is taken from the folder or, for a new one, from the paper's experiment."""

    def __init__(
        self,
        folder: Path,
        methods: Sequence[str] = (),
        parameters: Mapping[str, Any] | None = None,
        sources: Sequence[str] = (),
        seeds: int | None = None,
        time_scale: float | None = None,
        evaluations: int | None = None,
        imports: Mapping[str, str] | None = None,
    ) -> None:
        self.store, faults = Store(folder), Faults()
        checks.check_limits(
            faults,
            (seeds, checks.Range(1, 10_000, whole=True), "seeds"),
            (time_scale, checks.Range(0, 1e6, low_excluded=True), "time scale"),
            (evaluations, checks.COUNT, "evaluations"),
        )
        faults.raise_if_any()
        stored = self.store.settings()
        if time_scale is None and evaluations is None:
            time_scale, evaluations = (stored.time_scale, stored.evaluations) if stored else (1.0, None)
        instances = _instances(sources or ([] if stored else ["*"]))
        wanted = Settings(
            time_scale=time_scale, evaluations=evaluations, seeds=seeds or 1,
            methods=_methods(methods or (() if stored else PAPER_METHODS), parameters or {}, stored),
            instances=[instance.name for instance in instances],
        )  # fmt: skip
        for label in imports or ():
            if label in wanted.methods or label.lower() in BUILT_IN:
                raise InputError(f"{label} is a method of ours; import the plans under another name")
            wanted.methods[label] = IMPORTED
        self.settings = self.store.extend(wanted, instances)
        self.instances = {name: self.store.instance(name) for name in self.settings.instances}
        for label, source in (imports or {}).items():
            for record in imported(label, Path(source), self.instances):
                self.store.add(record)

    def tasks(self, retry_failed: bool = False) -> list[Task]:
        """Return the runs that are missing, instance by instance, so that a part of a study compares fairly."""
        settings, tasks = self.settings, []
        for seed, instance in itertools.product(range(settings.seeds), self.instances.values()):
            seconds = settings.time_scale and settings.time_scale * instance.times.size
            for method, parameters in settings.methods.items():
                record = self.store.record(method, instance.name, seed)
                if isinstance(parameters, dict) and (record is None or (retry_failed and record.error)):
                    tasks.append(Task(method, parameters, instance, seed, seconds, settings.evaluations))
        return tasks


def _methods(names: Sequence[str], parameters: Mapping[str, Any], stored: Settings | None) -> dict[str, Any]:
    """Return all parameters of each method, defaults too, so that a later change of a default cannot go unseen."""
    given: dict[str, dict[str, Any]] = {name.lower() if name.lower() in BUILT_IN else name: {} for name in names}
    known = {name: values for name, values in (stored.methods if stored else {}).items() if isinstance(values, dict)}
    for key, value in parameters.items():
        name, _, parameter = key.rpartition(".")
        if name not in given and name not in known:
            raise InputError(
                f"--set {key}: expected METHOD.KEY=VALUE for a method of the study{suggestion(name, given)}"
            )
        given.setdefault(name, {})[parameter] = value
    for name, values in given.items():
        values = known.get(name, {}) | values
        method = resolve(name, values)
        given[name] = json.loads(json.dumps(values if isinstance(method, Custom) else dataclasses.asdict(method)))
    if "milp" in given:
        require_extra("highspy", "the MILP", "milp")
    return given


def _instances(sources: Sequence[str]) -> list[Instance]:
    instances: list[Instance] = []
    for source in sources:
        if Path(source).is_dir():
            found = [read(path) for path in sorted(Path(source).iterdir()) if path.suffix in (".json", ".txt", ".xlsx")]
        elif Path(source).exists():
            found = [read(source)]
        else:
            found = [paper_instance(name) for name in fnmatch.filter(paper_instance_names(), source)]
        if not found:
            raise InputError(f"{source}: expected a file, a folder of instances, or a pattern such as 'm6-g3-*'")
        instances += [instance for instance in found if instance not in instances] if instances else found
    for name, count in Counter(instance.name for instance in instances).items():
        if count > 1 or not name:
            raise InputError(f"each instance needs a name of its own, but {count} are named '{name}'")
    return instances
