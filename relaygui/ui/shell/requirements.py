"""Checks that Qt can start. Without them it aborts with a message that does not name the cure."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_DEBIAN = "libegl1 libgl1 libxkbcommon0 libdbus-1-3 libfontconfig1 libglib2.0-0 fonts-dejavu-core"
_DEBIAN_X11 = (
    "libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-image0 libxcb-render-util0 libxcb-shape0 "
    "libxcb-randr0 libxcb-xkb1 libxcb-util1 libxkbcommon-x11-0"
)
_WITHOUT_ONE = "The commands solve, study and figure work without one."


def _advice(error: Exception) -> str:
    if isinstance(error, ModuleNotFoundError) or sys.platform != "linux":
        return f"Qt cannot be loaded ({error}). Install it with: python -m pip install PySide6-Essentials"
    return (
        f"Qt needs a system library that is missing ({error}).\n"
        f"On Debian or Ubuntu, install them all with:\n  sudo apt install {_DEBIAN} {_DEBIAN_X11}"
    )


def why_qt_cannot_start() -> str | None:
    try:
        from PySide6 import QtCore, QtSvg, QtWidgets  # noqa: F401
    except ImportError as error:
        return _advice(error)
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if sys.platform != "linux" or platform not in ("", "xcb"):
        return None
    if os.environ.get("WAYLAND_DISPLAY") and not platform:
        return None
    if not os.environ.get("DISPLAY"):
        return f"There is no display for the window. {_WITHOUT_ONE}"
    plugins = Path(QtCore.QLibraryInfo.path(QtCore.QLibraryInfo.LibraryPath.PluginsPath))
    try:
        ctypes.CDLL(str(plugins / "platforms" / "libqxcb.so"))
    except OSError as error:
        return _advice(error)
    return None


@contextmanager
def display_failure_explained() -> Iterator[None]:
    """For making the application. Qt tries each display in turn, and aborts if none answers; this exits instead."""
    from PySide6.QtCore import QtMsgType, qInstallMessageHandler

    heard: list[str] = []

    def listen(kind: QtMsgType, _: object, message: str) -> None:
        if kind != QtMsgType.QtFatalMsg:
            heard.append(message)
            return
        names = ("WAYLAND_DISPLAY", "DISPLAY", "QT_QPA_PLATFORM")
        tried = ", ".join(f"{name}={os.environ[name]}" for name in names if os.environ.get(name))
        print(f"The window cannot open, as no display answers ({tried}). {_WITHOUT_ONE}", file=sys.stderr)
        print(f"Qt says: {heard[0] if heard else message}", file=sys.stderr, flush=True)
        os._exit(1)

    previous = qInstallMessageHandler(listen)
    try:
        yield
    finally:
        qInstallMessageHandler(previous)
