"""Among the plans of a proven value, `auto` finds the least tardiness. One descent misses it on these cells."""

import math

import pytest

import cellsched
import shop_reference
from cells import RULES, shop_data
from cellsched.formats.instance_json import instance_from

FIXED_CREW = [rule for rule in RULES if rule != "staffing"]


@pytest.mark.parametrize("objective", ["late-jobs", "max-tardiness"])
@pytest.mark.parametrize("seed", [0, 81, 129, 193, 227, 278, 298, 447, 516, 591, 617, 649, 653, 695])
def test_the_tie_break_agrees_with_enumeration(seed, objective):
    data = shop_data(seed, FIXED_CREW, groups=(1, 3), jobs=(1, 3), machines=(1, 3)) | {"objective": objective}
    plans = [
        timing.values()
        for sequence in shop_reference.sequences(data)
        for timing in shop_reference.timings(data, sequence)
        if timing.value() < math.inf
    ]
    least = min(plan[objective] for plan in plans)
    tardiness = min(plan["tardiness"] for plan in plans if plan[objective] <= least * (1 + 1e-9))
    found = shop_reference.timing_of(data, cellsched.solve(instance_from(data), threads=1).plan).values()
    assert (found[objective], found["tardiness"]) == pytest.approx((least, tardiness), rel=1e-7)
