"""The rows of the import dialog, each of which gives one array a role and says what its axes count."""

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QPushButton, QSpinBox, QVBoxLayout, QWidget

from relaygui.files.formats.contents import Contents, Entry
from relaygui.files.roles.nodes import roles_in_order
from relaygui.files.roles.uses import PAIRS, SUM, UNNUMBERED, Axis, Span, Use, meaning_of, meanings_for
from relaygui.files.vocabulary import LINKS, NODE_ROLES, UNITS, Role, role_named
from relaygui.model.scenario.link_axes import FIRST_SLOT_LINKS
from relaygui.ui.forms.fields import Choice, Switch, described, plain_label
from solvers import MAX_EAVESDROPPERS

_MOST_ARRAYS = 2000
_SWAPPED = {"relay": "draw", "draw": "relay"}
_MEANINGS = {
    "relay": ("{:,} relays", "Relays"),
    "draw": ("{:,} draws", "Draws"),
    "eavesdropper": ("{:,} eavesdroppers", "Eavesdroppers"),
    "antenna": ("{:,} antennas", "Antennas"),
    "stream": ("{:,} streams", "Streams"),
    PAIRS[0]: ("Re, im pairs",) * 2,
    PAIRS[1]: ("Im, re pairs",) * 2,
    SUM: ("Sum of {:,}", "Sum of"),
    "": ("One of {:,}",) * 2,
}
"""What an axis can mean, in words for all of it and for a range."""
_PARTS = {
    "re": "real part",
    "im": "imaginary part",
    "abs": "magnitude",
    "db": "magnitude in dB",
    "deg": "phase in degrees",
    "rad": "phase in radians",
}
_POWERS = {
    "noise": "Noise",
    "relay_noise": "Noise at relays",
    "source_power": "Source power",
    "total_power": "Total power",
    "max_power": "Relays' limits",
}
_ROLES = {
    Role("g"): "g, from the source",
    Role("h"): "h, to the destination",
    Role("z"): "z, to an eavesdropper",
    Role("direct_h"): "Source to destination",
    Role("direct_z"): "Source to eavesdroppers",
    Role("relay_links"): "Relay to relay",
    Role("destination_z"): "Destination to eavesdroppers",
    Role("w"): "w, your weights",
    Role("noise_weights"): "Your noise weights",
    **{Role(subject, unit): f"{label} in {UNITS[unit]}" for subject, label in _POWERS.items() for unit in ("w", "dbm")},
    Role("name"): "Names",
    Role("antennas"): "Antenna counts",
    Role("draw"): "Each row's draw",
    Role("relay"): "Each row's relay",
    **{Role(link, part): f"{link}, {words}" for link in (*LINKS, "w") for part, words in _PARTS.items()},
    **{
        Role(subject, part): f"{subject}, {_PARTS[part]}"
        for subject in (*FIRST_SLOT_LINKS, "noise_weights")
        for part in ("re", "im")
    },
    Role("cover_weights"): "Your first-slot noise weights",
    Role("active"): "Your choice of decoders",
    Role("chosen_source_power"): "Your source power in W",
    Role("chosen_destination_power"): "Your destination power in W",
    Role("role"): "Each node's role",
    Role("x"): "x in metres",
    Role("y"): "y in metres",
}


def _label(role: Role) -> str:
    if role.subject in _POWERS:
        return f"{_POWERS[role.subject]} in {UNITS[role.detail]}"
    return _ROLES.get(role, f"{role.subject}, {role.detail}")


def _number_box(name: str, length: int, value: int) -> QSpinBox:
    box = described(QSpinBox(), name, "It counts from 1.")
    box.setRange(1, max(min(length, 2**31 - 1), 1))
    box.setValue(value)
    box.setKeyboardTracking(False)
    return box


