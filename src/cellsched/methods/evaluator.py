"""The public Evaluator, which takes a line or a cell with routes."""

from typing import Any

from cellsched import _core
from cellsched.model.instance import Instance


class Evaluator(_core.Evaluator):
    __doc__ = _core.Evaluator.__doc__

    def __new__(cls, instance: Instance) -> Any:
        if isinstance(instance, Instance) and instance.has_routes:
            from cellsched.methods.route_evaluator import RouteEvaluator

            return RouteEvaluator(instance)
        return super().__new__(cls, instance)
