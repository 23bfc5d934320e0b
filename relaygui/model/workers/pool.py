"""Worker processes, for work that should use every core, or that could not be interrupted in a thread.

Each process has a loky executor of its own, so one can be killed, or die, while the others stay warm. loky starts
fresh interpreters that do not import the main script, so no caller needs a main guard.
"""

import contextlib
import os
import threading
import time
from collections.abc import Generator, Iterable
from concurrent.futures import BrokenExecutor, Future
from multiprocessing.connection import Pipe, wait
from typing import Any, Self

from relaygui.model.workers import process
from relaygui.model.workers.process import Work
from relaygui.system import ONE_BLAS_THREAD, allow_open_files, children_ignoring_ctrl_c, ctrl_c_postponed
from solvers import Method, Progress, SolverError, portion, registered

Arrivals = Generator[tuple[Any, Any], None, None]

# Without a safe path, a user's own random.py in the current folder would be imported in place of Python's.
_ENVIRONMENT = ONE_BLAS_THREAD | {"PYTHONSAFEPATH": "1"}
_TRACKER_ENVIRONMENT = {"PYTHONSAFEPATH": "1", "PYTHONWARNINGS": "ignore:resource_tracker:UserWarning"}
_ENVIRONMENT_LOCK = threading.Lock()
_MOST_WORKERS = 60
"""Windows cannot wait for more pipes at once."""
_FILES_PER_WORKER = 16
"""Its pipes, and its semaphores, which on macOS count as open files too. There a program starts with room for 256."""
_OTHER_FILES = 160
"""Kept free for the rest of the program, and for the few workers of its other pools."""
_POLL_S = 0.03
_GRACE_S = 0.2
"""How long abandoned work may take to stop by itself, which saves starting a new process."""


class WorkerLostError(SolverError):
    def __init__(self) -> None:
        super().__init__("A worker process ended unexpectedly. It was killed, or it ran out of memory.")


def cores() -> int:
    """How many cores this program may use, which can be fewer than the machine has."""
    from loky import cpu_count

    return int(cpu_count())


