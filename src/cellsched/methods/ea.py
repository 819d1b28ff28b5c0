"""The paper's evolutionary algorithm."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cellsched.kernels.paper._ea import Evolution
from cellsched.methods.method import Method, setting, whole
from cellsched.methods.run import Run
from cellsched.model.checks import COUNT, SHARE, Range


@dataclass(frozen=True, kw_only=True)
class EA(Method):
    """The evolutionary algorithm of Fichera, Costa and Cappadonna (2017), with the paper's values as defaults.

    An iteration is `population / 2` matings, then the paper's steps 5 to 9. Each thread has its own population.

    Parameters
    ----------
    population
        The number of chromosomes.
    p_cr
        The chance that a crossover is position-based rather than two-point.
    crossover_rate
        The chance that a selected couple is crossed at all.
    replacement
        "best-two" keeps the best two of parents and children; with "parent", a better child replaces its parent.
    p_m
        The chance that an iteration mutates a chromosome.
    p_cm
        The chance that a mutation swaps alleles rather than blocks. The paper gives no value.
    d_max
        Identical chromosomes beyond this many are mutated.
    n_best, n_brs, alpha
        Biased random sampling draws `n_brs` neighbours of each of the `n_best` fittest, with the bias `alpha`.
    it, delta_it
        Stop after `it` iterations, but no sooner than `delta_it` after a new best plan. Off unless set.
    """

    _name = "ea"

    population: int = setting(70, whole(2, 10_000))
    p_cr: float = setting(0.9, SHARE)
    crossover_rate: float = setting(1.0, SHARE)
    replacement: Literal["best-two", "parent"] = setting("best-two", ("best-two", "parent"))
    p_m: float = setting(0.1, SHARE)
    p_cm: float = setting(0.5, SHARE)
    d_max: int = setting(2, whole(1))
    n_best: int = setting(20, whole(0))
    n_brs: int = setting(4, whole(0))
    alpha: float = setting(0.8, Range(0, 1, low_excluded=True))
    it: int | None = setting(None, COUNT)
    delta_it: int | None = setting(None, whole(0))

    def _solve(self, run: Run) -> None:
        run.until_over(run.kernels(Evolution, self, None))


@dataclass(frozen=True, kw_only=True)
class RandomCrewEA(EA):
    """The EA with one crew that is drawn at the start and never changed (the paper's section 5.1)."""

    _name = "ea-random-crew"

    def _solve(self, run: Run) -> None:
        problem, genes = run.problem, run.problem.repaired()
        if problem.has_workers:
            genes[problem.n_jobs + problem.n_groups :] = np.random.default_rng(run.seed).permutation(problem.n_workers)
        run.until_over(run.kernels(Evolution, self, problem.repaired(genes)), from_start=False)
