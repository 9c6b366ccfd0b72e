"""What has been published: works, their editions, serials and sets of volumes."""

from dataclasses import dataclass, replace
from functools import lru_cache
from random import Random

from synthetic import headings, words
from synthetic.draws import below, pick
from synthetic.headings import Body, Person, Topic

DUPLICATES = 0.12
LATER_EDITIONS = 0.05
SERIALS = 0.08
# Of batches: those that are the volumes of one set.
SETS = 0.03
BATCH_SIZE = 20
LATEST_YEAR = 2025
LANGUAGES = ["eng"] * 42 + ["spa", "spa", "fre", "fre", "ger", "ger", "chi", "jpn"]


@dataclass(frozen=True, slots=True)
class Subject:
    topic: Topic
    subdivision: str
    place: str


@dataclass(frozen=True, slots=True)
class Batch:
    """Neighbours in a catalog are alike: they came in together, often from one publisher."""

    publisher: Body
    year: int
    subjects: list[Subject]
    notes: list[str]
    title_words: str
    is_set: bool
    is_online: bool
    is_rda: bool


@dataclass(slots=True, kw_only=True)
class Edition:
    title: str
    subtitle: str
    original_script: str
    people: list[Person]
    sponsor: Body
    publisher: Body
    subjects: list[Subject]
    notes: list[str]
    language: str
    year: int
    series: str
    is_serial: bool
    is_online: bool
    volume: int = 0
    ordinal: int = 1
    # The number of its first record, from which its identifiers are made.
    key: int
    pages: int
    has_isbn: bool
    has_lccn: bool


class Bibliography:
    def __init__(self, seed: int) -> None:
        self._seed = seed

    def chance(self, number: int) -> Random:
        return Random(self._seed << 41 | number)

    def batch(self, number: int) -> Batch:
        return _batch(self._seed << 41 | 1 << 40 | number // BATCH_SIZE)

    def edition(self, number: int, chance: Random) -> Edition:
        """What the record of this number describes. `chance` must be fresh from `self.chance(number)`."""
        kind = chance.random()
        if number == 0 or kind >= DUPLICATES + LATER_EDITIONS:
            return _first_edition(number, self.batch(number), chance)
        other = below(chance, number)
        earlier = self.edition(other, self.chance(other))
        return earlier if kind < DUPLICATES else _later_edition(number, earlier, chance)


@lru_cache(maxsize=16)
def _batch(seed: int) -> Batch:
    chance = Random(seed)
    return Batch(
        publisher=headings.body(chance),
        year=_year(chance),
        subjects=[_subject(chance) for _ in range(3)],
        notes=[headings.stock_note(chance) for _ in range(3)],
        title_words=words.prose(chance, 2 + below(chance, 6)),
        is_set=chance.random() < SETS,
        is_online=chance.random() < 0.7,
        is_rda=chance.random() < 0.8,
    )


def _first_edition(number: int, batch: Batch, chance: Random) -> Edition:
    volume = 0
    if batch.is_set:
        # The volumes of a set are told apart by little but their numbers.
        volume, chance = 1 + number % BATCH_SIZE, Random(batch.title_words)
    random = chance.random
    is_typical = random() < 0.7
    is_serial = not volume and random() < SERIALS
    subjects = [it for it in batch.subjects if is_typical and random() < 0.6]
    subjects += [_subject(chance) for _ in range(pick(chance, (0, 0, 0, 1, 1, 1, 2, 4)))]
    notes = batch.notes[: 1 + below(chance, 3)] if is_typical else [headings.stock_note(chance)]
    if random() < 0.35:
        notes.append(words.prose(chance, _length(chance, 7)).capitalize())
    publisher = batch.publisher if is_typical else headings.body(chance)
    language = pick(chance, LANGUAGES)
    year = batch.year - below(chance, 3) if is_typical else _year(chance)
    title, subtitle = _title(chance, batch, subjects, is_serial)
    return Edition(
        title=title,
        subtitle=subtitle,
        original_script=words.chinese(chance, 4 + below(chance, 10)) if language in ("chi", "jpn") else "",
        people=[]
        if is_serial
        else [headings.person(chance) for _ in range(pick(chance, (0, 0, 0, 1, 1, 1, 3)))],
        sponsor=publisher if random() < 0.6 else headings.body(chance),
        publisher=publisher,
        subjects=subjects,
        notes=notes,
        language=language,
        year=year,
        series=pick(chance, publisher.series) if random() < 0.5 else "",
        is_serial=is_serial,
        is_online=batch.is_online,
        volume=volume,
        key=number,
        pages=_length(chance, 90) + 7 * volume,
        has_isbn=not is_serial and year >= 1970 and random() < 0.4,
        has_lccn=random() < 0.2,
    )


def _later_edition(number: int, earlier: Edition, chance: Random) -> Edition:
    return replace(
        earlier,
        key=number,
        ordinal=earlier.ordinal + 1,
        year=min(earlier.year + 1 + below(chance, 12), LATEST_YEAR),
        pages=earlier.pages + below(chance, 40),
        publisher=earlier.publisher if chance.random() < 0.7 else headings.body(chance),
    )


def _title(chance: Random, batch: Batch, subjects: list[Subject], is_serial: bool) -> tuple[str, str]:
    if chance.random() < (0.6 if is_serial else 0.03):
        return headings.stock_title(chance), ""
    title = words.prose(chance, _length(chance, 6))
    if subjects and chance.random() < 0.5:
        title = f"{subjects[0].topic.term} {title}"
    if chance.random() < 0.55:
        return title.capitalize(), ""
    subtitle = words.prose(chance, _length(chance, 9))
    return title.capitalize(), f"{batch.title_words} {subtitle}" if chance.random() < 0.6 else subtitle


def _subject(chance: Random) -> Subject:
    subdivision = headings.subdivision(chance) if chance.random() < 0.45 else ""
    return Subject(
        headings.topic(chance), subdivision, headings.place(chance) if chance.random() < 0.6 else ""
    )


def _year(chance: Random) -> int:
    return max(1600, LATEST_YEAR - int(chance.expovariate(1 / 28)))


def _length(chance: Random, median: int) -> int:
    return 1 + int(median * 2 ** chance.gauss())
