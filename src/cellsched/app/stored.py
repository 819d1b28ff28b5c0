"""A plan with the data that it was made from, as two ordinary JSON files."""

import hashlib
from dataclasses import replace
from typing import NamedTuple

from cellsched.formats.changes import instance_from_changed
from cellsched.formats.instance_json import instance_text
from cellsched.formats.json_text import parse
from cellsched.formats.plan_json import plan_from, plan_text
from cellsched.formats.text import decoded
from cellsched.model.errors import located
from cellsched.model.instance import Instance
from cellsched.model.result import Result
from cellsched.model.tolerances import OPTIMALITY
from cellsched.planning.evaluate import evaluate

PLAN_FILE = "plan.json"
INSTANCE_FILE = "instance.json"


class Stored(NamedTuple):
    plan: bytes
    instance: bytes

    @classmethod
    def of(cls, instance: Instance, result: Result) -> "Stored":
        return cls(plan_text(result).encode(), instance_text(instance).encode())

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.plan + self.instance).hexdigest()

    def load(self, is_intact: bool) -> tuple[Instance, Result]:
        """Time the plan anew. What was proven of it holds only if the files are as they were written."""
        with located(INSTANCE_FILE):
            instance = instance_from_changed(parse(decoded(self.instance)), "instance", {})
        with located(PLAN_FILE):
            stated = parse(decoded(self.plan))
            result = evaluate(instance, plan_from(stated))
        if not is_intact or abs(stated.get("value", stated["makespan"]) - result.value) > OPTIMALITY * result.value:
            return instance, result
        run = {key: stated[key] for key in ("status", "method", "seed", "seconds")}
        return instance, replace(result, lower_bound=min(stated["lower_bound"], result.value), **run)
