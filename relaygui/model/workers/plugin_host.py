"""The process that runs a user's file. Whatever their code does, it does it here.

Requests come in on standard input and replies leave on standard output, as pickles behind a marker and a length. If the
process crashes or runs out of time, Python's own report of where it was follows on the same pipe, as plain text.
"""

import contextlib
import faulthandler
import inspect
import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import IO, Any, NamedTuple

from solvers import METHODS, InputError, Method, own_method, registered

_MARKER, _LENGTH_BYTES = b"\0", 8
_REPORT_S = 0.1
_MOST_CHARACTERS = 500


class Source(NamedTuple):
    """A user's file as it was when it was read. It travels with its methods, so a worker needs no copy on disk.

    `patience_s` is the longest that one problem may take, if there is a limit.
    """

    path: str
    code: bytes
    read_at: float
    patience_s: float | None = None


def send(pipe: IO[bytes], *message: Any) -> None:
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    pipe.write(_MARKER + len(data).to_bytes(_LENGTH_BYTES) + data)
    pipe.flush()


def receive(pipe: IO[bytes]) -> tuple[str, Any]:
    """The next message. Once the other side has ended it is ("ended", its last words)."""
    if (first := pipe.read(1)) != _MARKER:
        return "ended", (first + pipe.read()).decode(errors="replace")
    try:
        message: tuple[str, Any] = pickle.loads(pipe.read(int.from_bytes(pipe.read(_LENGTH_BYTES))))
    except (EOFError, pickle.UnpicklingError):
        return "ended", ""
    return message


class _AbandonedError(Exception):
    pass


class _Host:
    def __init__(self) -> None:
        self._incoming, self._outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        # `input` then finds nothing to read, and `print` goes where it cannot spoil a command's results.
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        sys.stdout = sys.stderr
        faulthandler.enable(self._outgoing)
        self._requests: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._abandoned, self._reported, self._allowed_s = False, 0.0, 0.0
        self._source = Source("", b"", 0)

    def _listen(self) -> None:
        """The system closes the pipe however the program ends, so this process does not outlive it."""
        while (request := receive(self._incoming))[0] != "ended":
            self._abandoned = request[0] == "stop"
            if not self._abandoned:
                self._requests.put(request)
        os._exit(0)

    def serve(self) -> None:
        threading.Thread(target=self._listen, daemon=True).start()
        while True:
            kind, value = self._requests.get()
            try:
                reply = "answer", self._load(value) if kind == "load" else self._design(*value)
            except BaseException as error:
                reply = "failure", _explained(error, self._source.path)
            faulthandler.cancel_dump_traceback_later()
            send(self._outgoing, *reply)

    def _restart_clock(self) -> None:
        self._reported = time.monotonic()
        if self._source.patience_s:
            faulthandler.dump_traceback_later(self._allowed_s + self._source.patience_s, file=self._outgoing, exit=True)

    def _progress(self, fraction: float) -> None:
        if self._abandoned:
            raise _AbandonedError
        if time.monotonic() > self._reported + _REPORT_S:
            self._restart_clock()
            send(self._outgoing, "progress", fraction)

    def _load(self, source: Source) -> list[Method]:
        """Run the file. Its methods come back without their functions."""
        self._source, path = source, Path(source.path)
        self._restart_clock()
        module = sys.modules["relaygui_plugin"] = ModuleType("relaygui_plugin")
        module.__file__, sys.argv = source.path, [source.path]
        sys.path.insert(0, str(path.parent))
        with contextlib.suppress(OSError):  # A cluster's worker may not have the folder.
            os.chdir(path.parent)
        exec(compile(source.code, source.path, "exec"), vars(module))
        if not registered():
            for name, value in list(vars(module).items()):
                is_own = inspect.isfunction(value) and value.__module__ == module.__name__ and not name.startswith("_")
                if is_own and list(inspect.signature(value).parameters)[:2] == ["channels", "limits"]:
                    own_method()(value)
        if not registered():
            raise InputError("it has no design. Write a function f(channels, limits), and put @own_method() above it")
        return [replace(method, run=None) for method in registered()]  # type: ignore[arg-type]

    def _design(self, name: str, problem: Any, arguments: dict[str, float]) -> Any:
        method = METHODS[name]
        self._allowed_s = len(problem) - 1 if method.batched else 0
        self._restart_clock()
        return method.run(problem, self._progress, **arguments)


def _explained(error: BaseException, path: str) -> str:
    """`error` in one line, after the deepest place in the user's file or in a module beside it."""
    places = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        places.append((error.filename, error.lineno))
    own = [f"{Path(file).name}, line {line}" for file, line in places if Path(file).parent == Path(path).parent]
    if isinstance(error, SystemExit):
        text = "it called sys.exit"
    elif isinstance(error, InputError):
        text = str(error)
    else:
        detail = error.msg if isinstance(error, SyntaxError) else str(error)
        text = f"{type(error).__name__}: {detail}" if detail else type(error).__name__
    return f"{own[-1] if own else Path(path).name}: {' '.join(text.split())[:_MOST_CHARACTERS].rstrip('.')}."


def serve() -> None:
    # Ctrl+C reaches every process of a terminal, and what happens then is for the program to decide.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _Host().serve()
