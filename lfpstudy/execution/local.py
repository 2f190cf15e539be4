"""Tasks on processes of this machine.

The standard library's pools will not do: one dead worker breaks or hangs them, and they cannot
stop a running task.
"""

import multiprocessing
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from types import ModuleType

from lfpstudy.execution.backend import Outcome
from lfpstudy.execution.worker import serve
from lfpstudy.provenance import code_digest


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=serve, args=(far_end, code_digest()), daemon=True)
        # A spawned process runs the user's script again, unless it finds none. Workers need none.
        script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            self.process.start()
        finally:
            sys.modules["__main__"] = script
        far_end.close()

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


class LocalBackend:
    def __init__(self, workers: int) -> None:
        self._size = workers
        self._workers: dict[_Worker, int | None] = {}  # each with the ticket of its task

    def cores(self) -> int:
        return self._size

    def has_room(self) -> bool:
        return len(self._workers) < self._size or None in self._workers.values()

    def submit(self, ticket: int, payload: bytes) -> None:
        if None not in self._workers.values():
            self._workers[_Worker()] = None
        worker = next(worker for worker, task in self._workers.items() if task is None)
        self._workers[worker] = ticket
        with suppress(OSError):  # `wait` will find that it has died
            worker.pipe.send_bytes(payload)

    def wait(self, seconds: float) -> list[Outcome]:
        busy = {worker: task for worker, task in self._workers.items() if task is not None}
        ready = wait([worker.pipe for worker in busy], seconds)
        return [
            self._collect(worker, task) for worker, task in busy.items() if worker.pipe in ready
        ]

    def _collect(self, worker: _Worker, ticket: int) -> Outcome:
        try:
            self._workers[worker] = None
            return Outcome(ticket, *worker.pipe.recv())
        except (EOFError, OSError):
            worker.end()
            del self._workers[worker]
            cause = f"its worker died with exit code {worker.process.exitcode}"
            return Outcome(ticket, "lost", cause.encode())

    def close(self) -> None:
        for worker in self._workers:
            worker.end()


@contextmanager
def local_backend(workers: int | None) -> Iterator[LocalBackend]:
    backend = LocalBackend(workers or usable_cores())
    try:
        yield backend
    finally:
        backend.close()
