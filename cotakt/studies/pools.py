"""Where replications run: on this machine's cores, or on a Dask cluster."""

import base64
import contextlib
import logging
import os
import queue
import time
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol, TypeVar

from cotakt.launch import interrupts
from cotakt.launch.process_trees import Starter
from cotakt.studies.worker import Worker, run_on_this_thread
from rti.network.open_files import room_for
from userfiles.errors import InputError

K = TypeVar("K", bound=Hashable)
F = TypeVar("F", bound=Future[Any])
Task = tuple[dict[str, Any], dict[str, bytes]]
"""What to run, and the files that must travel with it."""
FIRST_WORKER_SECONDS = 120.0
_LOOK_SECONDS = 0.1
_DASK_LOGGERS = ("distributed", "distributed.client", "tornado.application")
_FILES_EACH = 6
"""That a local worker has open here while it is being started."""

log = logging.getLogger("cotakt")


class Pool(Protocol):
    def run(self, tasks: Mapping[K, Task]) -> Iterator[tuple[K, dict[str, Any]]]:
        """Each task's record, as they end."""

    def close(self) -> None: ...


class LocalPool:
    def __init__(self, count: int | None) -> None:
        count = count or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
        count, starter = max(1, room_for(_FILES_EACH * count) // _FILES_EACH), Starter()
        self._workers = [Worker(starter) for _ in range(count)]
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()
        self._threads = ThreadPoolExecutor(count)
        for worker in self._workers:
            self._idle.put(worker)

    def run(self, tasks: Mapping[K, Task]) -> Iterator[tuple[K, dict[str, Any]]]:
        futures = {self._threads.submit(self._run_one, task): key for key, (task, _) in tasks.items()}
        for future in _as_they_end(futures):
            yield futures[future], future.result()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.close()

    def _run_one(self, task: dict[str, Any]) -> dict[str, Any]:
        worker = self._idle.get()
        try:
            return worker.run(task)
        finally:
            self._idle.put(worker)


class DaskPool:
    def __init__(self, scheduler: str, wait: float) -> None:
        """It waits so many seconds for the first worker."""
        try:
            import distributed
        except ImportError:
            raise InputError(
                '--scheduler needs Dask. Install Cotakt with its extra, as in pip install ".[cluster]".'
            ) from None
        self._dask: Any = distributed
        try:
            self._client = self._dask.Client(scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f'No Dask scheduler answered at {scheduler}: {error}. Start one with "dask scheduler".'
            ) from None
        self._scheduler = scheduler
        self._wait = wait
        # They tell of a scheduler that is gone in many tracebacks.
        self._levels = {logger: logger.level for logger in map(logging.getLogger, _DASK_LOGGERS)}
        for logger in self._levels:
            logger.setLevel(logging.CRITICAL)

    def run(self, tasks: Mapping[K, Task]) -> Iterator[tuple[K, dict[str, Any]]]:
        # As a task and not as scattered data, the files outlive the worker that holds them.
        bundles = {id(files): files for _, files in tasks.values()}
        sent = {key: self._client.submit(_encoded, files, pure=False) for key, files in bundles.items()}
        futures = {
            self._client.submit(run_on_this_thread, task, sent[id(files)], pure=False): key
            for key, (task, files) in tasks.items()
        }
        # Not before now, as a cluster that scales from zero starts workers only for tasks that wait.
        if futures:
            self._await_worker()
        for future in _as_they_end(futures, self._check_scheduler):
            try:
                yield futures[future], future.result()
            except Exception as error:
                self._check_scheduler()
                yield futures[future], {"error": f"the cluster could not run it: {type(error).__name__}: {error}"}

    def close(self) -> None:
        self._client.close()
        for logger, level in self._levels.items():
            logger.setLevel(level)

    def _await_worker(self) -> None:
        if self._has_workers():
            return
        log.warning("The scheduler at %s has no workers yet. Waiting up to %g s for one.", self._scheduler, self._wait)
        deadline = time.monotonic() + self._wait
        while not self._has_workers():
            interrupts.check()
            if time.monotonic() > deadline:
                raise InputError(
                    f"The scheduler at {self._scheduler} has no workers after {self._wait:g} s. "
                    f'Start some with "dask worker {self._scheduler}", or give a longer --wait.'
                )
            time.sleep(_LOOK_SECONDS)

    def _has_workers(self) -> bool:
        self._check_scheduler()
        with contextlib.suppress(OSError):
            return bool(self._client.nthreads())
        return False

    def _check_scheduler(self) -> None:
        if self._client.status != "running":
            raise InputError(f"The scheduler at {self._scheduler} is gone. Start it and the study again.") from None


def _as_they_end(futures: Collection[F], while_waiting: Callable[[], None] = lambda: None) -> Iterator[F]:
    """Its waits have a time-out, as on Windows Ctrl-C ends no other."""
    ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(ended.put)
    left = len(futures)
    while left:
        try:
            future = ended.get(timeout=_LOOK_SECONDS)
        except queue.Empty:
            while_waiting()
        else:
            left -= 1
            yield future
        interrupts.check()


def _encoded(files: dict[str, bytes]) -> dict[str, str]:
    return {name: base64.b64encode(content).decode() for name, content in files.items()}
