"""What recurs between records: people, bodies, places, subjects and stock phrases.

Each is a function of its rank, and a few ranks are drawn far more often than the rest.
"""

from collections.abc import Callable
from functools import lru_cache, wraps
from random import Random
from typing import NamedTuple, TypeVar
from zlib import crc32

from synthetic import words
from synthetic.draws import Zipf, below, pick

T = TypeVar("T")

SURNAMES = Zipf(head=5_000, offset=20, tail_share=0.35)
FORENAMES = Zipf(head=500, offset=8, tail_share=0.12)
BODY_KINDS = "Press, Institute, Office, Society, University, Council, Department, Committee".split(", ")


class Person(NamedTuple):
    surname: str
    forenames: str
    dates: str
    authority: int


class Body(NamedTuple):
    parent: str
    name: str
    city: str
    code: str
    series: list[str]


class Topic(NamedTuple):
    term: str
    authority: int


def recurring(ranks: Zipf) -> Callable[[Callable[[Random], T]], Callable[[Random], T]]:
    """Turns a function that invents a value into one that draws from a fixed population of such values."""

    def decorate(invent: Callable[[Random], T]) -> Callable[[Random], T]:
        population = crc32(invent.__name__.encode())
        member = lru_cache(maxsize=1 << 16)(lambda rank: invent(Random(rank << 32 | population)))
        return wraps(invent)(lambda chance: member(ranks.draw(chance)))

    return decorate


@recurring(Zipf(head=15_000, offset=12, tail_share=0.3))
def person(chance: Random) -> Person:
    # Names have keys of their own, apart from the words of titles.
    surname = words.invented(SURNAMES.draw(chance) << 40 | 1 << 38).capitalize()
    forename = words.invented(FORENAMES.draw(chance) << 40 | 1 << 39).capitalize()
    initial = f" {pick(chance, 'ABCDEFGHJKLMPRSTW')}." if chance.random() < 0.6 else ""
    born = 1850 + below(chance, 140)
    dates = f"{born}-{born + 75 if born < 1945 else ''}" if chance.random() < 0.3 else ""
    return Person(surname, forename + initial, dates, below(chance, 10**8))


@recurring(Zipf(head=400, offset=0.4, tail_share=0.08))
def place(chance: Random) -> str:
    return words.terms(chance, 2).title()


@recurring(Zipf(head=40, offset=1, tail_share=0.03))
def parent_body(chance: Random) -> str:
    return f"{place(chance)} {pick(chance, BODY_KINDS)} of {words.terms(chance, 3).title()}"


@recurring(Zipf(head=1_000, offset=1, tail_share=0.16))
def body(chance: Random) -> Body:
    name = f"{words.terms(chance, 3).title()} {pick(chance, BODY_KINDS)}"
    series = [words.prose(chance, 3 + below(chance, 6)).capitalize() for _ in range(2)]
    return Body(parent_body(chance), name, place(chance), f"{name[:2].upper()} {below(chance, 99)}", series)


@recurring(Zipf(head=2_000, offset=12, tail_share=0.2))
def topic(chance: Random) -> Topic:
    return Topic(words.terms(chance, 3).capitalize(), below(chance, 2_000_000))


@recurring(Zipf(head=150, offset=2, tail_share=0.03))
def subdivision(chance: Random) -> str:
    return words.terms(chance, 2).capitalize()


@recurring(Zipf(head=40, offset=1, tail_share=0.02))
def genre(chance: Random) -> Topic:
    return Topic(words.terms(chance, 2).capitalize(), below(chance, 2_000_000))


@recurring(Zipf(head=100, offset=0.4, tail_share=0.05))
def stock_note(chance: Random) -> str:
    return words.prose(chance, 5 + below(chance, 14)).capitalize()


@recurring(Zipf(head=300, offset=2, tail_share=0.15))
def stock_title(chance: Random) -> str:
    """Such as "Annual report", which many unrelated publications have."""
    return f"{pick(chance, words.COMMON_WORDS)} {words.prose(chance, 1 + below(chance, 3))}".capitalize()
