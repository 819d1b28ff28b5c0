"""The paper's evolutionary algorithm."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cellsched._core import ChromosomeEncoding
from cellsched.kernels.paper._ea import Evolution
from cellsched.methods.method import LINE_FEATURES, Method, setting, whole
from cellsched.methods.run import Run
from cellsched.model.checks import COUNT, SHARE, Range

_REPLACEMENTS = ("best-two", "parent")
_P_M_PER = ("iteration", "chromosome")
_DUPLICATES = ("same-genes", "same-value")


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
    p_m, p_m_per
        The chance of a mutation: for each "iteration", which then mutates one chromosome, or for each "chromosome".
    p_cm
        The chance that a mutation swaps alleles rather than blocks. The paper gives no value.
    d_max, duplicate
        Duplicates beyond this many are mutated. They are chromosomes with the "same-genes", or with the "same-value".
    n_best, n_brs, alpha
        Biased random sampling draws `n_brs` neighbours of each of the `n_best` fittest, with the bias `alpha`.
    it, delta_it
        Stop after `it` iterations, but no sooner than `delta_it` after a new best plan. Off unless set.
    """

    _name = "ea"
    features = LINE_FEATURES

    population: int = setting(70, whole(2, 10_000))
    p_cr: float = setting(0.9, SHARE)
    crossover_rate: float = setting(1.0, SHARE)
    replacement: Literal["best-two", "parent"] = setting("best-two", _REPLACEMENTS)
    p_m: float = setting(0.1, SHARE)
    p_m_per: Literal["iteration", "chromosome"] = setting("iteration", _P_M_PER)
    p_cm: float = setting(0.5, SHARE)
    d_max: int = setting(2, whole(1))
    duplicate: Literal["same-genes", "same-value"] = setting("same-genes", _DUPLICATES)
    n_best: int = setting(20, whole(0))
    n_brs: int = setting(4, whole(0))
    alpha: float = setting(0.8, Range(0, 1, low_excluded=True))
    it: int | None = setting(None, COUNT)
    delta_it: int | None = setting(None, whole(0))

    def _solve(self, run: Run) -> None:
        run.until_over(run.kernels(Evolution, self, None))


@dataclass(frozen=True, kw_only=True)
class DiverseEA(EA):
    """The EA with the paper's values, under the reading of its text that keeps the population from collapsing."""

    _name = "ea-diverse"

    replacement: Literal["best-two", "parent"] = setting("parent", _REPLACEMENTS)
    duplicate: Literal["same-genes", "same-value"] = setting("same-value", _DUPLICATES)


@dataclass(frozen=True, kw_only=True)
class RandomCrewEA(EA):
    """The EA with one crew that is drawn at the start and never changed (the paper's section 5.1)."""

    _name = "ea-random-crew"

    def _solve(self, run: Run) -> None:
        encoding = run.encoding
        assert isinstance(encoding, ChromosomeEncoding)
        genes = encoding.listed()
        if encoding.has_workers:
            genes[-encoding.n_workers :] = np.random.default_rng(run.seed).permutation(encoding.n_workers)
        run.until_over(run.kernels(Evolution, self, encoding.repaired(genes)), from_start=False)
