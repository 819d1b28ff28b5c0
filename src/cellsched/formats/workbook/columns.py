"""The columns of the workbook that we write, each with the note that explains it."""

from collections.abc import Sequence
from typing import Any

from cellsched.formats.workbook.output import Column

NUMBER = "General"
NOTES = {
    "Machine": "The machines, in the order of the line. Orders visit them in this order.",
    "Current family": "Optional: what the machine is set up for now. That family needs no setup if it runs first.",
    "Available from": "Optional: when the machine is free, as date and time. For a breakdown: when it will be back.",
    "Room before": "Optional: how many lots may wait in front of this machine. A blank is any number.",
    "Order": "Each order once. Columns that cellsched does not know are carried to the dispatch lists.",
    "Family": "Orders of one family need no setup between them.",
    "Quantity": "Multiplies the times per piece. The lot moves as a whole.",
    "Due": "A date alone is the end of that day's last shift; 00:00 among other times is that midnight.",
    "Priority": "high, normal or low (A, B, C): lateness counts 9, 3 or 1 times. A blank among them is normal.",
    "Weight": "How many times this order counts in the Goal. It wins over Priority.",
    "Earliest start": "Optional: when the material is there. A date alone means the start of that day's first shift.",
    "Rush": "yes runs the order first, whatever that costs the others.",
    "Status": "Orders that are done, cancelled or on hold are left out. A blank is open.",
    "Done through": "The last machine that the order has left. A blank means not started.",
    "Actual start": "When the work began.",
    "Actual end": "When the work ended.",
    "Pieces done": "The pieces that are finished on the machine after Done through.",
    "time": "The time per piece on this machine, in the time unit of the sheet Settings. - or a blank skips it.",
    "grid": "From the family on the left to the family on top. (start) is an empty machine. no forbids a changeover.",
    "Worker": "The setters. Setters on the sheet Settings says whether they share the machines.",
    "factor": "Setup time factor: 1 is normal, 0.8 is faster, 1.5 is slower. no means not qualified.",
    "Learning rate": "Optional: 80 % means that a setup takes 80 % as long each time the count of setups doubles.",
    "Learning floor": "Optional: the share of a setup that never shrinks.",
    "Setups done": "Optional: the setups already behind this worker. A veteran gains little more.",
    "Present": "yes or no.",
    "own shifts": "Optional: names from the sheet Shifts, with commas between them. A blank is all shifts.",
    "Away from": "Optional: an absence. For another one, add a row with only the name, Away from and Away to.",
    "Away to": "If no row has a time of day, the dates are whole days.",
    "Day": "A weekday, a range like Mon-Fri, or a date, which replaces its weekday. A night shift may cross midnight.",
    "hours": "A time of day, or closed.",
    "Shift": "Optional: a name, by which the sheet Workers says who works it.",
    "own hours": "Optional: the machine whose hours on these days differ from the others'.",
    "Break": "Optional: times like 10:00-10:30, with commas between several. All work pauses then.",
    "stopped": "A machine, or * for all. Its setups and orders pause, and resume afterwards.",
    "stop": "Date and time. If no row has a time of day, the dates are whole days.",
    "Repeat": "Optional: daily, weekly, every 2 weeks, monthly or yearly.",
    "Theirs": "A sheet's name, a heading or a status word of your own.",
    "Means": "What cellsched calls it, or note for what is only carried along.",
    "Reason": "Optional: shown on the chart and the lists.",
    "Part": "A part from the sheet Routings.",
    "Parent order": "Optional: the assembly that waits for this order. Only the assembly's due date then counts.",
    "After": "Optional: the orders that must have ended before this one starts, with commas between them.",
    "Step": "The steps are done in the order of their numbers. Rows with the same number are alternatives.",
    "Step name": "Shown on the lists.",
    "routed to": "Any machine of this work centre can do the step.",
    "Run time": "For one piece.",
    "Setup time": "For the lot. It is saved if the machine's last lot had the same setup.",
    "Setup key": "Steps with the same key share their setup. A blank is set up for every lot.",
    "Wait": "After the step, on no machine. Days are weekdays. A step with only a wait is done outside.",
    "Wait in": "How the wait passes: by the clock, on weekdays, or in working time.",
    "Transfer": "Optional: the pieces, or the per cent of the lot, after which the next step may begin.",
    "Labour": "Optional: the skill of an operator who is tied up for the whole step.",
    "Tool": "Optional: a tool from the sheet Tools, which is held for the whole step.",
    "tools": "Each serves one step at a time.",
    "Work centre": "The machines of a work centre are alternatives.",
    "Last part": "Optional: what the machine is set up for now. That part needs no setup if it runs first.",
    "Efficiency": "Optional: at 85 %, 85 minutes of work take 100.",
    "Setup needs order": "yes lets a setup begin only when its order is there.",
    "Service every": "The machine is serviced before its run time since the last service would pass this.",
    "Slower at service": "By how many per cent it has slowed down when the service is due.",
    "Work centres": "Those that this person may set up, with commas between them. A blank is all.",
    "Skill": "Optional: makes this person an operator, whom steps ask for in a column Labour on Routings.",
}
SETTING_NOTES = {
    "Time unit": "Of all times that state none.",
    "Setup time unit": "Optional: if setups are in another unit.",
    "Start": "The date and time at which the plan begins.",
    "Time zone": "Like Europe/Berlin, or none if the clocks never change. A blank is that of the computer.",
    "Skip machines": "no lets an order wait its turn at a machine on which it has no time.",
    "Learning rate": "off, or for example 90 %: a setup takes that share whenever a setter's count of setups doubles.",
    "Learning floor": "The share of a setup that never shrinks.",
    "Goal": "on time, fewest late, least delay, short lead time or earliest end. A blank is on time if any is due.",
    "Split families": "yes lets a family run in several batches. A blank is yes, unless the Goal is earliest end.",
    "Setters": "fixed (one for each machine), shared, or a number. A blank is shared if they are few or on shifts.",
    "Reported at": "The date and time at which the progress was true.",
    "Margin": "Optional: the Goal aims that much before each due date. For example 4:00 or 1 day.",
    "Overtaking": "yes gives each machine an order of its own.",
    "Setup for every lot": "yes: a setup is not saved even after a lot of the same part.",
    "Frozen for": "When planning again, what was to start within this time stays as it is. For example 2:00.",
}


def column(heading: str, width: float = 12, number_format: str = "", **options: Any) -> Column:
    return Column(heading, max(width, len(heading) + 4), number_format, **{"note": NOTES.get(heading, "")} | options)


def used_columns(
    columns: Sequence[Column], rows: Sequence[Sequence[Any]], n_kept: int
) -> tuple[list[Column], list[list[Any]]]:
    """Return a table without those columns after the first `n_kept` that are blank."""
    kept = [n for n in range(len(columns)) if n < n_kept or any(row[n] not in (None, "") for row in rows)]
    return [columns[n] for n in kept], [[row[n] for n in kept] for row in rows]
