"""Questions and messages that need the user's answer. All text is plain."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget


class Prompts:
    def __init__(self, parent: QWidget) -> None:
        self._parent = parent
        self.folder = Path.cwd()

    def _box(self, icon: QMessageBox.Icon, text: str) -> QMessageBox:
        box = QMessageBox(icon, "RelayGUI", text, parent=self._parent)
        box.setTextFormat(Qt.TextFormat.PlainText)
        return box

    def tell(self, text: str, details: str = "") -> None:
        box = self._box(QMessageBox.Icon.Warning, text)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.setDetailedText(details)
        box.setStandardButtons(QMessageBox.StandardButton.Ok)
        box.open()

    def ask(self, text: str, *answers: str, careful: bool = False) -> str:
        """The answer chosen. The last is the harmless one, which Esc gives. Enter gives the first, unless `careful`."""
        box, roles = self._box(QMessageBox.Icon.Question, text), QMessageBox.ButtonRole
        kinds = [roles.AcceptRole, *[roles.DestructiveRole] * (len(answers) - 2), roles.RejectRole]
        buttons = [box.addButton(f"&{answer}", kind) for answer, kind in zip(answers, kinds, strict=True)]
        box.setDefaultButton(buttons[-1 if careful else 0])
        box.exec()
        chosen = next(
            (a for a, button in zip(answers, buttons, strict=True) if button is box.clickedButton()), answers[-1]
        )
        box.deleteLater()
        return chosen

    def may_replace(self, paths: list[Path]) -> bool:
        names = ", ".join(path.name for path in paths)
        return not paths or self.ask(f"Replace {names} in {paths[0].parent}?", "Replace", "Cancel") == "Replace"

    def _remember(self, name: str) -> Path | None:
        if name:
            self.folder = Path(name).parent
        return Path(name) if name else None

    def file_to_open(self, title: str, kinds: str) -> Path | None:
        return self._remember(
            QFileDialog.getOpenFileName(self._parent, title, str(self.folder), f"{kinds};;All files (*)")[0]
        )

    def files_to_open(self, title: str, kinds: str) -> list[Path]:
        names, _ = QFileDialog.getOpenFileNames(self._parent, title, str(self.folder), f"{kinds};;All files (*)")
        return [path for name in names if (path := self._remember(name))]

    def folder_to_fill(self, title: str) -> Path | None:
        return self._remember(QFileDialog.getExistingDirectory(self._parent, title, str(self.folder)))

    def file_to_save(self, title: str, stem: str, kinds: dict[str, str]) -> Path | None:
        """A path that ends in one of `kinds`, which maps suffixes to their names. Overwriting is confirmed."""
        filters = {f"{name} (*.{suffix})": suffix for suffix, name in kinds.items()}
        name, chosen = QFileDialog.getSaveFileName(self._parent, title, str(self.folder / stem), ";;".join(filters))
        path = self._remember(name)
        if path is None or path.suffix[1:].lower() in kinds:
            return path
        # The dialog asked about the name as it was typed, not about this one.
        path = path.with_name(f"{path.name}.{filters.get(chosen, next(iter(kinds)))}")
        return path if self.may_replace([path] if path.exists() else []) else None
