"""Work off the GUI thread. Workers touch only immutable scenarios and results, never Qt objects."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from solvers import Progress, SolverError

Work = Callable[[Progress], Iterable[Any]]
"""Yields ever more complete results. If the GUI is behind, it sees only the latest."""

_WORK_S, _REST_S = 0.003, 0.04


class _CancelledError(Exception):
    pass


class Courtesy:
    """Python threads share one interpreter, so background jobs mostly rest while the GUI is painting much."""

    until = 0.0

    def ask(self, seconds: float = 0.1) -> None:
        self.until = max(self.until, time.monotonic() + seconds)


@dataclass(eq=False)
class Job:
    title: str
    work: Work
    on_result: Callable[[Any], object]
    on_failure: Callable[[str], None]
    started: float = 0.0
    fraction: float = 0.0
    cancelled: bool = False


class Lane(QObject):
    """One worker thread that runs its jobs in order."""

    idle = Signal()
    _posted = Signal(object)

    def __init__(self, parent: QObject, courtesy: Courtesy | None = None) -> None:
        super().__init__(parent)
        self._courtesy = courtesy
        self._wake = threading.Condition()
        self._waiting: deque[Job] = deque()
        self._results: dict[Job, Any] = {}
        self._closed = False
        self._thread: threading.Thread | None = None
        self.jobs: list[Job] = []
        """Submitted, and neither finished nor cancelled. Only the GUI thread uses this list."""
        # The worker wakes once the present event is handled, so that the two do not fight for the interpreter.
        self._kick = QTimer(self, singleShot=True, interval=0)
        self._kick.timeout.connect(self._notify)
        self._posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def append(self, job: Job) -> None:
        """Run `job` after everything that is already here."""
        if self._closed:
            return
        self.jobs.append(job)
        with self._wake:
            self._waiting.append(job)
        self._kick.start()
        if self._thread is None:
            self._thread = threading.Thread(target=self._serve, name="relaygui-worker", daemon=True)
            self._thread.start()

    def _notify(self) -> None:
        with self._wake:
            self._wake.notify()

    def replace(self, job: Job, patience_s: float = 0.0) -> None:
        """Run `job` instead. A job that began less than `patience_s` ago may finish, so a drag still shows results."""
        now = time.monotonic()
        self.drop([old for old in self.jobs if not (old.started and now - old.started < patience_s)])
        self.append(job)

    def cancel(self) -> None:
        if self.jobs:
            self.drop(self.jobs)
            self.idle.emit()

    def close(self, finish: bool = False) -> None:
        """Let the thread end, after its jobs if `finish`. This does not wait."""
        if not finish:
            self.drop(self.jobs)
        self.jobs = []
        with self._wake:
            self._closed = True
            self._wake.notify()

    def join(self, seconds: float) -> bool:
        """After `close`, and after the event loop has ended: whether the thread stopped in time."""
        if self._thread:
            self._thread.join(seconds)
        return not (self._thread and self._thread.is_alive())

    def drop(self, jobs: list[Job]) -> None:
        for job in jobs:
            job.cancelled = True
        self.jobs = [job for job in self.jobs if not job.cancelled]

    def _serve(self) -> None:
        while True:
            with self._wake:
                self._wake.wait_for(lambda: self._waiting or self._closed)
                if not self._waiting:
                    return
                job = self._waiting.popleft()
            if not job.cancelled:
                self._run(job)

    def _run(self, job: Job) -> None:
        job.started = rested = time.monotonic()

        def progress(fraction: float) -> None:
            nonlocal rested
            if self._courtesy and rested + _WORK_S < time.monotonic() < self._courtesy.until:
                time.sleep(_REST_S)
                rested = time.monotonic()
            if job.cancelled:
                raise _CancelledError
            job.fraction = max(job.fraction, fraction)

        failure = None
        try:
            for result in job.work(progress):
                with self._wake:
                    unread, self._results[job] = job in self._results, result
                if not unread:
                    self._post(job, False, None)
                progress(0.0)
        except _CancelledError:
            return
        except (ValueError, SolverError) as error:
            failure = str(error)
        except BaseException as error:  # A job must end in a result or a reason, whatever happens.
            logging.getLogger(__name__).exception("%s failed", job.title)
            failure = f"{job.title} failed unexpectedly ({type(error).__name__}: {error}). The log has details."
        self._post(job, True, failure)

    def _post(self, *message: object) -> None:
        with self._wake:
            if not self._closed:
                self._posted.emit(message)

    def _deliver(self, message: tuple[Job, bool, str | None]) -> None:
        job, ended, failure = message
        with self._wake:
            results = [self._results.pop(job)] if job in self._results else []
        if job not in self.jobs:
            return
        if ended:
            self.jobs.remove(job)
        for result in results:
            job.on_result(result)
        if failure is not None:
            job.on_failure(failure)
        if ended and not self.jobs:
            self.idle.emit()


class Workers(QObject):
    """The lanes. Work of one kind never queues behind work of another."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.courtesy = Courtesy()
        self.live, self.files = Lane(self), Lane(self)
        self.slow, self.curves, self.slow_curves, self.map, self.study, self.export = (
            Lane(self, self.courtesy) for _ in range(6)
        )
        self.cancellable = [self.live, self.slow, self.export, self.study, self.slow_curves, self.curves, self.map]

    @property
    def busy(self) -> bool:
        return any(lane.jobs for lane in (*self.cancellable, self.files))

    def close(self) -> None:
        for lane in self.cancellable:
            lane.close()
        self.files.close(finish=True)

    def join(self, seconds: float = 2.0) -> bool:
        """Writing a file is always allowed to finish."""
        deadline = time.monotonic() + seconds
        return self.files.join(60) and all(lane.join(max(deadline - time.monotonic(), 0)) for lane in self.cancellable)
