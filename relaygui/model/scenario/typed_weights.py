"""The weights that a user has typed or pasted, as a scenario holds them."""

from typing import Annotated

from pydantic import Field

from relaygui.model.scenario.schema import MAX_RELAYS, Real, Record

MAX_WEIGHT = 1e12
Part = Annotated[Real, Field(ge=-MAX_WEIGHT, le=MAX_WEIGHT)]


class TypedWeight(Record):
    """What the relay with the id `relay` sends, as `[re, im]` in √W. `noise` has an entry for each noise stream."""

    relay: str
    weight: tuple[Part, Part]
    noise: Annotated[tuple[tuple[Part, Part], ...], Field(max_length=MAX_RELAYS)] = ()


TypedWeights = Annotated[tuple[TypedWeight, ...], Field(max_length=MAX_RELAYS)]
