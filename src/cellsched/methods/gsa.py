"""The paper's second baseline, reconstructed."""

from dataclasses import dataclass

from cellsched.kernels.paper._gsa import Hybrid
from cellsched.methods.method import LINE_FEATURES, Method, setting, whole
from cellsched.methods.run import Run
from cellsched.model.checks import SHARE, Range


@dataclass(frozen=True, kw_only=True)
class GSA(Method):
    """A reconstruction of the genetic and annealing hybrid that the paper compares with, but does not describe.

    It follows the outline of Naderi and Salmasi (2012): a genetic algorithm orders the groups, and simulated
    annealing the jobs. The workers' row in the genetic part and the restarts are ours. An iteration breeds
    `population` children, and anneals one tournament's winner.

    Parameters
    ----------
    population, tournament
        The number of individuals, and how many of them compete to be a parent.
    crossover_rate, mutation_rate
        The chances for each of a child's two genetic rows.
    moves_per_job
        The length of one annealing.
    temperature, cooling
        It starts at this share of the mean job time, and is multiplied by `cooling` after each tenth of the moves.
    patience
        The population is drawn anew after this many iterations without gain.
    """

    _name = "gsa"
    features = LINE_FEATURES

    population: int = setting(40, whole(2, 10_000))
    tournament: int = setting(2, whole(1, 10_000))
    crossover_rate: float = setting(0.8, SHARE)
    mutation_rate: float = setting(0.5, SHARE)
    moves_per_job: int = setting(2, whole(0))
    temperature: float = setting(0.05, Range(0, 1e6))
    cooling: float = setting(0.7, SHARE)
    patience: int = setting(60, whole(1))

    def _solve(self, run: Run) -> None:
        run.until_over(run.kernels(Hybrid, self))
