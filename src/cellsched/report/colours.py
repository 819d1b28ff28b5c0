"""Each family's colour, which follows from its name and so stays from plan to plan."""

import math
import zlib
from collections.abc import Mapping
from functools import cache

import numpy as np

from cellsched.model.schedule import Schedule

# Nine are from Paul Tol's and from Okabe and Ito's schemes, and the others lie as far from them and from each other
# as they can in the Oklab colour space. Grey and red are left for stops and for lateness.
_PALETTE = (
    "#00EEAA", "#4477AA", "#FF88DD", "#88AA00", "#332288", "#BB88FF", "#228800", "#990033",
    "#DDCCFF", "#0055BB", "#006611", "#44AABB", "#E69F00", "#6633AA", "#DD5588", "#FFBB99",
    "#009E73", "#5599FF", "#EE8877", "#AA3377", "#226666", "#DD6600", "#DDCC33", "#66CCEE",
    "#664466", "#997700", "#BB99BB", "#8866DD", "#665511", "#AABB88", "#997799", "#995544",
)  # fmt: skip
ALIKE = 0.14  # the distance in Oklab below which two colours are easily taken for each other
STRIPES = ("none", "foot", "head", "both")
# From linear sRGB to the cones' responses, and from their cube roots to Oklab (Ottosson 2020).
_TO_CONES = ((0.412221, 0.536333, 0.051446), (0.211903, 0.680700, 0.107397), (0.088302, 0.281719, 0.629979))
_TO_OKLAB = ((0.210454, 0.793618, -0.004072), (1.977998, -2.428592, 0.450594), (0.025904, 0.782772, -0.808676))


def family_colours(schedule: Schedule) -> dict[str, str]:
    """Return the colours of the families in a schedule, by name. They all differ until the palette runs out.

    A name picks a colour, and takes the next free one if that is taken. Families without open orders hold on
    to theirs where there is room, so that finishing one changes no other.
    """
    drawn = {*schedule.names.groups, *schedule.instance.group_index}
    shop = schedule.instance.shop
    known = drawn | {entry.group for entry in shop.left_out}
    known |= {name for entry in shop.other_changeovers for name in (entry.source, entry.target) if name is not None}
    slots: dict[str, int] = {}
    taken: set[int] = set()
    for name in sorted(known if len(known) <= len(_PALETTE) else drawn, key=_natural):
        if len(taken) == len(_PALETTE):
            taken.clear()
        slot = zlib.crc32(name.encode(errors="replace")) % len(_PALETTE)
        while slot in taken:
            slot = (slot + 1) % len(_PALETTE)
        taken.add(slot)
        slots[name] = slot
    return {name: _PALETTE[slot] for name, slot in slots.items() if name in drawn}


def family_stripes(colours: Mapping[str, str]) -> dict[str, str]:
    """Return where each family's bars have a stripe, such that families of like colours differ in that."""
    points = {colour: oklab(colour) for colour in set(colours.values())}
    wearers: dict[str, set[str]] = {stripe: set() for stripe in STRIPES}
    stripes = {}
    for name, colour in sorted(colours.items(), key=lambda entry: points[entry[1]]):
        room = {
            stripe: min([ALIKE, *(math.dist(points[colour], points[other]) for other in own)])
            for stripe, own in wearers.items()
        }
        stripes[name] = max(room, key=room.__getitem__)
        wearers[stripes[name]].add(colour)
    return stripes


def oklab(colour: str) -> list[float]:
    """Return a colour in a space in which distances are as the eye sees them."""
    point: list[float] = (_TO_OKLAB @ np.cbrt(_TO_CONES @ np.array(_linear(colour)))).tolist()
    return point


def _linear(colour: str) -> list[float]:
    return [(part / 255) ** 2.2 for part in bytes.fromhex(colour[1:])]


def _natural(name: str) -> tuple[str, int, str]:
    """Sorts F2 before F10."""
    return name.rstrip("0123456789").casefold(), len(name), name


@cache
def ink_on(colour: str) -> str:
    """Return the colour of text that can be read on this one."""
    red, green, blue = _linear(colour)
    return "#FFFFFF" if 0.2126 * red + 0.7152 * green + 0.0722 * blue < 0.2 else "#111111"
