"""Many members who each hold a part of the same books, and each describe them in their own way."""

import random
from dataclasses import dataclass
from itertools import islice

import marc
import measure
from corpus import Corpus
from failure import expect
from workspace import Workspace

BOOKS = 5_000
# Each member holds between these shares of the books. The first books are the most popular.
SMALLEST_SHARE, LARGEST_SHARE = 0.05, 0.45
# A member's record has each number, note, subject and added name with this probability.
KEPT = 0.7


@dataclass(frozen=True)
class ConsortiumFigures:
    members: int
    books: int
    records: int
    # What the books make when one member holds them all.
    publications_alone: int
    publications: int
    records_per_second: float
    cost: measure.Cost


def run(corpus: Corpus, workspace: Workspace, members: int, seed: int) -> ConsortiumFigures:
    books = [record for _, record in islice(corpus.sample(), BOOKS)]
    workspace.create()
    _declare(workspace, "alone", books)
    workspace.run("harvest")
    alone = workspace.ask("status")["publications"]

    workspace.create()
    records = 0
    for member in range(members):
        dice = random.Random(f"{seed} {member}")
        share = dice.uniform(SMALLEST_SHARE, LARGEST_SHARE)
        held = [
            book for rank, book in enumerate(books) if dice.random() < share * (2 - 2 * rank / len(books))
        ]
        _declare(workspace, f"member-{member}", [_recatalogued(book, dice) for book in held])
        records += len(held)
    measure.warm([])
    harvest = workspace.run("harvest")
    status = workspace.ask("status")
    expect("publications in the index", workspace.ask("search", "")["total"], status["publications"])
    rate = status["records"] / harvest.cost.wall_seconds
    return ConsortiumFigures(members, len(books), records, alone, status["publications"], rate, harvest.cost)


def _declare(workspace: Workspace, catalog: str, records: list[marc.Record]) -> None:
    (workspace.root / f"{catalog}.mrc").write_bytes(b"".join(map(marc.to_iso2709, records)))
    workspace.catalog_file(catalog).write_text(f'name = "{catalog}"\n\n[files]\npaths = "{catalog}.mrc"\n')


def _recatalogued(book: marc.Record, dice: random.Random) -> marc.Record:
    def is_kept(tag: str) -> bool:
        return not (tag in ("010", "035", "700", "710") or tag[0] in "56") or dice.random() < KEPT

    return marc.Record(book.leader, [field for field in book.fields if is_kept(field[0])])
