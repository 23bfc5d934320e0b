"""The scenario: everything that a result depends on, as one immutable value. See docs/files.md."""

from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from relaygui.model.scenario.channels import ChannelTable, GaussianChannels
from relaygui.model.scenario.figure import MAX_FIGURES, FigureStyle
from relaygui.model.scenario.imported_weights import ImportedWeights
from relaygui.model.scenario.link_budget import receiver_noise_dbm
from relaygui.model.scenario.places import (
    MAX_AREAS,
    MAX_MOUNTS,
    MAX_WALL_PIECES,
    Area,
    FloorPlan,
    GuardZone,
    Mount,
    RelayRegion,
    Wall,
)
from relaygui.model.scenario.plugins import MAX_PLUGINS, PARAMETERS, Parameter, Plugin, declare_methods, with_parameter
from relaygui.model.scenario.saved import SavedResult
from relaygui.model.scenario.schema import (
    AUTO,
    MAX_RELAYS,
    Decibels,
    Keyword,
    MethodName,
    Metres,
    Name,
    NonOutage,
    Real,
    Record,
    Seed,
    Spread,
    Whole,
)
from relaygui.model.scenario.study import Fading, Study
from relaygui.model.scenario.typed_weights import TypedWeights
from solvers import MAX_ANTENNAS, MAX_EAVESDROPPERS, METHODS, SCHEMES, Scheme, find_scheme

Role = Literal["source", "relay", "destination", "eavesdropper"]
ROLE_LIMITS: dict[Role, int] = {
    "source": 1,
    "relay": MAX_RELAYS,
    "destination": 1,
    "eavesdropper": MAX_EAVESDROPPERS,
}
MAX_STUDIES = 100


class Listener(Record):
    """A line of antennas, `spacing_wavelengths` apart, each with the gain `gain_db`. It faces the relays' centre."""

    antennas: Annotated[Whole, Field(ge=1, le=MAX_ANTENNAS)] = 1
    spacing_wavelengths: Annotated[Real, Field(gt=0, le=100)] = 0.5
    gain_db: Annotated[Real, Field(ge=-100, le=100)] = 0


class Node(Listener):
    """`id` keys the node's random draws and survives renaming. It defaults to the first name.

    Only an eavesdropper can have several antennas. `heading_deg` is their broadside, anticlockwise from +x.
    """

    role: Annotated[Role, Keyword]
    name: Name
    x: Metres
    y: Metres
    max_power_dbm: Decibels | None = None
    id: str = ""
    heading_deg: Annotated[Real, Field(ge=-360, le=360)] | None = None

    @model_validator(mode="after")
    def _one_antenna(self) -> Self:
        if self.antennas > 1 and self.role != "eavesdropper":
            raise ValueError(f"only an eavesdropper can have several antennas, and {self.name} is a {self.role}")
        return self


class Radio(Record):
    """With a noise figure, `noise_dbm` is not stated: it follows from that figure and the bandwidth."""

    frequency_hz: Annotated[Real, Field(ge=1e3, le=1e13)] = 169e6
    source_power_dbm: Decibels = 10
    noise_dbm: Annotated[Real, Field(ge=-250, le=200)] = -90
    relay_noise_dbm: Annotated[Real, Field(ge=-250, le=200)] | None = None
    bandwidth_hz: Annotated[Real, Field(ge=1, le=1e12)] | None = None
    noise_figure_db: Annotated[Real, Field(ge=0, le=100)] | None = None

    @model_validator(mode="after")
    def _noise_from_its_figure(self) -> Self:
        if self.noise_figure_db is not None:
            if self.bandwidth_hz is None:
                raise ValueError("a noise figure needs a bandwidth")
            vars(self)["noise_dbm"] = receiver_noise_dbm(self.bandwidth_hz, self.noise_figure_db)
        return self

    def changed(self, **values: Any) -> Self:
        """Stating the noise, or taking the bandwidth away, ends the noise figure."""
        if "noise_dbm" in values or values.get("bandwidth_hz", self.bandwidth_hz) is None:
            values = {"noise_figure_db": None} | values
        return super().changed(**values)


class Propagation(Record):
    path_loss_exponent: Annotated[Real, Field(ge=0, le=10)] = 3
    reference_distance_m: Annotated[Real, Field(ge=1e-3, le=1e5)] = 1
    reference_loss_db: Annotated[Real, Field(ge=-100, le=300)] | None = None
    fading: Fading = "none"
    rician_k_db: Annotated[Real, Field(ge=-40, le=80)] = 10
    shadowing_db: Annotated[Real, Field(ge=0, le=30)] = 0
    seed: Seed = 0
    direct_links: bool = False
    max_wall_loss_db: Annotated[Real, Field(ge=0, le=1e6)] | None = 40

    @property
    def is_random(self) -> bool:
        return self.fading != "none" or self.shadowing_db > 0


