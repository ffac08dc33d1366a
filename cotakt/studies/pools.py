"""Where replications run: on this machine's cores, or on a Dask cluster."""

import base64
import os
import queue
from collections.abc import Hashable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any, Protocol, TypeVar

from cotakt.studies.worker import Worker, run_on_this_thread
from userfiles.errors import InputError

K = TypeVar("K", bound=Hashable)
Task = tuple[dict[str, Any], dict[str, bytes]]
"""What to run, and the files that must travel with it."""


class Pool(Protocol):
    def run(self, tasks: Mapping[K, Task]) -> Iterator[tuple[K, dict[str, Any]]]:
        """Each task's record, as they end."""

    def close(self) -> None: ...


class LocalPool:
    def __init__(self, count: int | None) -> None:
        count = count or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
        self._workers = [Worker() for _ in range(count)]
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()
        self._threads = ThreadPoolExecutor(count)
        for worker in self._workers:
            self._idle.put(worker)

    def run(self, tasks: Mapping[K, Task]) -> Iterator[tuple[K, dict[str, Any]]]:
        futures = {self._threads.submit(self._run_one, task): key for key, (task, _) in tasks.items()}
        for future in as_completed(futures):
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
    def __init__(self, scheduler: str) -> None:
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
        if not self._client.nthreads():
            self.close()
            raise InputError(f'The scheduler at {scheduler} has no workers. Start some with "dask worker {scheduler}".')

    def run(self, tasks: Mapping[K, Task]) -> Iterator[tuple[K, dict[str, Any]]]:
        # As a task and not as scattered data, the files outlive the worker that holds them.
        bundles = {id(files): files for _, files in tasks.values()}
        sent = {key: self._client.submit(_encoded, files, pure=False) for key, files in bundles.items()}
        futures = {
            self._client.submit(run_on_this_thread, task, sent[id(files)], pure=False): key
            for key, (task, files) in tasks.items()
        }
        for future in self._dask.as_completed(futures, loop=self._client.loop):
            try:
                yield futures[future], future.result()
            except Exception as error:
                if self._client.status != "running":
                    raise InputError(
                        f"The scheduler at {self._scheduler} is gone. Start it and the study again."
                    ) from None
                yield futures[future], {"error": f"the cluster could not run it: {type(error).__name__}: {error}"}

    def close(self) -> None:
        self._client.close()


def _encoded(files: dict[str, bytes]) -> dict[str, str]:
    return {name: base64.b64encode(content).decode() for name, content in files.items()}