class AxisField(QWidget):
    """What one axis means, and which positions on it are taken."""

    chosen = Signal(object)

    def __init__(self, number: int, length: int, meanings: list[str], value: Axis) -> None:
        super().__init__()
        self._length, self._meanings, self._shows_range = length, [*meanings, ""], False
        options = dict.fromkeys(self._meanings, "")
        self.meaning = Choice(f"Axis {number}", f"What axis {number} counts, or the one position to take.", options)
        # The same width in every row keeps the axes of one array below each other.
        self.meaning.setMinimumContentsLength(len(f"{length:,}") + (10 if length <= MAX_EAVESDROPPERS else 5))
        self.meaning.set_value(meaning_of(value))
        first, last = value[1:] if isinstance(value, Span) else (value if isinstance(value, int) else 1, length)
        self.position = _number_box(f"Position on axis {number}", length, first)
        self.last = _number_box(f"Last position on axis {number}", length, last)
        self.last.setPrefix("to ")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(1)
        for widget in (self.meaning, self.position, self.last):
            layout.addWidget(widget)
        self.show_range(isinstance(value, Span))
        self.meaning.chosen.connect(self._changed)
        self.position.valueChanged.connect(self._changed)
        self.last.valueChanged.connect(self._changed)

    def show_range(self, shown: bool) -> None:
        self._shows_range, is_position = shown, not self.meaning.value()
        for number, meaning in enumerate(self._meanings):
            self.meaning.setItemText(number, _MEANINGS[meaning][shown].format(self._length))
        self.position.setVisible(shown or is_position)
        self.last.setVisible(shown and not is_position)

    def _changed(self) -> None:
        self.show_range(self._shows_range)
        self.chosen.emit(self)

    def follow(self, other: "AxisField") -> None:
        """Take the range of `other`, if both count the same relays or draws."""
        meaning = self.meaning.value()
        if meaning in _SWAPPED and (meaning, self._length) == (other.meaning.value(), other._length):
            for own, theirs in ((self.position, other.position), (self.last, other.last)):
                with QSignalBlocker(own):
                    own.setValue(theirs.value())

    def value(self) -> Axis:
        meaning, first, last = self.meaning.value(), self.position.value(), self.last.value()
        if meaning and self._shows_range and (first, last) != (1, self._length):
            return Span(meaning, first, last)
        return meaning or first


