"""A step of a job's route."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

WAITS_IN = ("working", "clock", "days")


@dataclass(frozen=True, slots=True)
class Step:
    """A step of a route: the machines of which one does it, each with its time for the whole lot.

    A step without machines is work outside, which takes only its `wait`.

    Parameters
    ----------
    name
        Shown on reports, in place of its number.
    setup
        Its own setup, which is added to the changeover between groups.
    tooling
        Its own setup is saved if the machine's last step had the same tooling.
    wait
        The time after its end before the job goes on, or ends. It holds no machine.
    wait_in
        How the wait passes if there is a calendar: in "working" time, by the "clock", or only during "days" from
        Monday to Friday that are no holidays, for 24 hours each.
    under_way
        It has begun, so it goes first on its one machine, with no setup or service. Its time is what is left.
    transfer
        The share of the lot after which the next step may begin.
    needs
        For each need, the resources of which one serves. They are held from the setup to the step's end.
    """

    times: Mapping[str, float] = field(hash=False)
    _: KW_ONLY
    name: str | None = None
    setup: float = 0.0
    tooling: str | None = None
    wait: float = 0.0
    wait_in: str = "working"
    under_way: bool = False
    transfer: float = 1.0
    needs: Sequence[Sequence[str]] = ()
