"""Sickle, which only harvests and parses."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

import measure
import oai
import repository
import timeline
from corpus import Corpus
from failure import BenchmarkError, expect

# It keeps nothing, so its rate does not depend on the size of the catalog.
MOST_RECORDS = 30_000
# Sickle parses each record into a dictionary as it yields it.
PROGRAM = """
import sys
from sickle import Sickle
print(sum(1 for record in Sickle(sys.argv[1]).ListRecords(metadataPrefix=sys.argv[2]) if record.metadata))
"""


@dataclass(frozen=True)
class SickleFigures:
    records: int
    records_per_second: float
    cost: measure.Cost


def require(python: Path) -> None:
    if subprocess.run([python, "-c", "import sickle"], capture_output=True, check=False).returncode != 0:
        raise BenchmarkError(
            f"{python} has no Sickle; `pip install sickle==0.7.0` in a virtual environment and name its "
            "interpreter with --sickle-python, or leave it out with --only"
        )


def run(corpus: Corpus, python: Path) -> SickleFigures:
    pages = corpus.pages[: MOST_RECORDS // oai.PAGE_SIZE]
    records = sum(page.records for page in pages)
    measure.warm(page.path for page in pages)
    with repository.serve(pages, timeline.visit(0)) as url:
        harvest = measure.run([python, "-c", PROGRAM, url, repository.PREFIX])
    expect("records that Sickle parsed", int(harvest.stdout), records)
    return SickleFigures(records, records / harvest.cost.wall_seconds, harvest.cost)
