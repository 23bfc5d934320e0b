"""What the ascent needs to know of a scheme: its variables, what they send, and who hears what."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np

from solvers.covered.links import DESTINATION, SOURCE, Links
from solvers.inputs import Array
from solvers.problem import Design

Blocks = list[Array]
"""The variables of S designs: complex arrays (S, streams, senders). The first is the source's amplitude."""


@dataclass(frozen=True)
class Candidates:
    """S designs for one problem."""

    blocks: Blocks
    decoders: Array  # (S, R), which of the model's own receivers must decode; the destination is the last

    def __len__(self) -> int:
        return len(self.decoders)

    def take(self, rows: Array | slice) -> Self:
        return type(self)([block[rows] for block in self.blocks], self.decoders[rows])

    def scaled(self, factors: Array) -> Self:
        """Each block times its column of `factors`, (S, blocks)."""
        return type(self)([b * f[:, None, None] for b, f in zip(self.blocks, factors.T, strict=True)], self.decoders)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        blocks = [np.concatenate(same) for same in zip(*(part.blocks for part in parts), strict=True)]
        return cls(blocks, np.concatenate([part.decoders for part in parts]))


class Heard(NamedTuple):
    """SINRs over both slots. The two functions take the importance of each, in the shapes of `ours` and `theirs`."""

    ours: Array  # (S, R, N or 1), at the receivers that may have to decode
    theirs: Array  # (S, L, N)
    gradient: Callable[[Array, Array], Blocks]  # of the weighted sum of the SINRs
    curvature: Callable[[Array, Array], Blocks]  # (S, senders, senders) for each block, roughly


@dataclass(frozen=True)
class Model(ABC):
    """A scheme on the links of one problem."""

    links: Links
    free_source: bool  # whether the source may send less than its full power

    groups: ClassVar[tuple[int, ...]]
    """Whose power each block is: 0 for the relays in the first slot, 1 in the second, `SOURCE` or `DESTINATION`."""

    @abstractmethod
    def hear(self, blocks: Blocks) -> Heard: ...

    @abstractmethod
    def powers(self, blocks: Blocks) -> Array:
        """What is sent, (S, 2 M + 2), in the order of `Links.limits`."""

    @abstractmethod
    def cost_gradient(self, blocks: Blocks, prices: Array) -> Blocks:
        """The gradient of `sum(prices * powers)`."""

    @abstractmethod
    def reach(self, found: Candidates) -> Blocks:
        """The largest amplitude of each sender in each block, (S, senders). Zero keeps it as it is."""

    @abstractmethod
    def starts(self, count: int) -> Candidates:
        """About `count` designs by rule of thumb, within the limits."""

    def neighbours(self, best: Array, tried: Array, count: int) -> Candidates | None:
        """Up to `count` further starts, with decoders like the `best`, (R,), but none of the `tried`, (S, R)."""
        return None

    @abstractmethod
    def design(self, found: Candidates) -> Design:
        """`found` in the caller's units."""

    @property
    def hops_apart(self) -> bool:
        """Whether relays must decode a first slot that no listener hears."""
        return False

    def loads(self, found: Candidates) -> Array:
        """For each block, the highest load on a limit of its own group, (S, blocks)."""
        loads, relays = self.powers(found.blocks) @ self.links.limits, len(self.links.usable)
        own, totals = loads[:, :-3], loads[:, -3:-1]
        slots = np.maximum(own[:, :SOURCE].reshape(-1, 2, relays).max(2), totals)
        return np.column_stack([slots, own[:, [SOURCE, DESTINATION]]])[:, self.groups]

    def fitted(self, found: Candidates) -> Candidates:
        """`found` within the limits. Whole blocks are scaled down, so that nulls survive."""
        found = found.scaled(np.maximum(self.loads(found), 1) ** -0.5)
        if self.links.problem.shared is None:
            return found
        spent = self.powers(found.blocks) @ self.links.limits[:, -1:]
        return found.scaled(np.maximum(spent, 1).repeat(len(self.groups), 1) ** -0.5)
