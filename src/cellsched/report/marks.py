"""What the chart and the page draw alike: the families' colours and the critical path."""

from cellsched.model.schedule import Schedule

# From Paul Tol's and from Okabe and Ito's schemes, which people with colour blindness can tell apart.
_PALETTE = (
    "#4477AA",
    "#E69F00",
    "#66CCEE",
    "#AA3377",
    "#DDCC33",
    "#009E73",
    "#EE8877",
    "#332288",
    "#BBBBBB",
    "#997700",
)
_DARK = ("#4477AA", "#AA3377", "#009E73", "#332288", "#997700")


def family_colours(schedule: Schedule) -> dict[str, str]:
    """Colours repeat after ten families, in the order of the plan, so that neighbours always differ."""
    families = dict.fromkeys(row.group for row in schedule)
    return {family: _PALETTE[index % len(_PALETTE)] for index, family in enumerate(families)}


def ink_on(colour: str) -> str:
    return "#FFFFFF" if colour in _DARK else "#111111"


def critical_path(schedule: Schedule) -> list[int]:
    """Return the indices of a chain of rows, each of which waits for the one before, up to the end of the plan."""
    rows = schedule[:]
    on_machine: dict[str, int] = {}
    of_job: dict[str | None, int] = {}
    waits_for: list[int | None] = []
    for index, row in enumerate(rows):
        earlier = on_machine.get(row.machine), of_job.get(row.job) if row.job is not None else None
        waits_for.append(next((i for i in earlier if i is not None and rows[i].end >= row.start * (1 - 1e-12)), None))
        on_machine[row.machine] = of_job[row.job] = index
    path, last = [], max(range(len(rows)), key=lambda index: (rows[index].end, index), default=None)
    while last is not None:
        path.append(last)
        last = waits_for[last]
    return path[::-1]
