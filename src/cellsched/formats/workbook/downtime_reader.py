"""The sheet Downtime."""

from collections.abc import Collection

from cellsched.formats.workbook.book import Book
from cellsched.formats.workbook.statuses import Statuses
from cellsched.formats.workbook.values import text_of
from cellsched.formats.workbook.windows_reader import WINDOW_HEADINGS, WindowsReader, no_end
from cellsched.formats.workbook.work_centres import WorkCentres
from cellsched.model.limits import MAX_WINDOWS, check_count
from cellsched.model.shop import Shop, Stop


def read_downtime(book: Book, centres: WorkCentres, shop: Shop, needed: Collection[str], until: float) -> list[Stop]:
    """Return the stops. The machines that are `needed` may have work up to the working time `until`."""
    table = book.table(book.sheet("Downtime"), ("Machine", "From", "To"), ("Reason", "Status", *WINDOW_HEADINGS))
    if table is None:
        return []
    stops: list[Stop] = []
    windows = WindowsReader(table, shop, ("From", "To"))
    statuses = Statuses(table)
    for row in filter(statuses.counts, table.rows("Machine")):
        stopped = table.read(row, "Machine", "", centres.several) or []
        for begins, ends in windows.of(row):
            stops += [Stop(machine, begins, ends, text_of(table.cell(row, "Reason"))) for machine in stopped]
            if ends == no_end(shop) and shop.working_time(begins) < until:
                for machine in (machine for machine in stopped if machine in needed):
                    message = f"{machine} is down without an end, and orders need it; enter when it is expected back"
                    table.fault(row, table.columns["To"], f"{message}, or set those orders on hold")
        check_count(len(stops), MAX_WINDOWS * len(centres.machines), "stops")
    return stops
