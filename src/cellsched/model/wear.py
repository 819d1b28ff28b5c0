"""How a machine slows down with use, and when it is serviced."""

from dataclasses import dataclass

from cellsched.model import checks, limits
from cellsched.model.errors import Faults, shown

_RATE = checks.Range(0, limits.MAX_FACTOR)
_INTERVAL = checks.Range(0, limits.MAX_TIME, low_excluded=True)


@dataclass(frozen=True, slots=True, kw_only=True)
class Wear:
    """A step takes its time x (1 + `rate` x age), and adds its time to the machine's age, which begins at `age`.

    Before a step that would take the age past `every`, the machine is serviced. That takes `service`, and makes the
    age 0. Without `every` it is never serviced.
    """

    rate: float = 0.0
    every: float | None = None
    service: float = 0.0
    age: float = 0.0

    @property
    def has_effect(self) -> bool:
        """Whether it can change the time of anything."""
        return bool(self.rate or (self.service and self.every is not None))


def checked_wear(wear: object, machine: str, faults: Faults) -> Wear | None:
    """Check one machine's entry, and return it with plain floats."""
    what = f"wear of machine {machine}"
    if wear is None:
        return None
    if not isinstance(wear, Wear):
        faults.add(f"{what} is {shown(wear)}; expected null, or a rate, every, service and age")
        return None
    are_valid = [
        _RATE.check(wear.rate, f"{what}: rate", faults),
        wear.every is None or _INTERVAL.check(wear.every, f"{what}: every", faults),
        checks.TIME.check(wear.service, f"{what}: service", faults),
        checks.TIME.check(wear.age, f"{what}: age", faults),
    ]
    if not all(are_valid):
        return None
    every = None if wear.every is None else float(wear.every)
    return Wear(rate=float(wear.rate), every=every, service=float(wear.service), age=float(wear.age))
