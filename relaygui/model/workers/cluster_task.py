"""What runs inside a worker of a Dask cluster."""

import hashlib
import pickle
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import relaygui
import solvers
from relaygui.model.workers.process import Work


class _CancelledError(Exception):
    pass


@cache
def code_version() -> str:
    """The version with a digest of the code that computes, as two checkouts of one version can give other numbers."""
    digest = hashlib.sha256()
    for folder in (Path(solvers.__file__).parent, Path(relaygui.__file__).parent / "model"):
        for path in sorted(folder.rglob("[a-z_]*.py"), key=Path.as_posix):
            digest.update(path.read_text(encoding="utf-8").encode("utf-8"))
    return f"{relaygui.__version__} (code {digest.hexdigest()[:8]})"


class _OpenJob:
    """The job that this process is working on.

    Its threads share one table of methods, in which two users' designs may have the same name. So only tasks of one
    job run at a time. Work keeps state between tasks, so each thread has a copy of its own.
    """

    def __init__(self) -> None:
        self._turn = threading.Condition()
        self._job, self._running = b"", 0
        self._spare: list[Work] = []

    @contextmanager
    def work_of(self, job: bytes) -> Iterator[Work]:
        with self._turn:
            self._turn.wait_for(lambda: not self._running or self._job == job)
            if self._job != job:
                self._spare = []
            self._job = job
            work = self._spare.pop() if self._spare else _opened(job)
            self._running += 1
        try:
            yield work
        finally:
            with self._turn:
                self._spare.append(work)
                self._running -= 1
                self._turn.notify_all()


_OPEN = _OpenJob()


def _opened(job: bytes) -> Work:
    work, methods = pickle.loads(job)
    for method in methods:
        solvers.register(method)
    return work


def perform(job: bytes, task: bytes) -> bytes:
    """The pickled results of a pickled task. `job` holds the work and the user's own methods."""
    from distributed import get_worker

    worker = get_worker()
    state = worker.state.tasks[worker.get_current_task()]

    def progress(_: float) -> None:
        # Dask cannot interrupt a thread, so a task that nobody waits for ends itself.
        if state.state == "cancelled":
            raise _CancelledError

    with _OPEN.work_of(job) as work:
        return pickle.dumps(list(work(pickle.loads(task), progress)))
