"""A nightly harvest that finds 100 changes, timed as a whole command."""

from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from urllib.parse import urlsplit

import marc
import measure
import oai
import repository
import synthetic
import timeline
from corpus import Corpus
from failure import BenchmarkError, expect
from workspace import CATALOG, Workspace, expect_outcomes

EDITED, NEW, DELETED = 50, 35, 15
CHANGES = EDITED + NEW + DELETED

# Records by their numbers in the repository.
Records = dict[int, marc.Record]


@dataclass(frozen=True)
class NightFigures:
    # Counted from the first harvest. Each night has changes of its own.
    number: int
    changes: int
    cost: measure.Cost


def run(corpus: Corpus, workspace: Workspace, seed: int) -> NightFigures:
    workspace.require_harvest(corpus)
    (before,) = (it for it in workspace.ask("status")["catalogs"] if it["catalog"] == CATALOG)
    night = before["last_run"]["number"]
    # No record has this word yet, so a search for it finds the night's work and nothing else.
    mark = f"night{night}mark"
    edited, deleted = _victims(corpus, night)
    first_new = corpus.records + (night - 1) * NEW
    new = dict(enumerate(synthetic.records(seed, range(first_new, first_new + NEW)), first_new))
    live = {number: _retitled(record, mark) for number, record in (edited | new).items()}
    page = _write_page(workspace.root / "night.xml", timeline.changes_made(night), live, deleted)
    expect("doomed records that a search finds", _count_findable(workspace, deleted), DELETED)

    # At another address it would be another repository, to be listed afresh.
    port = urlsplit(workspace.url(CATALOG)).port or 0
    with repository.serve([*corpus.pages, page], timeline.visit(night), port):
        harvest = workspace.run("harvest", "--json", CATALOG)

    expect_outcomes(harvest, changed=EDITED, new=NEW, deleted=DELETED)
    expect("changed records that a search misses", _identifiers(live) - _members(workspace, mark), set())
    expect("deleted records that a search finds", _count_findable(workspace, deleted), 0)
    return NightFigures(night, CHANGES, harvest.cost)


def _victims(corpus: Corpus, night: int) -> tuple[Records, Records]:
    """Records to edit and records to delete, which no earlier night has touched."""
    share = EDITED + DELETED
    titled = ((number, record) for number, record in corpus.sample() if record.values("245", "a"))
    victims = list(islice(titled, (night - 1) * share, night * share))
    if len(victims) < share:
        raise BenchmarkError(f"too few untouched records are left for night {night}; run `harvest` again")
    return dict(victims[:EDITED]), dict(victims[EDITED:])


def _retitled(record: marc.Record, mark: str) -> marc.Record:
    """A new title is the dearest edit, since the record has to be matched again."""
    title = f"{marc.SUBFIELD}a"
    fields = [
        (tag, text.replace(title, f"{title}{mark} ", 1) if tag == "245" else text)
        for tag, text in record.fields
    ]
    return marc.Record(record.leader, fields)


def _write_page(path: Path, datestamp: str, live: Records, deleted: Records) -> oai.Page:
    elements = [oai.live(number, datestamp, record) for number, record in live.items()]
    elements += [oai.deleted(number, datestamp) for number in deleted]
    path.write_text("".join(elements), encoding="utf-8")
    return oai.Page(path, len(elements), datestamp)


def _identifiers(records: Records) -> set[str]:
    return set(map(oai.identifier, records))


def _members(workspace: Workspace, query: str) -> set[str]:
    hits = workspace.ask("search", "--limit", "1000", query)["hits"]
    return {member["id"] for hit in hits for member in hit["members"] if member["catalog"] == CATALOG}


def _count_findable(workspace: Workspace, records: Records) -> int:
    identifiers = _identifiers(records)
    return len(identifiers & _members(workspace, " OR ".join(f'id:"{it}"' for it in identifiers)))