class Power(Record):
    total_dbm: Decibels | None = None
    per_relay_dbm: Decibels | None = None
    shared_dbm: Decibels | None = None
    destination_dbm: Decibels | None = None


class ChannelErrors(Record):
    """Errors on `h h^H` and `z z^H`, for the robust designs.

    With scale "relative", `h` and `z` are the bound, or the standard deviation, as a share of the
    squared norm. With "absolute" they are the paper's `eps` or variance, and with "per-power"
    that value times the relays' total power in watts.
    """

    h: Spread = 0.01
    z: Spread = 0.01
    scale: Annotated[Literal["relative", "absolute", "per-power"], Keyword] = "relative"
    non_outage: NonOutage = 0.9


class Imperfections(Record):
    """What no design knows. With any of it, a rate is the one that holds with the chosen probability.

    The phase and gain errors are standard deviations at each relay. An estimate's error is its variance, as a share of
    the link's power: `z` for the links to eavesdroppers, `h` for all others. `unknown_fading` hides the fading of the
    eavesdropper nodes.
    """

    phase_error_deg: Annotated[Real, Field(ge=0, le=360)] = 0
    gain_error_db: Annotated[Real, Field(ge=0, le=30)] = 0
    estimate_error_h: Annotated[Real, Field(ge=0, le=100)] = 0
    estimate_error_z: Annotated[Real, Field(ge=0, le=100)] = 0
    unknown_fading: bool = False

    @property
    def sizes(self) -> dict[str, Any]:
        """The four errors, by name."""
        return {name: size for name, size in vars(self).items() if name != "unknown_fading"}

    @property
    def has_errors(self) -> bool:
        """Whether any of the four errors is above zero."""
        return any(self.sizes.values())

    @property
    def any(self) -> bool:
        """Whether there are errors, or the fading is hidden."""
        return self.has_errors or self.unknown_fading


class WhatIfSizes(Record):
    """By how much each assumption fails in "What if". They change no result of the scenario itself."""

    move_m: Annotated[Real, Field(ge=1e-3, le=1e4)] = 1
    antennas: Annotated[Whole, Field(ge=2, le=MAX_ANTENNAS)] = 4
    gain_db: Annotated[Real, Field(gt=0, le=100)] = 10
    phase_error_deg: Annotated[Real, Field(gt=0, le=360)] = 10
    estimate_error: Annotated[Real, Field(gt=0, le=100)] = 0.01


class DesignSettings(Record):
    """How the weights are chosen. `relaying` matters only for the method "auto"; every other has its own."""

    method: MethodName = "df-optimal"
    relaying: Annotated[str, AfterValidator(lambda name: find_scheme(name).name)] = "DF"
    compare: Annotated[tuple[MethodName, ...], Field(max_length=32)] = ()
    errors: ChannelErrors = ChannelErrors()
    steps: Annotated[Whole, Field(ge=2, le=10_000)] = 100
    colluding: bool = False
    half_rate: bool = False
    select_relays: bool = False
    choose_source_power: bool = False
    target_rate: Annotated[Real, Field(ge=0, le=1000)] | None = None
    weights: TypedWeights = ()


