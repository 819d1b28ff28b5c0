"""The largest inputs that are accepted. docs/formats.md lists them for users."""

from cellsched.model.errors import InputError

MAX_GROUPS = 1_000
MAX_JOBS = 100_000
MAX_MACHINES = 200  # of a line
MAX_ROUTED_MACHINES = 500
MAX_STEPS = 100_000  # of a cell with routes
MAX_RESOURCES = 200
MAX_NEEDS = 16  # of one step
MAX_WORKERS = 500
MAX_OPERATIONS = 2_000_000  # jobs x machines; with routes, the choices of a machine, and those of a resource
MAX_SETUP_CELLS = 20_000_000
MAX_WINDOWS = 10_000  # of one machine or one worker
MAX_BATCHES = MAX_JOBS  # each has a job
MAX_ROUND_SETUPS = MAX_OPERATIONS  # of all workers together; each is for a batch on a machine
MAX_SHIFTS = 100_000  # of the cell, one machine or one worker, with one for each weekday or date
MAX_BREAKS = 100  # of one shift
MAX_DATED_DAYS = 3_660  # from the start to the last shift with a date
MAX_DAYS_REPLANNED = MAX_DATED_DAYS - 366  # from the first start to now
MAX_CURVE_POINTS = 40_000_000
MAX_WEIGHT = 1e9
MAX_TIME = 1e12
MIN_FACTOR, MAX_FACTOR = 1e-6, 1e6
MIN_LEARNING_RATE = 1e-3
MAX_SETUPS_DONE = 1e9
MAX_THREADS = 256
MAX_FILE_BYTES = 100 * 2**20
MAX_UNPACKED_BYTES = 200 * 2**20
MAX_SHEET_CELLS = 4_000_000
MAX_NESTING = 20

_SETUP_CELLS = "setup times (groups x groups x machines)"


def check_size(n_groups: int = 0, n_jobs: int = 0, n_machines: int = 0, n_workers: int = 0, n_tables: int = 0) -> None:
    """Refuse a size past the limits. Readers call this before they allocate anything."""
    sizes = (
        (n_groups, MAX_GROUPS, "groups"),
        (n_jobs, MAX_JOBS, "jobs"),
        (n_machines, MAX_MACHINES, "machines"),
        (n_workers, MAX_WORKERS, "workers"),
        (n_jobs * n_machines, MAX_OPERATIONS, "operations (jobs x machines)"),
        (n_tables * n_groups**2 * n_machines, MAX_SETUP_CELLS, _SETUP_CELLS),
    )
    for size in sizes:
        check_count(*size)


def check_routed_size(n_groups: int, n_jobs: int, n_machines: int, n_workers: int = 0, n_tables: int = 0) -> None:
    """The same for a cell with routes, which has no grid of jobs by machines."""
    check_size(n_groups, n_jobs, n_workers=n_workers)
    check_count(n_machines, MAX_ROUTED_MACHINES, "machines")
    check_count(n_tables * n_groups**2 * n_machines, MAX_SETUP_CELLS, _SETUP_CELLS)


def check_steps(n_steps: int, n_choices: int = 0) -> None:
    """A few rows can give each of many steps hundreds of machines, so those are counted too."""
    check_count(n_steps, MAX_STEPS, "steps")
    check_count(n_choices, MAX_OPERATIONS, "choices of a machine, over all steps")


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"there are {count:,} {what}; the limit is {limit:,}")
