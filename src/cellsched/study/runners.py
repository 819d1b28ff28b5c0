"""Makes a study's runs on local processes or on a Dask cluster, and yields each as it ends."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import Connection

from cellsched.model.errors import InputError, require_extra
from cellsched.study.runs import Task, perform
from cellsched.study.store import Record

_DIED = "the process that made this run died"


def on_processes(tasks: Sequence[Task], n_processes: int) -> Generator[Record | None, None, None]:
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
                running[pool.submit(perform, task)] = task, pool
            for future in wait(running, return_when=FIRST_COMPLETED).done:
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


def _end_with_study(lifeline: Connection) -> None:
    """Leave Ctrl-C to the study's own process, and end as soon as that does, however it ends."""

    def watch() -> None:
        lifeline.poll(None)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def on_cluster(tasks: Sequence[Task], address: str) -> Generator[Record | None, None, None]:
    """Dask makes the runs of a lost worker again, and gives up on one that has killed several."""
    require_extra("distributed", "--scheduler", "cluster")
    from distributed import Client, KilledWorker, as_completed

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"there is no Dask scheduler at {address}: {error}") from None
    with client:
        task_of = {client.submit(perform, task, pure=False): task for task in tasks}
        for future in as_completed(task_of):
            task = task_of.pop(future)
            try:
                yield future.result()
            except KilledWorker:
                yield task.record(error=_DIED)
            except Exception as error:
                raise InputError(f"the cluster could not make a run; finished runs are kept: {error!r}") from None
            future.release()