class Scenario(Record):
    """Everything that a result depends on, as one immutable value with the fields of the scenario file.

    Without `channels`, the nodes' placement gives the channel gains.
    """

    description: Annotated[str, Field(max_length=2000)] = ""
    nodes: tuple[Node, ...] = ()
    radio: Radio = Radio()
    propagation: Propagation = Propagation()
    power: Power = Power(per_relay_dbm=-7)
    design: DesignSettings = DesignSettings()
    guard_zone: GuardZone | None = None
    areas: Annotated[tuple[Area, ...], Field(max_length=MAX_AREAS)] = ()
    area_listener: Listener = Listener()
    imperfections: Imperfections = Imperfections()
    walls: Annotated[tuple[Wall, ...], Field(max_length=MAX_WALL_PIECES)] = ()
    floor_plan: FloorPlan | None = None
    mounts: Annotated[tuple[Mount, ...], Field(max_length=MAX_MOUNTS)] = ()
    relay_regions: Annotated[tuple[RelayRegion, ...], Field(max_length=MAX_AREAS)] = ()
    channels: Annotated[GaussianChannels | ChannelTable, Field(discriminator="kind")] | None = None
    studies: Annotated[tuple[Study, ...], Field(max_length=MAX_STUDIES)] = ()
    imported_weights: Annotated[tuple[ImportedWeights, ...], Field(max_length=MAX_STUDIES)] = ()
    figures: Annotated[tuple[FigureStyle, ...], Field(max_length=MAX_FIGURES)] = ()
    what_if: WhatIfSizes = WhatIfSizes()
    plugins: Annotated[tuple[Plugin, ...], Field(max_length=MAX_PLUGINS)] = ()
    parameters: tuple[Parameter, ...] = ()
    results: tuple[SavedResult, ...] = ()

    _declared = model_validator(mode="before")(declare_methods)

    @field_validator("nodes", mode="before")
    @classmethod
    def _not_absurdly_many(cls, nodes: Any) -> Any:
        if isinstance(nodes, list | tuple) and len(nodes) > sum(ROLE_LIMITS.values()):
            raise ValueError(f"{len(nodes):,} nodes are too many: the limit is {MAX_RELAYS:,} relays")
        return nodes

    @field_validator("nodes")
    @classmethod
    def _counted_and_identified(cls, nodes: tuple[Node, ...]) -> tuple[Node, ...]:
        for role, count in Counter(node.role for node in nodes).items():
            if count > ROLE_LIMITS[role]:
                raise ValueError(f"there are {count:,} {role}s, and the limit is {ROLE_LIMITS[role]:,}")
        ids = Counter(node.id for node in nodes if node.id)
        if len(ids) == len(nodes):
            return nodes
        if ids and ids.most_common(1)[0][1] > 1:
            raise ValueError(f"two nodes have the id {ids.most_common(1)[0][0]!r}")
        identified = []
        for node in nodes:
            if not node.id:
                node = node.model_copy(update={"id": unused(node.name or node.role, ids)})
                ids[node.id] = 1
            identified.append(node)
        return tuple(identified)

    @field_validator("walls")
    @classmethod
    def _few_enough_pieces(cls, walls: tuple[Wall, ...]) -> tuple[Wall, ...]:
        pieces = sum(len(wall.corners) - 1 for wall in walls)
        if pieces > MAX_WALL_PIECES:
            raise ValueError(f"the walls have {pieces:,} straight pieces, and the limit is {MAX_WALL_PIECES:,}")
        return walls

    @property
    def placed(self) -> bool:
        """Whether positions decide the channels."""
        return self.channels is None

    @property
    def zone(self) -> GuardZone | None:
        """The guard zone, if positions play a part."""
        return self.guard_zone if self.placed else None

    @property
    def protected(self) -> bool:
        """Whether an eavesdropper may stand anywhere in a guard zone or an area."""
        return self.placed and bool(self.guard_zone or self.areas)

    @property
    def scheme(self) -> Scheme:
        """How the relays work. A method may also cover the first slot, and then has a scheme of its own."""
        design = self.design
        return SCHEMES[design.relaying if design.method == AUTO else METHODS[design.method].relaying]

    @property
    def direct_links_path(self) -> str:
        """Where the switch for direct links is. Channels that do not come from placement have their own."""
        return "propagation.direct_links" if self.placed else "channels.direct_links"

    @property
    def direct_links(self) -> bool:
        """Whether everyone hears the source: by choice, or because the scheme has no other way."""
        return (self.channels or self.propagation).direct_links or self.scheme.needs_direct_links

    @property
    def destination_is_heard(self) -> bool:
        """Whether listeners would hear the destination, if it sent noise in the first slot."""
        return self.direct_links and self.scheme.covered is not None and self.scheme.covered.destination_sends

    @property
    def is_random(self) -> bool:
        """Whether the channels depend on a seed."""
        return self.propagation.is_random if self.placed else isinstance(self.channels, GaussianChannels)

    @property
    def has_fading(self) -> bool:
        """Whether the eavesdroppers' links fade by a known law, so that their fading can be hidden from a design."""
        return self.is_random or (isinstance(self.channels, ChannelTable) and self.channels.fading is not None)

    @property
    def seed_path(self) -> str:
        return "channels.seed" if isinstance(self.channels, GaussianChannels) else "propagation.seed"

    def with_value(self, path: str, value: Any) -> Self:
        """A checked copy with the value at a dotted path replaced. It may be a parameter of a user's design."""
        return with_parameter(self, path, value) if path.startswith(PARAMETERS) else super().with_value(path, value)

    def having(self, role: Role) -> list[Node]:
        return [node for node in self.nodes if node.role == role]

    def same_problem(self, other: "Scenario") -> bool:
        """Whether the two differ only in what does not change a solution: text, pictures, studies and comparisons."""

        def essence(scenario: Scenario) -> dict[str, Any]:
            return vars(scenario) | {
                "description": "",
                "studies": (),
                "imported_weights": (),
                "floor_plan": None,
                "mounts": (),
                "relay_regions": (),
                "figures": (),
                "what_if": None,
                "plugins": (),
                "results": (),
                "design": vars(scenario.design) | {"compare": ()},
            }

        return self is other or essence(self) == essence(other)

    def power_unit(self) -> tuple[str, float]:
        """The unit in which to show powers, and its offset from dBm. The paper's dB are dBW."""
        return ("dBW", -30.0) if isinstance(self.channels, GaussianChannels) else ("dBm", 0.0)


def unused(name: str, taken: Any) -> str:
    """`name`, or `name` with the first suffix that is not in `taken`."""
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name}~{number}"
    return candidate