class NodeRoles(QWidget):
    """A role for each row of a table that has only positions."""

    chosen = Signal()

    def __init__(self, roles: list[str]) -> None:
        super().__init__()
        layout, options = QGridLayout(self), {role: role.capitalize() for role in NODE_ROLES}
        layout.setContentsMargins(0, 6, 0, 6)
        self.fields = [Choice(f"Row {n + 1}", "The role of the node in this row.", options) for n in range(len(roles))]
        for n, (field, role) in enumerate(zip(self.fields, roles, strict=True)):
            field.set_value(role_named(role))
            field.chosen.connect(self.chosen)
            label = plain_label(f"Row {n + 1}")
            label.setText(f"Row {n + 1}")
            layout.addWidget(label, n // 4, n % 4 * 2)
            layout.addWidget(field, n // 4, n % 4 * 2 + 1)
        layout.setColumnStretch(8, 1)

    def use(self) -> Use:
        return roles_in_order([field.value() for field in self.fields])


class RoleRow(QWidget):
    chosen = Signal()
    axis_chosen = Signal(object)

    def __init__(self, entries: list[Entry], use: Use, shows_ranges: bool) -> None:
        super().__init__()
        self.role = Choice("Role", "What the array is for.", _ROLES | {use.role: _label(use.role)})
        offered = dict.fromkeys([*entries, *filter(None, [use.entry])])
        names = {entry: f"Column {entry.name}" if entry.name == str(entry.column) else entry.name for entry in offered}
        self.array = Choice("Array", "The variable, field or column.", {None: "None", **names})
        self.role.setMinimumContentsLength(21)
        self.array.setMinimumContentsLength(10)
        self.axes: dict[int, AxisField] = {}
        self._shows_ranges = shows_ranges
        self._layout = QHBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.addWidget(self.role)
        self._layout.addWidget(self.array)
        self._layout.addStretch()
        self.role.set_value(use.role)
        self.array.set_value(use.entry)
        self._number = use.number
        self.show_axes(use)
        self.role.chosen.connect(self._change_role)
        self.array.chosen.connect(self._change_array)

    def _change_role(self) -> None:
        self._number = UNNUMBERED
        self._change_array()

    def _change_array(self) -> None:
        self.show_axes(Use(self.role.value(), self.array.value()))
        self.chosen.emit()

    def show_axes(self, use: Use) -> None:
        for field in self.axes.values():
            field.hide()
            field.deleteLater()
        self.axes = {}
        for axis, (length, value) in enumerate(zip(use.entry.shape if use.entry else (), use.axes or (), strict=False)):
            if length != 1:
                # A range can make an odd length even.
                meanings = meanings_for(use.role, use.array, 2 * length)
                self.axes[axis] = field = AxisField(axis + 1, length, meanings, value)
                field.chosen.connect(self.axis_chosen)
                self._layout.insertWidget(self._layout.count() - 1, field)
        self.show_ranges(self._shows_ranges)

    def show_ranges(self, shown: bool) -> None:
        """Without ranges, a vector of relays has no axis to ask about."""
        self._shows_ranges = shown
        for field in self.axes.values():
            field.show_range(shown or isinstance(field.value(), Span))
            field.setVisible(shown or len(self.axes) > 1 or field.value() != "relay")

    def use(self) -> Use:
        entry = self.array.value()
        axes = (self.axes[n].value() if n in self.axes else 1 for n in range(len(entry.shape) if self.axes else 0))
        return Use(self.role.value(), entry, tuple(axes) or None, self._number)


class RoleRows(QWidget):
    chosen = Signal()

    def __init__(self, contents: Contents, uses: list[Use]) -> None:
        super().__init__()
        usable = (entry for entry in contents.entries if entry.numeric or entry.kind == "text")
        self._entries = sorted(usable, key=lambda entry: not entry.listed)[:_MOST_ARRAYS]
        self.rows: list[RoleRow] = []
        self.more = described(
            QPushButton("Add a role"),
            "Add a role",
            "Another eavesdropper, a real and an imaginary part, direct links, weights, noise or power.",
        )
        self.more.setAutoDefault(False)
        self.more.clicked.connect(lambda: self._add(Use(Role("z"), None, number=UNNUMBERED)))
        self.swap = described(
            QPushButton("Swap relays and draws"), "Swap relays and draws", "Swap these two axes in every array."
        )
        self.swap.setAutoDefault(False)
        self.swap.clicked.connect(self._swap)
        self.ranges = Switch("Choose ranges", "Take only part of an axis, such as relays 2 to 5.")
        self.ranges.chosen.connect(self._show_ranges)
        self.nodes: NodeRoles | None = None
        self._contents = contents
        self._layout = QVBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.setSpacing(3)
        last = QHBoxLayout()
        last.addWidget(self.more)
        last.addWidget(self.swap)
        last.addWidget(self.ranges)
        last.addStretch()
        self._layout.addLayout(last)
        self._layout.addStretch()
        subjects = {use.role.subject for use in uses}
        needs_links = "role" not in subjects and (contents.channels is None or "h" in subjects)
        first = [*(["w"] if contents.wants_weights else []), *(LINKS if needs_links else [])]
        for subject in first:
            for use in [use for use in uses if use.role.subject == subject] or [Use(Role(subject), None)]:
                self._add(use)
        for use in uses:
            if use.role.subject not in first and not self._offer_node_roles(use):
                self._add(use)
        self._offer_swap()
        self.chosen.connect(self._offer_swap)

    def _offer_node_roles(self, use: Use) -> bool:
        """Show a list for each row, if `use` gives roles that are not in the file."""
        if self.nodes or use.role.subject != "role" or use.entry in self._contents.entries:
            return False
        self.nodes = NodeRoles(use.texts())
        self.nodes.chosen.connect(self.chosen)
        self._layout.insertWidget(len(self.rows), self.nodes)
        return True

    def _swappable(self) -> list[AxisField]:
        """The axes of relays and of draws, in the arrays that have both."""
        found = [[field for field in row.axes.values() if field.meaning.value() in _SWAPPED] for row in self.rows]
        return [field for row in found if {field.meaning.value() for field in row} == set(_SWAPPED) for field in row]

    def _show_ranges(self) -> None:
        for row in self.rows:
            row.show_ranges(self.ranges.value())
        self.chosen.emit()

    def _follow(self, changed: AxisField) -> None:
        for row in self.rows if self.ranges.value() else ():
            for field in row.axes.values():
                field.follow(changed)
        self.chosen.emit()

    def _offer_swap(self) -> None:
        self.swap.setVisible(bool(self._swappable()))

    def _swap(self) -> None:
        for field in self._swappable():
            field.meaning.set_value(_SWAPPED[field.meaning.value()])
        self.chosen.emit()

    def _add(self, use: Use) -> None:
        row = RoleRow(self._entries, use, self.ranges.value())
        row.chosen.connect(self.chosen)
        row.axis_chosen.connect(self._follow)
        self._layout.insertWidget(len(self.rows), row)
        self.rows.append(row)

    def uses(self) -> list[Use]:
        uses = [row.use() for row in self.rows if row.array.value()]
        subjects = {use.role.subject for use in uses}
        if self.nodes and ("x" not in subjects or "role" in subjects):
            self.nodes.deleteLater()
            self.nodes = None
        return [*uses, self.nodes.use()] if self.nodes else uses

    def show_axes(self, uses: list[Use]) -> None:
        """`uses` begin with those of the rows, with the axes that were left open filled in."""
        for row, use in zip([row for row in self.rows if row.array.value()], uses, strict=False):
            if not row.axes:
                row.show_axes(use)
        for use in uses:
            self._offer_node_roles(use)
        self._offer_swap()
