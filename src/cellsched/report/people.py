"""Who is behind a resource at a given time: operators on following shifts take over from each other."""

import bisect

from cellsched.model.shop import Operator, Shop
from cellsched.model.windows import Span
from cellsched.report.stops import merged


class People:
    """Knows the operators' hours up to a working time."""

    def __init__(self, shop: Shop, until: float) -> None:
        self._of_resource: dict[str, dict[str, list[Span]]] = {}
        for operator in shop.operators:
            self._of_resource.setdefault(operator.resource, {})[operator.name] = _absences(operator, shop, until)

    def behind(self, resource: str) -> list[str]:
        """Return a resource's operators. A tool stands for itself."""
        return list(self._of_resource.get(resource, [resource]))

    def at(self, resource: str, time: float) -> str:
        """Return the operator who is there at a working time, or else the first to come after it."""
        if resource not in self._of_resource:
            return resource
        absences = self._of_resource[resource]
        return min(absences, key=lambda name: back_at(absences[name], time))


def back_at(absences: list[Span], time: float) -> float:
    """Return the first time from a given one that lies in none of some ascending spans."""
    index = bisect.bisect_right(absences, time, key=lambda span: span[0]) - 1
    return max(time, absences[index][1]) if index >= 0 else time


def _absences(operator: Operator, shop: Shop, until: float) -> list[Span]:
    off_duty = shop.calendar.off_duty(operator.shifts).until(until) if shop.calendar and operator.shifts else []
    return merged([*off_duty, *((shop.working_time(a), shop.working_time(b)) for a, b in operator.away)])
