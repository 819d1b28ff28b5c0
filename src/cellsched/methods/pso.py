"""The paper's first baseline, reconstructed."""

from dataclasses import dataclass

from cellsched.kernels.paper._pso import Swarm
from cellsched.methods.method import LINE_FEATURES, Method, setting, whole
from cellsched.methods.run import Run
from cellsched.model.checks import Range


@dataclass(frozen=True, kw_only=True)
class PSO(Method):
    """A reconstruction of the hybrid particle swarm that the paper compares with, but does not describe.

    It follows the outline of Hajinejad, Salmasi and Mokhtari (2011): a real key for each job and group, decoded
    by rank, and a swap search on the best particles. The workers' keys and the restarts are ours.

    Parameters
    ----------
    particles
        The size of the swarm.
    inertia_start, inertia_end
        The inertia falls from one to the other as the budget is spent.
    c1, c2
        The pull towards a particle's own best position, and towards the swarm's.
    max_velocity
        The largest step of a key; keys start between 0 and 1.
    n_best, swaps_per_gene
        Each iteration tries this many swaps per gene on each of the `n_best` best particles.
    patience
        The swarm is scattered after this many iterations without gain.
    """

    _name = "pso"
    features = LINE_FEATURES

    particles: int = setting(30, whole(1, 10_000))
    inertia_start: float = setting(0.9, Range(0, 10))
    inertia_end: float = setting(0.4, Range(0, 10))
    c1: float = setting(2.0, Range(0, 10))
    c2: float = setting(2.0, Range(0, 10))
    max_velocity: float = setting(0.25, Range(0, 100, low_excluded=True))
    n_best: int = setting(6, whole(0))
    swaps_per_gene: int = setting(1, whole(0))
    patience: int = setting(5, whole(1))

    def _solve(self, run: Run) -> None:
        run.until_over(run.kernels(Swarm, self))
