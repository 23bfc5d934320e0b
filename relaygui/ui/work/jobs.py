"""Work off the GUI thread. Workers touch only immutable scenarios and results, never Qt objects."""

import logging
import operator
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from relaygui.files.disk import BAD_INPUT
from relaygui.model.workers.pool import Pool
from solvers import Progress, SolverError

Work = Callable[[Progress], Iterable[Any]]
"""Yields ever more complete results. If the GUI is behind, it sees only the latest."""

_WORK_S, _REST_S = 0.003, 0.04
_KEEP_PROCESSES_S = 300
_COMPARING_PROCESSES = 4


class _CancelledError(Exception):
    pass


class Resumable(Protocol):
    @property
    def cancelled(self) -> bool: ...

    def resume(self) -> None: ...


class BackgroundPause:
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
    on_success: Callable[[], object] | None = None
    started: float = 0.0
    fraction: float = 0.0
    cancelled: bool = False


class Lane(QObject):
    """One worker thread that runs its jobs in order. They may hand their work on to the processes of `pool`."""

    idle = Signal()
    _posted = Signal(object)

    def __init__(
        self, parent: QObject, background_pause: BackgroundPause | None = None, pool: Pool | None = None
    ) -> None:
        super().__init__(parent)
        self.pool = pool or Pool(1)
        self._background_pause = background_pause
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

    def apart(self, work: Work) -> Work:
        """`work`, which must pickle without Qt, done in a worker process."""
        return lambda progress: (result for _, result in self.pool.run(operator.call, [work], progress))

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
        with self.pool:
            while True:
                with self._wake:
                    self._wake.wait_for(lambda: self._waiting or self._closed, _KEEP_PROCESSES_S)
                    if self._closed and not self._waiting:
                        return
                    job = self._waiting.popleft() if self._waiting else None
                if job is None:
                    self.pool.close()
                elif not job.cancelled:
                    self._run(job)

    def _run(self, job: Job) -> None:
        job.started = rested = time.monotonic()

        def progress(fraction: float) -> None:
            nonlocal rested
            if self._background_pause and rested + _WORK_S < time.monotonic() < self._background_pause.until:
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
        except (*BAD_INPUT, SolverError) as error:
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
        elif ended and job.on_success:
            job.on_success()
        if ended and not self.jobs:
            self.idle.emit()


class Workers(QObject):
    """The lanes. Work of one kind never queues behind work of another."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.background_pause = BackgroundPause()
        self.live, self.files, self.reading = Lane(self), Lane(self), Lane(self)
        self.slow, self.curves, self.map, self.export, self.advice = (
            Lane(self, self.background_pause) for _ in range(5)
        )
        self.what_if = Lane(self, self.background_pause)
        self.slow_curves = Lane(self, pool=Pool(_COMPARING_PROCESSES))
        # A study takes every core and goes on during a drag, so it must give way to the window.
        self.study = Lane(self, self.background_pause, Pool(niceness=3))
        self.arranging = Lane(self, pool=Pool(niceness=3))
        self.pattern, self.preview, self.plugins = Lane(self), Lane(self), Lane(self)
        self.cancellable = [
            self.reading,
            self.plugins,
            self.live,
            self.slow,
            self.export,
            self.arranging,
            self.study,
            self.slow_curves,
            self.curves,
            self.map,
            self.what_if,
            self.advice,
        ]
        """The status bar shows their progress."""
        self._dispensable = [*self.cancellable, self.pattern, self.preview]
        self.resumable: list[Resumable] = []

    @property
    def busy(self) -> bool:
        return any(lane.jobs for lane in (*self._dispensable, self.files))

    def close(self) -> None:
        for lane in self._dispensable:
            lane.close()
        self.files.close(finish=True)

    def join(self, seconds: float = 2.0) -> bool:
        """Writing a file is always allowed to finish."""
        deadline = time.monotonic() + seconds
        return self.files.join(60) and all(lane.join(max(deadline - time.monotonic(), 0)) for lane in self._dispensable)
