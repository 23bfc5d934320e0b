"""A user's Dask cluster, in place of the worker processes of this machine.

Work and tasks travel as bytes that only a checked worker opens, so the scheduler needs no RelayGUI.
"""

import logging
import pickle
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any, Self

from relaygui.model.scenario.schema import SceneError
from relaygui.model.workers.cluster_task import code_version
from relaygui.model.workers.pool import Arrivals
from relaygui.model.workers.process import Work
from solvers import Progress, SolverError, registered

_CONNECT_S = 5
_POLL_S = 0.1
_RECOUNT_S = 2.0
_TASKS_PER_THREAD = 3
"""So many are handed over at a time: no thread waits for the network, and a study of any size takes little memory."""
_NO_DASK = 'Dask is not installed. In RelayGUI\'s folder, add it with: pip install ".[dask]"'
_LOST = "The connection to the Dask scheduler was lost, or the cluster was restarted."
_KILLED = "The same task ended several Dask workers in a row. It crashes them, or needs more memory than they have."


class ClusterError(SolverError):
    """The Dask cluster cannot be reached, or cannot do the work."""


class Cluster:
    """Runs tasks as a `Pool` does, on the scheduler at an address, or through a `distributed.Client`.

    A client that is handed in stays open. Dask repeats the tasks of a worker that dies.
    """

    def __init__(self, scheduler: Any) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise ClusterError(_NO_DASK) from None
        self._is_own = not isinstance(scheduler, Client)
        self._client = _connected(scheduler) if self._is_own else scheduler
        self._threads, self._next_count = -1, 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_own:
            with suppress(OSError):
                self._client.close()

    def run(self, work: Work, tasks: Iterable[Any], progress: Progress) -> Arrivals:
        """Each task with each result that `work` yields for it, as they arrive.

        If `progress` raises, or this generator is closed, the cluster drops the rest.
        """
        import cloudpickle

        waiting, perform = iter(tasks), _entry_point(code_version())
        handed: dict[Any, Any] = {}
        finished: SimpleQueue[Any] = SimpleQueue()
        # A task's result can be made again if its worker dies, which scattered data cannot.
        job = self._submit(bytes, cloudpickle.dumps((work, registered())))
        try:
            while True:
                for task in islice(waiting, max(self._room() - len(handed), 0)):
                    future = self._submit(perform, job, pickle.dumps(task))
                    handed[future] = task
                    future.add_done_callback(finished.put)
                if not handed:
                    return
                progress(0.0)
                for future in _arrived(finished):
                    task = handed.pop(future)
                    for result in _results(future):
                        yield task, result
        finally:
            for future in (*handed, job):
                future.release()

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self._client.status != "running":
            raise ClusterError(_LOST)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # Draws count only once those before them are in, so Dask must not reorder the tasks.
            return self._client.submit(function, *arguments, key=f"relaygui-{uuid.uuid4().hex}", fifo_timeout=0)

    def _room(self) -> int:
        """How many tasks to keep at the cluster. Workers may come and go, so they are counted again and again."""
        if time.monotonic() > self._next_count:
            if self._client.status != "running":
                raise ClusterError(_LOST)
            try:
                threads = sum(self._client.nthreads().values())
            except OSError:
                raise ClusterError(_LOST) from None
            if self._threads and not threads:
                logging.getLogger(__name__).warning("The Dask cluster has no workers. Waiting for one to join.")
            self._threads, self._next_count = threads, time.monotonic() + _RECOUNT_S
        # A cluster that grows with its load needs to see tasks before it starts a worker.
        return _TASKS_PER_THREAD * max(self._threads, 4)


def _connected(address: Any) -> Any:
    from distributed import Client

    # Without an address Dask would start a cluster of its own.
    if not (isinstance(address, str) and address.strip().rpartition(":")[2].isdecimal() and ":" in address):
        raise SceneError(f"Give the Dask scheduler's address with its port, as in tcp://host:8786, not {address!r}.")
    attempt: Future[Any] = Future()

    def connect() -> None:
        try:
            attempt.set_result(Client(address.strip(), timeout=_CONNECT_S, set_as_default=False, name="relaygui"))
        except Exception as cause:
            attempt.set_exception(cause)

    # Dask's own timeout does not cover a port that accepts and then says nothing, such as that of its dashboard.
    threading.Thread(target=connect, daemon=True).start()
    try:
        return attempt.result(_CONNECT_S + 2)
    except OSError:
        raise ClusterError(
            f"No Dask scheduler answered at {address} within {_CONNECT_S} seconds. Check that it is running, that "
            "this is the address which it printed and not its dashboard's, and that no firewall is in the way."
        ) from None
    except Exception as cause:  # Dask has no class of its own for a wrong protocol, certificate or version.
        raise ClusterError(f"Cannot use the Dask scheduler at {address}: {cause}") from None


def _arrived(finished: SimpleQueue[Any]) -> list[Any]:
    """All that are in the queue, after a short wait for the first."""
    try:
        return [finished.get(timeout=_POLL_S), *(finished.get() for _ in range(finished.qsize()))]
    except Empty:
        return []


def _results(future: Any) -> list[Any]:
    from distributed import KilledWorker

    try:
        answer = future.result()
    except KilledWorker:
        raise ClusterError(_KILLED) from None
    except (CancelledError, OSError):
        raise ClusterError(_LOST) from None
    finally:
        future.release()
    if isinstance(answer, str):
        raise ClusterError(answer)
    return pickle.loads(answer)


def _entry_point(wanted: str) -> Callable[[bytes, bytes], bytes | str]:
    """What a worker calls. It is a nested function, which travels whole, so that it runs where RelayGUI is missing."""

    def perform(job: bytes, task: bytes) -> bytes | str:
        """The pickled results, or a sentence that says why this worker cannot be used."""
        from distributed import get_worker

        try:
            import relaygui

            has = f"RelayGUI {relaygui.__version__}"
            from relaygui.model.workers import cluster_task

            has = f"RelayGUI {cluster_task.code_version()}"
        except ImportError as missing:
            if missing.name == "relaygui":
                has = "no RelayGUI"
            elif not str(missing.name).startswith("relaygui"):
                has = f"a RelayGUI that does not start ({missing})"
        if has != f"RelayGUI {wanted}":
            return (
                f"The Dask worker at {get_worker().address} has {has}, and this is RelayGUI {wanted}. "
                "Install the same on every worker, and restart them."
            )
        return cluster_task.perform(job, task)

    return perform
