"""The program of the bundled app. With no Python on the machine, it also has to serve as its own child processes."""

import io
import runpy
import sys

_WORKER_CODE = ("from loky.", "from multiprocessing.", "from relaygui.")


def run_as_child(arguments: list[str]) -> bool:
    """Do what Python would do with these arguments, if they are those of a worker or of the HDF5 reader."""
    if "-c" in arguments[:-1] and (code := arguments[arguments.index("-c") + 1]).startswith(_WORKER_CODE):
        sys.argv = ["-c", *arguments[arguments.index(code) + 1 :]]
        exec(code, {})
        # A resource tracker closes the output, which PyInstaller would then fail to flush.
        sys.stdout = sys.__stdout__ = io.StringIO()
    elif arguments[:1] == ["-m"] and "".join(arguments[1:2]).startswith("loky."):
        sys.argv = arguments[1:]
        runpy.run_module(arguments[1], run_name="__main__")
    elif arguments[:1] == ["-P"] and "".join(arguments[1:2]).endswith("hdf5_server.py"):
        sys.argv = arguments[1:]
        runpy.run_module("relaygui.files.formats.hdf5_server", run_name="__main__")
    else:
        return False
    return True


if __name__ == "__main__":
    # On Windows, loky starts the workers of a program that is marked as frozen in a way that does not work.
    sys.frozen = False
    if not run_as_child(sys.argv[1:]):
        from relaygui.cli import main

        raise SystemExit(main())