def _room_for_workers() -> int:
    allowed = allow_open_files(_OTHER_FILES + _FILES_PER_WORKER * _MOST_WORKERS)
    return max((allowed - _OTHER_FILES) // _FILES_PER_WORKER, 1)


def _start_trackers() -> None:
    """Start the helper processes that free the pool's semaphores if this program is killed.

    They take their settings from this program's environment alone, so it is changed while they start.
    """
    from multiprocessing import resource_tracker as pythons

    from loky.backend import resource_tracker as lokys

    with _ENVIRONMENT_LOCK, children_ignoring_ctrl_c():
        before = {name: os.environ[name] for name in _TRACKER_ENVIRONMENT if name in os.environ}
        os.environ.update(_TRACKER_ENVIRONMENT)
        try:
            lokys.ensure_running()
            if os.name == "posix":
                pythons.ensure_running()
        finally:
            for name in _TRACKER_ENVIRONMENT:
                del os.environ[name]
            os.environ.update(before)


class _Worker:
    def __init__(self, niceness: int) -> None:
        from loky import ProcessPoolExecutor

        _start_trackers()
        self.line, self._far_end = Pipe()
        self._executor = ProcessPoolExecutor(
            1, initializer=process.begin, initargs=(self._far_end, niceness), env=_ENVIRONMENT
        )
        self._work: Work | None = None
        self._number = 0
        self._future: Future[None] | None = None
        self.task: Any = None
        self.fraction = 0.0

    @property
    def busy(self) -> bool:
        return self._future is not None

    @property
    def gone(self) -> bool:
        """An idle worker says nothing, so its pipe is readable only once it has died."""
        return self.line.closed or (not self.busy and bool(wait([self.line], 0)))

    def start(self, work: Work, task: Any, methods: list[Method]) -> None:
        """`work` may be large, so it is sent only with its first task."""
        self._number += 1
        self.task, self.fraction = task, 0.0
        try:
            # The process starts with its first task.
            with children_ignoring_ctrl_c() if self._number == 1 else contextlib.nullcontext():
                self._future = self._executor.submit(
                    process.perform, self._number, None if work is self._work else work, task, methods
                )
        except BrokenExecutor:
            self.kill()
            raise WorkerLostError from None
        self._work = work
        self._far_end.close()

    def receive(self) -> list[Any]:
        """The results that have arrived. Raises what the work raised."""
        results = []
        try:
            while self._future:
                failed = self._future.done() and self._future.exception()
                if not (self.line.poll() or failed):
                    break
                kind, value = self.line.recv() if self.line.poll() else ("ended", 0.0)
                if kind == "result":
                    # What follows may be a failure, which must not take this result with it.
                    results.append(value)
                    break
                if kind == "progress":
                    self.fraction = value
                else:
                    future, self._future = self._future, None
                    future.result()
        except (EOFError, ConnectionError, BrokenExecutor):
            self.kill()
            raise WorkerLostError from None
        return results

    def ask_to_stop(self) -> None:
        with contextlib.suppress(OSError):
            self.line.send(self._number)

    def stop_by(self, deadline: float) -> None:
        with contextlib.suppress(Exception):  # Nobody wants the outcome of abandoned work.
            while self.busy and time.monotonic() < deadline:
                wait([self.line], _POLL_S)
                self.receive()
        if self.busy:
            self.kill()

    def kill(self) -> None:
        self._future = None
        self._executor.shutdown(kill_workers=True)
        self._far_end.close()
        self.line.close()


class Pool:
    """Worker processes for studies: up to `size`, or one for each core. They start when first needed.

    A pool serves one thread. With a `niceness`, they give way to other programs where the system has such priorities.
    """

    def __init__(self, size: int | None = None, niceness: int = 0) -> None:
        self._size, self._niceness = size, niceness
        self._workers: list[_Worker] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def run(self, work: Work, tasks: Iterable[Any], progress: Progress, count: int = 1) -> Arrivals:
        """Each task with each result that `work` yields for it, as they arrive. `count` tasks are full progress.

        If `progress` raises, or this generator is closed, all the work stops at once.
        """
        with ctrl_c_postponed():
            self._size = min(self._size or cores(), _room_for_workers())
        # A user's file may be saved again meanwhile, and all the tasks must run the same version of it.
        waiting, started, methods = iter(tasks), 0, registered()
        try:
            while True:
                while len(self._busy()) < self._size and (task := next(waiting, self)) is not self:
                    with ctrl_c_postponed():
                        self._idle().start(work, task, methods)
                    started += 1
                if not (busy := self._busy()):
                    return
                progress(min((started - sum(1 - worker.fraction for worker in busy)) / count, 1))
                wait([worker.line for worker in busy], _POLL_S)
                for worker in busy:
                    for result in worker.receive():
                        yield worker.task, result
        finally:
            self._abandon()

    def close(self) -> None:
        """End the processes. The pool starts new ones if it is used again."""
        with ctrl_c_postponed():
            while self._workers:
                self._workers.pop().kill()

    def _busy(self) -> list[_Worker]:
        return [worker for worker in self._workers if worker.busy]

    def _idle(self) -> _Worker:
        for worker in [worker for worker in self._workers if worker.gone]:
            worker.kill()
            self._workers.remove(worker)
        if all(worker.busy for worker in self._workers):
            self._workers.append(_Worker(self._niceness))
        return next(worker for worker in self._workers if not worker.busy)

    def _abandon(self) -> None:
        busy, deadline = self._busy(), time.monotonic() + _GRACE_S
        with ctrl_c_postponed():
            for worker in busy:
                worker.ask_to_stop()
            for worker in busy:
                worker.stop_by(deadline)


def run_here(work: Work, tasks: Iterable[Any], progress: Progress, count: int = 1) -> Arrivals:
    """As `Pool.run`, one task after another in the calling thread."""
    for done, task in enumerate(tasks):
        report = portion(progress, done, count)
        report(0.0)
        for result in work(task, report):
            yield task, result
