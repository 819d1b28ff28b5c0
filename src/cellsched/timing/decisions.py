"""A plan by indices, as the timeline takes it."""

from typing import NamedTuple

from cellsched.model.checks import Ints


class Decisions(NamedTuple):
    jobs: Ints  # in the order of the plan; numbered as in the instance, group by group
    crew: Ints  # an order of all workers; with a fixed crew, the first stand at the machines
    # Under shared staffing, [job, machine, (worker, turn)] for the setup before that job; None for the dispatch rule.
    rounds: Ints | None = None
