"""PyInstaller's recipe for dist/RelayGUI, a folder that runs without Python. It bundles the installed relaygui."""

import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

imported_by_name = [
    *(
        name
        for package in ("relaygui", "solvers", "loky", "cvxpy")
        for name in collect_submodules(package, lambda name: ".tests" not in name)
    ),
    *(f"matplotlib.backends.backend_{kind}" for kind in ("agg", "pdf", "svg")),
    "relaygui_resources",
    "clarabel",
    "scs",
    "pypdfium2",
]
analysis = Analysis(
    [str(Path(SPECPATH) / "launcher.py")],
    hiddenimports=imported_by_name,
    datas=collect_data_files("relaygui_resources"),
    excludes=["tkinter", "pytest", "hypothesis", "mypy", "IPython", "dask", "distributed"],
    # cvxpy lists its own folder when it is imported, so that folder must exist.
    module_collection_mode={"cvxpy": "pyz+py"},
    hooksconfig={"matplotlib": {"backends": "Agg"}},
)
archive = PYZ(analysis.pure)
# Windows tells programs with a console from those without, so the window and the commands each get one.
programs = [
    EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, upx=False)
    for name, console in (("RelayGUI", False), ("relaygui-cli", True))
]
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="RelayGUI", upx=False)
if sys.platform == "darwin":
    BUNDLE(folder, name="RelayGUI.app")
