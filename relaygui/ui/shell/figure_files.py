"""A study's chart as picture files, without a window."""

import sys
from dataclasses import replace

from PySide6.QtWidgets import QApplication

from relaygui.figures.study_charts import study_chart, study_views
from relaygui.model.analysis.study_run import StudyResult
from relaygui.ui.drawing.pictures import FORMATS, picture_bytes
from relaygui.ui.panels.chart import ChartView


def figure_files(result: StudyResult, stem: str) -> dict[str, bytes]:
    # Elsewhere Qt needs no display server, and its offscreen platform would find no fonts.
    offscreen = ["-platform", "offscreen"] if sys.platform == "linux" else []
    _app = QApplication.instance() or QApplication(["relaygui", *offscreen])
    view = ChartView(result.study.name)
    footnote = f"{result.study.name}. {result.study.note}"
    view.show_content(replace(study_chart(result, study_views(result)[0]), footnote=footnote))
    return {f"{stem}.{kind}": picture_bytes(view, kind) for kind in FORMATS}
