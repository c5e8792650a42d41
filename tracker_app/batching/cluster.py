"""Runs jobs on Dask: on processes of its own, or on a cluster's workers."""

import functools
import itertools
import logging
import signal
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import resource_tracker
from typing import Any

from tracker_app.batching.job import Job, Outcome, run
from tracker_core import TrackerError
from tracker_core.host import one_line
from tracker_media.extras import require

log = logging.getLogger(__name__)

POLL = 0.25  # s that a signal or a new worker may wait
CONNECTING = 15  # s
BACKLOG = 1000  # jobs that wait on a scheduler; an adaptive cluster grows only for those it knows
DIED = Outcome("every worker that tried it died")
# A tracker holds the GIL, and a job takes over its process's log: one thread for each worker.
LOCAL = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}


@contextmanager
def connected(scheduler: str | None, workers: int) -> Iterator[Any]:
    """A Dask client."""
    distributed = require("distributed", "batch")
    theirs = logging.getLogger("distributed")  # we name each failure ourselves
    theirs.handlers, theirs.propagate = [logging.NullHandler()], False
    with ExitStack() as stack:
        address = scheduler or stack.enter_context(_local_cluster(distributed, workers))
        try:
            client = distributed.Client(address, timeout=CONNECTING)
        except (OSError, ValueError) as error:
            raise TrackerError(f"cannot reach the scheduler {scheduler}: {error}") from None
        with client:
            if scheduler and not client.nthreads():
                log.warning("%s has no workers yet", scheduler)
            yield client


def _local_cluster(distributed: Any, workers: int) -> Any:
    """A terminal sends Ctrl-C to the workers too. They inherit a mask, and leave it to us."""
    resource_tracker.ensure_running()  # or its start would lift the mask
    usual = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        return distributed.LocalCluster(
            n_workers=workers,
            memory_limit=None,  # it would be a share of the memory, which a model may exceed
            silence_logs=logging.CRITICAL,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            **LOCAL,
        )
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, usual)


def outcomes(
    client: Any, jobs: Mapping[str, Job], stopped: Callable[[], bool]
) -> Iterator[tuple[str, Outcome]]:
    """Each job's name and outcome as it ends. Dask runs a killed worker's job again.

    It blames every job that such a worker had been handed. So those that it gives up on are tried
    again at the end, with only one handed to each worker, as is always done on our own processes.
    """
    backlog = 0 if client.cluster else BACKLOG
    blamed = {}
    for name, outcome in _run_all(client, jobs, backlog, stopped):
        if outcome is DIED and backlog:
            blamed[name] = jobs[name]
        else:
            yield name, outcome
    yield from _run_all(client, blamed, 0, stopped)


def _run_all(
    client: Any, jobs: Mapping[str, Job], backlog: int, stopped: Callable[[], bool]
) -> Iterator[tuple[str, Outcome]]:
    distributed = require("distributed", "batch")
    waiting = iter(jobs.items())
    running: dict[Any, str] = {}
    while not stopped():
        try:
            room = max(len(client.nthreads()), 1) + backlog - len(running)
            for name, job in itertools.islice(waiting, max(room, 0)):
                running[client.submit(functools.partial(run, job), pure=False)] = name
            if not running:
                return
            with suppress(distributed.TimeoutError):
                distributed.wait([*running], POLL, "FIRST_COMPLETED")
            for future in [each for each in running if each.done()]:
                yield running.pop(future), _outcome(future, distributed.KilledWorker)
        except (OSError, CancelledError) as error:
            raise TrackerError(f"lost the scheduler: {one_line(error)}") from None


def _outcome(future: Any, killed: type[Exception]) -> Outcome:
    error = future.exception()
    if isinstance(error, killed):
        return DIED
    return Outcome(one_line(error)) if error else future.result()
