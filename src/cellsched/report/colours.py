"""Each family's colour, which follows from its name and so stays from plan to plan."""

import zlib

from cellsched.model.schedule import Schedule

# Nine are from Paul Tol's and from Okabe and Ito's schemes, and the others lie as far from them and from each other
# as they can in the Oklab colour space. Grey and red are left for stops and for lateness.
_PALETTE = (
    "#00EEAA", "#4477AA", "#FF88DD", "#88AA00", "#332288", "#BB88FF", "#228800", "#990033",
    "#DDCCFF", "#0055BB", "#006611", "#44AABB", "#E69F00", "#6633AA", "#DD5588", "#FFBB99",
    "#009E73", "#5599FF", "#EE8877", "#AA3377", "#226666", "#DD6600", "#DDCC33", "#66CCEE",
    "#664466", "#997700", "#BB99BB", "#8866DD", "#665511", "#AABB88", "#997799", "#995544",
)  # fmt: skip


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


def _natural(name: str) -> tuple[str, int, str]:
    """Sorts F2 before F10."""
    return name.rstrip("0123456789").casefold(), len(name), name


def ink_on(colour: str) -> str:
    """Return the colour of text that can be read on this one."""
    red, green, blue = ((part / 255) ** 2.2 for part in bytes.fromhex(colour[1:]))
    return "#FFFFFF" if 0.2126 * red + 0.7152 * green + 0.0722 * blue < 0.2 else "#111111"
