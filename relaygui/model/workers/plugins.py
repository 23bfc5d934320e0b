"""Loading a user's file of designs. This process never runs it: each of its methods forwards to a host process."""

import atexit
import contextlib
import hashlib
import os
import queue
import re
import subprocess
import sys
import threading
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from relaygui.model.scenario.plugins import Plugin, PluginMethod, own_methods, stand_in
from relaygui.model.workers.plugin_host import Source, receive, send
from relaygui.system import ONE_BLAS_THREAD, children_ignoring_ctrl_c
from solvers import InputError, OwnMethod, Progress, register, unwatched

_MOST_BYTES = 10_000_000
_POLL_S = 0.03
_GRACE_S = 0.2
"""How long abandoned work may take to stop by itself, which saves starting a new process."""


class PluginError(InputError):
    """A user's file cannot be read, or its code has failed. The message names the file, and the line if it can."""


class _Host:
    """A process that has run one version of one file. It serves one thread at a time."""

    def __init__(self, source: Source) -> None:
        self.source = source
        command = [sys.executable, "-P", "-c", "from relaygui.model.workers.plugin_host import serve; serve()"]
        folders = os.pathsep.join(folder for folder in sys.path if folder)
        packages = str(Path(__file__).parents[3])
        with children_ignoring_ctrl_c():
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=None if sys.__stderr__ else subprocess.DEVNULL,
                env=ONE_BLAS_THREAD | dict(os.environ) | {"PYTHONPATH": folders + os.pathsep + packages},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        _running.add(self)
        self._replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, name="relaygui-plugin", daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe:
            while (reply := receive(pipe))[0] != "ended":
                self._replies.put(reply)
        self._replies.put(reply)

    def _send(self, kind: str, value: Any = None) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError):  # If the process has ended, the listener says so.
            send(self._process.stdin, kind, value)

    def ask(self, kind: str, value: Any, progress: Progress) -> Any:
        """The host's answer. If `progress` raises, the work is stopped."""
        fraction = 0.0
        try:
            self._send(kind, value)
            while True:
                with contextlib.suppress(queue.Empty):
                    kind, value = self._replies.get(timeout=_POLL_S)
                    if kind != "progress":
                        break
                    fraction = value
                progress(fraction)
        except BaseException:
            self._abandon()
            raise
        if kind == "answer":
            return value
        raise PluginError(value if kind == "failure" else self._cause_of_death(value))

    def _abandon(self) -> None:
        self._send("stop")
        deadline = time.monotonic() + _GRACE_S
        with contextlib.suppress(queue.Empty):
            while (left := deadline - time.monotonic()) > 0:
                if self._replies.get(timeout=left)[0] in ("answer", "failure"):
                    return
        self.close()

    def _cause_of_death(self, report: str) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        self.close()
        path, code = self.source.path, self._process.returncode
        escaped = re.escape(path.encode("ascii", "backslashreplace").decode())
        line = re.search(f'File "{escaped}", line (\\d+)', report)
        place = Path(path).name + (f", line {line[1]}" if line else "")
        if report.startswith("Timeout"):
            return (
                f"{place}: it was still running after {self.source.patience_s:g} s, and was stopped. "
                "Is that an endless loop? The command line has no time limit."
            )
        if fault := re.match(r"(?:Fatal Python error|Windows fatal exception): (.*)", report):
            return f"{place}: it crashed ({fault[1].strip().lower()})."
        return f"{place}: " + ("it was killed, or ran out of memory." if code < 0 else f"it exited with code {code}.")

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        _running.discard(self)
        with contextlib.suppress(OSError):
            self._process.stdin.close()  # type: ignore[union-attr]


_running: set[_Host] = set()
_idle: list[_Host] = []
_lock = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)
    os.register_at_fork(after_in_child=_running.clear)


@atexit.register
def close_hosts() -> None:
    """End every host process. A method starts a new one when it is used again."""
    for host in list(_running):
        host.close()


def _idle_host(source: Source) -> _Host | None:
    """Take a host of `source` that is free, and end those of the file's other versions."""
    with _lock:
        old = [h for h in _idle if not h.alive or (h.source.path == source.path and h.source != source)]
        found = next((host for host in _idle if host.source == source and host not in old), None)
        _idle[:] = [host for host in _idle if host is not found and host not in old]
    for host in old:
        host.close()
    return found


def _started(source: Source, progress: Progress) -> tuple[_Host, list[OwnMethod]]:
    host = _Host(source)
    try:
        return host, host.ask("load", source, progress)
    except BaseException:
        host.close()
        raise


def _release(host: _Host) -> None:
    with _lock:
        _idle.append(host)


def _forward(source: Source, name: str, problem: Any, progress: Progress, /, **arguments: float) -> Any:
    host = _idle_host(source) or _started(source, progress)[0]
    try:
        return host.ask("design", (name, problem, arguments), progress)
    finally:
        _release(host)


def read_source(path: str | Path, patience_s: float | None = None) -> Source:
    """The file as it is now. Nothing is run."""
    try:
        path = Path(path).resolve()
        if not path.is_file():
            raise PluginError(f"There is no file {path}.")
        with path.open("rb") as file:
            code = file.read(_MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise error if isinstance(error, PluginError) else PluginError(f"Cannot read {path}: {error}.") from None
    if len(code) > _MOST_BYTES:
        raise PluginError(f"{path.name} is larger than {_MOST_BYTES // 10**6} MB, the limit for a file of designs.")
    return Source(str(path), code, time.time(), patience_s)


def digest(source: Source) -> str:
    return hashlib.sha256(source.code).hexdigest()


def methods_in(source: Source, progress: Progress = unwatched) -> list[OwnMethod]:
    """Run the file in a host process, and return its methods, ready for `install`."""
    host, methods = _started(source, progress)
    _release(host)
    listed = [
        {"name": m.name, "label": m.label, "relaying": m.relaying, "defaults": [*m.parameters.items()]} for m in methods
    ]
    origin = Plugin.checked({"path": source.path, "digest": digest(source), "methods": listed})
    return [replace(method, run=partial(_forward, source, method.name), origin=origin) for method in methods]


def withdraw(path: str, why: str | None = None) -> None:
    """Keep only the names of a file's methods. `why` is as for `stand_in`."""
    for method in own_methods():
        if method.origin and method.origin.path == path:
            defaults = tuple(method.parameters.items())
            known = PluginMethod(name=method.name, label=method.label, relaying=method.relaying, defaults=defaults)
            stand_in(method.origin, [known], why)


def install(methods: list[OwnMethod]) -> None:
    """Add the methods of one file to `METHODS`, in place of those of its earlier version."""
    origin = methods[0].origin
    withdraw(origin.path, f"is no longer in {origin.file_name}.")
    for method in methods:
        register(method)


def load_plugin(path: str | Path) -> list[str]:
    """Load a Python file of designs, and return the names under which they now stand in `METHODS`.

    Its designs are its functions under `own_method`; or, if there are none, those that take `(channels, limits)`. The
    file runs in a process of its own. A fault in it raises an `InputError` that names the file and the line.
    """
    methods = methods_in(read_source(path))
    install(methods)
    return [method.name for method in methods]
