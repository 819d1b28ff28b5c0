"""Each family's colour, which follows from its name and so stays from plan to plan."""

import zlib

from cellsched.model.schedule import Schedule

# Spread evenly in the Oklab colour space. Grey and red are left for stops and for lateness.
_PALETTE = (
    "#006600", "#FFBBFF", "#662299", "#77FF99", "#887700", "#FF77BB", "#003399", "#00EEEE",
    "#771100", "#BB77EE", "#FFAA00", "#009933", "#553355", "#0088EE", "#EE6622", "#44CC66",
    "#554400", "#5555CC", "#BB7788", "#DDDD22", "#00BBEE", "#005577", "#BB4499", "#AAAA00",
    "#AAAADD", "#337766", "#990055", "#BBDDBB", "#77AA88", "#885555", "#6688AA", "#DDAA99",
)  # fmt: skip


def family_colours(schedule: Schedule) -> dict[str, str]:
    """Return the colours of the families in a schedule, by name. They all differ until the palette runs out.

    A name picks a colour, and takes the next free one if that is taken. Families without open orders hold on
    to theirs where there is room, so that finishing one changes no other.
    """
    drawn = {row.group for row in schedule._committed} | {step.group for step in schedule._timetable.steps}
    shop = schedule._shop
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
