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

import marc
from corpus import Source
from synthetic import cataloguing
from synthetic.editions import Bibliography

# Raise it with any change to the records, so that prepared ones are made again.
REVISION = 1


def source(seed: int, numbers: range) -> Source:
    return Source(f"generator {REVISION}, seed {seed}, {numbers}", records(seed, numbers))


def records(seed: int, numbers: range) -> Iterator[marc.Record]:
    bibliography = Bibliography(seed)
    for number in numbers:
        chance = bibliography.chance(number)
        edition = bibliography.edition(number, chance)
        yield cataloguing.describe(edition, number, bibliography.batch(number).is_rda, chance)
