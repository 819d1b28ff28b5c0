"""Makes a study's runs in this process, on local processes or on a Dask cluster, and yields each as it ends."""

import contextlib
import ctypes
import logging
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from typing import Any

from cellsched.model import checks
from cellsched.model.errors import InputError, require_extra
from cellsched.planning.solver import usable_cores
from cellsched.study.records import Record
from cellsched.study.runs import Task, perform

Records = Generator[Record | None, None, None]

_DIED = "the process that made this run died"
_WAIT = 0.1  # seconds; on Windows, Ctrl-C does not end a wait that has no timeout
_CLUSTER_CHECK = 2.0  # seconds
_FILES_PER_PROCESS = 10  # the ends of its pool's pipes
_OTHER_FILES = 32


def process_count(asked: int | None) -> int:
    """Return the processes to use: the usable cores by default, as far as the limit on open files allows."""
    wanted = usable_cores() if asked is None else asked
    checks.Range(1, 1024, whole=True).require(wanted, "--processes")
    most = max(1, (_allow_open_files(_OTHER_FILES + _FILES_PER_PROCESS * wanted) - _OTHER_FILES) // _FILES_PER_PROCESS)
    if asked is not None and asked > most:
        raise InputError(f"--processes is {asked}, but the limit on open files allows {most}; raise it with ulimit -n")
    return min(wanted, most)


def _allow_open_files(needed: int) -> int:
    """Raise the limit as far as is needed and permitted, and return how many of the needed files it allows."""
    if sys.platform == "win32":
        return needed
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= needed:
        return needed
    with contextlib.suppress(ValueError, OSError):
        raised = needed if hard == resource.RLIM_INFINITY else min(needed, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (raised, hard))
    return resource.getrlimit(resource.RLIMIT_NOFILE)[0]


def in_this_process(tasks: Sequence[Task]) -> Records:
    for task in tasks:
        if (record := perform(task, is_elsewhere=False)) is None:
            raise KeyboardInterrupt
        yield record


def on_processes(tasks: Sequence[Task], n_processes: int) -> Records:
    _require_portable(tasks)
    # A pool for each process, so that a run which kills its process takes no other run with it.
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    waiting, idle = list(reversed(tasks)), list[ProcessPoolExecutor]()
    running: dict[Future[Record | None], tuple[Task, ProcessPoolExecutor]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < n_processes:
                pool = idle.pop() if idle else ProcessPoolExecutor(1, context, _end_with_study, (lifeline,))
                task = waiting.pop()
                with _ctrl_c_held_back():
                    running[pool.submit(perform, task)] = task, pool
            for future in wait(running, _WAIT, FIRST_COMPLETED).done:
                task, pool = running.pop(future)
                try:
                    record = future.result()
                    idle.append(pool)
                except BrokenProcessPool:
                    record = task.record(error=_DIED)
                    pool.shutdown()
                yield record
    finally:
        for pool in idle:
            pool.shutdown()
        held.close()
        for _, pool in running.values():
            pool.shutdown()


@contextlib.contextmanager
def _ctrl_c_held_back() -> Generator[None, None, None]:
    """A process that starts meanwhile inherits the mask, and so prints no traceback before it can ignore Ctrl-C."""
    if sys.platform == "win32":
        # Windows has no mask, but its flag to ignore Ctrl-C is inherited too.
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
        try:
            yield
        finally:
            ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
        return
    resource_tracker.ensure_running()  # its start would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _require_portable(tasks: Sequence[Task]) -> None:
    """Another process finds a class by importing its module, which a notebook is not."""
    for label, own in {task.entrant.label: task.entrant.own for task in tasks}.items():
        is_portable = getattr(own, "__module__", None) != "__main__" or hasattr(sys.modules["__main__"], "__file__")
        try:
            pickle.dumps(own)
        except (pickle.PicklingError, AttributeError, TypeError):
            is_portable = False
        if not is_portable:
            raise InputError(f"method {label} cannot go to other processes; put it in a module, or use processes=1")


def _end_with_study(lifeline: Connection) -> None:
    """Leave Ctrl-C to the study's own process, and end as soon as that does, however it ends."""

    def watch() -> None:
        with contextlib.suppress(OSError, EOFError):  # how Windows says that the other end is closed
            lifeline.poll(None)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def on_cluster(tasks: Sequence[Task], address: str, warn: Callable[[str], None]) -> Records:
    """Dask makes the runs of a lost worker again, and gives up on one that has killed several."""
    require_extra("distributed", "--scheduler", "cluster")
    from distributed import Client, as_completed

    for name in ("distributed", "distributed.client", "tornado.application"):
        logging.getLogger(name).setLevel(logging.CRITICAL)  # they log a lost connection with its traceback
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"there is no Dask scheduler at {address}: {error}") from None
    lost = f"the connection to the Dask scheduler at {address} is lost; finished runs are kept"
    try:
        task_of = {client.submit(perform, task, pure=False): task for task in tasks}
        finished, had_workers, next_check = as_completed(task_of, loop=client.loop), True, 0.0
        while task_of:
            if client.status != "running":
                raise InputError(lost)
            if time.monotonic() > next_check:
                has_workers = bool(client.nthreads())
                if had_workers and not has_workers:
                    warn(f"the Dask cluster at {address} has no workers; waiting for one (Ctrl-C stops)")
                had_workers, next_check = has_workers, time.monotonic() + _CLUSTER_CHECK
            for future in (batch := finished.next_batch(block=False)):
                yield _outcome(future, task_of.pop(future))
            if not batch:
                time.sleep(_WAIT)
    except InputError:
        raise
    except Exception as error:
        if isinstance(error, OSError | CancelledError) or client.status != "running":
            raise InputError(lost) from None
        cause = str(error).strip().rpartition("\n")[2]  # Dask puts the scheduler's whole traceback into the message
        raise InputError(
            f"the cluster could not make a run ({type(error).__name__}: {cause}); its scheduler and workers need the "
            "same cellsched as this study; finished runs are kept"
        ) from None
    finally:
        with contextlib.suppress(Exception):
            client.close(timeout=2)


def _outcome(future: Any, task: Task) -> Record | None:
    from distributed import KilledWorker

    try:
        record: Record | None = future.result()
    except KilledWorker:
        record = task.record(error=_DIED)
    future.release()
    return record
