"""A preview of imported channels, which states the sign convention before anything changes."""

from PySide6.QtWidgets import QWidget

from relaygui.model.scenario.channels import ChannelTable
from relaygui.model.scenario.units import format_watts
from relaygui.ui.forms.dialog import MakerDialog, form_of
from relaygui.ui.forms.fields import Choice, Switch, plain_label
from relaygui.ui.forms.grid import TextGrid, complex_text

_CONVENTION = (
    "The destination receives sum(h*w) and an eavesdropper sum(z*w), with no conjugate: "
    "g, h and z are the physical coefficients."
)
_CODE_PAGES = {
    "cp1252": "Western European (Windows)",
    "cp1250": "Central European (Windows)",
    "cp1251": "Cyrillic (Windows)",
    "cp1253": "Greek (Windows)",
    "cp1254": "Turkish (Windows)",
    "mac_roman": "Western European (Mac)",
    "cp850": "Western European (DOS)",
    "cp932": "Japanese (Shift JIS)",
    "gbk": "Chinese (GBK)",
    "big5": "Chinese (Big5)",
    "cp949": "Korean",
}


class ImportDialog(MakerDialog):
    """Makes the table. `encoding` is shown when the file's own had to be assumed."""

    def __init__(self, parent: QWidget, table: ChannelTable, notes: list[str]) -> None:
        super().__init__(parent, "Import channels", "Import")
        self._table = table
        notes = notes + ["Without g, DF has an ideal first hop and AF does not apply."] * (table.g is None)
        self.statement = plain_label("Convention")
        self.statement.setText(" ".join([f"{len(table.names)} relays.", _CONVENTION, *notes]))
        self.preview = TextGrid("Preview of the channels")
        self.conjugated = Switch("My vectors are conjugated, like the paper's bold h and z", "Conjugates g, h and z.")
        self.conjugated.chosen.connect(lambda: self.show_table(self._table))
        self.encoding = Choice("Encoding", "The code page in which the names were saved.", _CODE_PAGES)
        self.body.addWidget(self.statement)
        self.body.addWidget(self.preview, 1)
        form = form_of(self.conjugated, self.encoding)
        self.body.addLayout(form)
        form.setRowVisible(self.encoding, any("encoding" in note for note in notes))
        self.resize(680, 400)
        self.show_table(table)

    def make(self) -> ChannelTable:
        return self._table.conjugated() if self.conjugated.value() else self._table

    def show_table(self, table: ChannelTable) -> None:
        self._table = table
        table = self.make()
        gains = {"g": table.g, "h": table.h} | {f"z{k + 1}" if k else "z": row for k, row in enumerate(table.z[:8])}
        columns = {"Relay": list(table.names)}
        columns |= {name: [complex_text(complex(*pair)) for pair in pairs] for name, pairs in gains.items() if pairs}
        if table.max_power_w:
            columns["Limit"] = ["" if limit is None else format_watts(limit) for limit in table.max_power_w]
        self.preview.show_rows(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])
        self.problem.clear()
