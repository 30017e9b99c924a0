"""Where a batch runs: in this process, on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

from sleepviewer.core.errors import SleepViewerError
from sleepviewer.core.scoring import Scoring
from sleepviewer.staging.batch import Job, attempt

Results = Iterator[tuple[Path, Scoring | str]]
_CONNECT_SECONDS = 10


def on_cores(job: Job, paths: Sequence[Path], *, jobs: int | None = None) -> Results:
    """Score in ``jobs`` processes, by default one for each core."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    workers = min(jobs or cores, len(paths))
    if workers <= 1:
        yield from ((path, attempt(job, path)) for path in paths)
        return
    waiting = list(paths)
    while waiting:
        yield from _until_a_worker_dies(job, waiting, workers)
        for path in waiting[: workers + 1]:  # One of those under way killed its process; try each by itself.
            yield from _until_a_worker_dies(job, alone := [path], 1)
            waiting.remove(path)
            if alone:
                yield path, f"{path}: its process was killed, perhaps for want of memory"


def on_cluster(job: Job, paths: Sequence[Path], *, address: str) -> Results:
    """Score on a Dask cluster, whose workers need this release, and the recordings at the same paths."""
    try:
        import distributed
    except ImportError as error:
        raise SleepViewerError("--scheduler needs Dask: pip install 'sleepviewer[cluster]'") from error
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SleepViewerError(f"{address}: no Dask scheduler answers there ({error})") from error
    with client:
        shared = client.submit(_as_it_is, job, pure=False)  # Sent once, and made again if a worker is lost.
        futures = {client.submit(attempt, shared, path.resolve(), pure=False): path for path in paths}
        for future in distributed.as_completed(futures, loop=client.loop):
            path = futures.pop(future)
            try:
                result = future.result()
            except Exception as error:
                result = f"{path}: the cluster failed to score it ({type(error).__name__}: {error})"
            yield path, result


def _until_a_worker_dies(job: Job, waiting: list[Path], workers: int) -> Results:
    """Yield results, taking their paths off ``waiting``."""
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker)
    try:
        futures = {pool.submit(attempt, job, path): path for path in waiting}
        for future in as_completed(futures):
            if not isinstance(future.exception(), BrokenProcessPool):
                path = futures.pop(future)
                waiting.remove(path)
                yield path, future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    """Leave Ctrl+C to the parent, and end with it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)


def _as_it_is(job: Job) -> Job:
    return job
