"""What patrons might type, made from the records themselves."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from random import Random
from typing import NamedTuple
from urllib.parse import urlencode

from marc import Record
from synthetic.words import FUNCTION_WORDS, misspelt

WORD = re.compile(r"\w[\w'-]*")
# A query that has been drawn before is drawn again, so that a cache of results cannot flatter. But not for
# long, or the common words, which cost the most, would be crowded out by rare ones.
ATTEMPTS = 3


class Query(NamedTuple):
    kind: str
    path: str


class Item(NamedTuple):
    """What a patron could know of a publication."""

    title: list[str]
    author: list[str]
    subjects: list[str]
    isbns: list[str]
    year: str

    @property
    def keywords(self) -> list[str]:
        return [
            word for word in self.title if len(word) > 3 and word.isalpha() and word not in FUNCTION_WORDS
        ]


# The parameters of a search, or none if the item lacks what the kind of query needs.
Parameters = dict[str, str] | None


def _title(item: Item, _: Random) -> Parameters:
    return _typed(item.title[:12])


def _title_and_author(item: Item, _: Random) -> Parameters:
    return _typed(item.title[:5] + item.author[:1]) if item.title and item.author else None


def _author(item: Item, _: Random) -> Parameters:
    return _typed(item.author[:2][::-1])


def _subject(item: Item, chance: Random) -> Parameters:
    return _typed(_words(chance.choice(item.subjects))) if item.subjects else None


def _one_word(item: Item, chance: Random) -> Parameters:
    # Drawn from running text, so common words, which cost the most, come up the most.
    return _typed([chance.choice(item.keywords)]) if item.keywords else None


def _two_words(item: Item, chance: Random) -> Parameters:
    return _typed(chance.sample(item.keywords, 2)) if len(item.keywords) >= 2 else None


def _phrase(item: Item, chance: Random) -> Parameters:
    if len(item.title) < 3:
        return None
    start = chance.randrange(len(item.title) - 2)
    return {"q": f'"{" ".join(item.title[start : start + 3])}"'}


def _isbn(item: Item, _: Random) -> Parameters:
    return _typed(item.isbns[:1])


def _misspelling(item: Item, chance: Random) -> Parameters:
    return {"q": misspelt(chance, " ".join(item.keywords[:2]))} if item.keywords else None


def _filtered(item: Item, chance: Random) -> Parameters:
    parameters = _one_word(item, chance)
    filters = [{"type": "book"}, {"language": "eng"}, {"online": "yes"}]
    filters += [{"year_from": item.year}] if item.year.isdecimal() else []
    return parameters and parameters | chance.choice(filters)


def _everything(_item: Item, _chance: Random) -> Parameters:
    return {"q": ""}


# Each kind with its share of a hundred searches. The shares are a judgement, not taken from a log.
MIX: dict[str, tuple[int, Callable[[Item, Random], Parameters]]] = {
    "title": (20, _title),
    "title and author": (10, _title_and_author),
    "author": (10, _author),
    "subject": (10, _subject),
    "one word": (12, _one_word),
    "two words": (13, _two_words),
    "phrase": (7, _phrase),
    "ISBN": (4, _isbn),
    "misspelling": (5, _misspelling),
    "word and filter": (7, _filtered),
    "empty": (2, _everything),
}


def draw(records: Iterable[Record], count: int, seed: int) -> list[Query]:
    """Queries in a random order, few of them alike."""
    chance, items = Random(seed), [_item(record) for record in records]
    # A kind that no record can give, such as ISBNs in a catalog of maps, is left out.
    suited = {kind: [item for item in items if make(item, chance)] for kind, (_, make) in MIX.items()}
    kinds = [kind for kind in MIX if suited[kind]]
    queries: list[Query] = []
    seen: set[str] = set()
    for kind in chance.choices(kinds, [MIX[kind][0] for kind in kinds], k=count):
        for _ in range(ATTEMPTS):
            path = "/api/v1/search?" + urlencode(MIX[kind][1](chance.choice(suited[kind]), chance) or {})
            if path not in seen:
                break
        seen.add(path)
        queries.append(Query(kind, path))
    return queries


def _item(record: Record) -> Item:
    names = record.values("100", "a") + record.values("700", "a")
    fixed = next((text for tag, text in record.fields if tag == "008"), "")
    return Item(
        title=_words(" ".join(record.values("245", "a"))),
        author=_words(names[0]) if names else [],
        subjects=[subject for subject in record.values("650", "a") if WORD.search(subject)],
        isbns=[word for isbn in record.values("020", "a") for word in _words(isbn)[:1]],
        year=fixed[7:11],
    )


def _words(text: str) -> list[str]:
    return WORD.findall(unicodedata.normalize("NFC", text).lower())


def _typed(words: list[str]) -> Parameters:
    return {"q": " ".join(words)} if words else None
