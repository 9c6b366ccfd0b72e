"""Invented MARC records that cost about as much to store, match and search as real ones.

The constants are fitted to 107,630 records of the US Government Publishing Office: their sizes, fields,
compressibility, growth of vocabulary, and repetition of names, subjects, series and titles. That catalog
has few ISBNs, duplicates and foreign titles, so those shares are raised to a union catalog's. The fit is
loosest in that these records compress about 15% less well, and have a fifth fewer distinct words, a third
fewer distinct subjects, a third as many distinct publishers, and none of the rare giants.

A record is a function of the seed and its number. So a duplicate can be of any earlier record, however
far back, while nothing has to be remembered.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import marc
import oai
from corpus import Source
from synthetic import cataloguing
from synthetic.editions import Bibliography

# Raise it with any change to the records, so that prepared ones are made again.
REVISION = 1


def source(seed: int, numbers: range) -> Source:
    starts = range(0, len(numbers), oai.PAGE_SIZE)
    pages = [_Page(seed, numbers[start : start + oai.PAGE_SIZE]) for start in starts]
    return Source(f"generator {REVISION}, seed {seed}, {numbers}", pages)


@dataclass(frozen=True)
class _Page:
    """Its records are invented by the process that reads them."""

    seed: int
    numbers: range

    def __iter__(self) -> Iterator[marc.Record]:
        return records(self.seed, self.numbers)


def records(seed: int, numbers: range) -> Iterator[marc.Record]:
    bibliography = Bibliography(seed)
    for number in numbers:
        chance = bibliography.chance(number)
        edition = bibliography.edition(number, chance)
        yield cataloguing.describe(edition, number, bibliography.batch(number).is_rda, chance)
