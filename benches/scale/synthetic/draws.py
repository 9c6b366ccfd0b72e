"""Random draws. Those of `random` itself, such as `randrange`, take several times as long as these."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import TypeVar

T = TypeVar("T")

# Past the head, frequency falls as rank to this power. Distinct values then grow as the number of draws to
# the power of its inverse, about 0.6, which is Heaps' law.
TAIL_EXPONENT = 1.65


def below(chance: Random, limit: int) -> int:
    return int(chance.random() * limit)


def pick(chance: Random, values: Sequence[T]) -> T:
    return values[int(chance.random() * len(values))]


@dataclass(frozen=True, slots=True)
class Zipf:
    """Ranks from 0, without end. Within the head, frequency falls as 1 / (rank + offset)."""

    head: int
    offset: float
    tail_share: float

    def draw(self, chance: Random) -> int:
        return self.rank(1 - chance.random())

    def rank(self, quantile: float) -> int:
        """The rank that the share `quantile` of all draws reach or pass."""
        if quantile < self.tail_share:
            return int(self.head * (self.tail_share / quantile) ** (1 / (TAIL_EXPONENT - 1)))
        depth = (1 - quantile) / (1 - self.tail_share)
        return int(self.offset * ((1 + self.head / self.offset) ** depth - 1))
