"""The paper's crossovers, mutations and biased sampling, for methods of your own.

Each takes a permutation of 0, 1, ..., or an array with one in each row, and returns new arrays of the same shape.
A part of many chromosomes is such an array: `rows[:, evaluator.parts[k]]`.
"""

import numpy as np
from numpy.typing import ArrayLike

from cellsched._core import generator
from cellsched.kernels.paper import _operators
from cellsched.model.checks import Ints, Range, is_list
from cellsched.model.errors import InputError, shown

__all__ = ["biased_sample", "position_crossover", "swap_alleles", "swap_blocks", "two_point_crossover"]

_Rng = np.random.Generator | int | None


def position_crossover(
    one: ArrayLike, other: ArrayLike, rng: _Rng = None, *, positions: ArrayLike | None = None
) -> tuple[Ints, Ints]:
    """Return a child of each parent: its alleles at some positions take the order that they have in the other.

    Unless `positions` are given, a fair coin picks each, and one more is picked at random.
    """
    return _crossed(one, other, rng, positions, as_block=False)


def two_point_crossover(
    one: ArrayLike, other: ArrayLike, rng: _Rng = None, *, points: tuple[int, int] | None = None
) -> tuple[Ints, Ints]:
    """Return a child of each parent: its alleles from one point to another, both included, take the other's order."""
    if points is None:
        return _crossed(one, other, rng, None, as_block=True)
    places = Range(0, _rows(one, "one").shape[1] - 1, whole=True)
    if not (is_list(points) and len(points) == 2 and all(point in places for point in points)):
        raise InputError(f"points is {shown(points)}; expected two, each {places}")
    return _crossed(one, other, rng, range(min(points), max(points) + 1), as_block=True)


def swap_alleles(order: ArrayLike, rng: _Rng = None) -> Ints:
    """Return a mutant in which random pairs have changed places: from one pair up to half as many as it has alleles."""
    rows = _rows(order, "order")
    _operators.swap(rows, False, _seed(rng))
    return rows.reshape(np.shape(order))


def swap_blocks(order: ArrayLike, rng: _Rng = None) -> Ints:
    """Return a mutant in which two blocks of one random length have changed places."""
    rows = _rows(order, "order")
    _operators.swap(rows, True, _seed(rng))
    return rows.reshape(np.shape(order))


def biased_sample(order: ArrayLike, rng: _Rng = None, *, alpha: float = 0.8) -> Ints:
    """Return the alleles drawn anew, the k-th of those that are left with a chance in proportion to `alpha ** k`."""
    Range(0, 1, low_excluded=True).require(alpha, "alpha")
    rows = _rows(order, "order")
    _operators.resample(rows, alpha, _seed(rng))
    return rows.reshape(np.shape(order))


def _crossed(
    one: ArrayLike, other: ArrayLike, rng: _Rng, positions: ArrayLike | None, as_block: bool
) -> tuple[Ints, Ints]:
    mothers, fathers, shape = _rows(one, "one"), _rows(other, "other"), np.shape(one)
    if shape != np.shape(other):
        raise InputError(f"the parents have the shapes {shape} and {np.shape(other)}; expected the same")
    count, size = mothers.shape
    places = Range(0, size - 1, whole=True)
    if positions is None:
        chosen = _operators.chosen_at_random(count, size, as_block, _seed(rng))
    elif is_list(positions) and all(position in places for position in positions):
        chosen = np.isin(np.arange(size), positions)
    else:
        raise InputError(f"positions is {shown(positions)}; expected a list, each {places}")
    daughters, sons = _operators.crossed(mothers, fathers, chosen), _operators.crossed(fathers, mothers, chosen)
    return daughters.reshape(shape), sons.reshape(shape)


def _rows(permutations: ArrayLike, what: str) -> Ints:
    """Return a checked copy in two dimensions."""
    try:
        given = np.asarray(permutations)
    except ValueError:
        raise InputError(f"{what} has rows of different lengths; expected permutations of one length") from None
    if given.ndim not in (1, 2) or (given.size and given.dtype.kind not in "iu"):
        raise InputError(f"{what} is {shown(permutations)}; expected a permutation, or an array with one in each row")
    given = np.atleast_2d(given)
    rows = np.array(given, dtype=np.int32, order="C")
    if given.dtype != np.int32:
        rows[rows != given] = -1  # narrowing could make a wrong number right
    if (faulty := _operators.first_faulty(rows)) >= 0:
        raise InputError(f"{what} holds {shown(given[faulty].tolist())}; expected the whole numbers from 0, each once")
    return rows


def _seed(rng: _Rng) -> int:
    return int(generator(rng).random() * 2**53)
