"""Zebra, which only indexes, and reads a local ISO 2709 file."""

import re
import shutil
from dataclasses import dataclass
from pathlib import Path

import measure
from corpus import Corpus
from failure import BenchmarkError, expect

# Set up for a first bulk load: no shadow register, no record ids to look up, no keys kept for later
# updates, and room to sort in memory. It keeps the records, as Sheaf does. The profile is the package's own.
CONFIGURATION = """\
profilePath: /usr/share/idzebra-2.0/tab
attset: bib1.att
recordType: grs.marc.usmarc
encoding: utf-8
register: register:1000G
storeData: 1
storeKeys: 0
memMax: 256
"""
INSERTED = re.compile(r"Records: \d+ i/u/d (\d+)/")


@dataclass(frozen=True)
class ZebraFigures:
    records: int
    records_per_second: float
    cost: measure.Cost
    disk_bytes: int


def require() -> None:
    if not shutil.which("zebraidx"):
        raise BenchmarkError("Zebra is missing; `apt install idzebra-2.0`, or leave it out with --only")


def run(corpus: Corpus, folder: Path) -> ZebraFigures:
    if corpus.is_compressed:
        raise BenchmarkError("Zebra needs records that were prepared without --compress")
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "register").mkdir(parents=True)
    (folder / "zebra.cfg").write_text(CONFIGURATION)
    measure.warm([corpus.iso2709])
    indexing = measure.run(["zebraidx", "update", corpus.iso2709], folder)
    inserted = max(map(int, INSERTED.findall(indexing.stderr)), default=0)
    expect("records that Zebra indexed", inserted, corpus.records)
    disk_bytes = measure.disk_bytes(folder / "register")
    shutil.rmtree(folder)
    return ZebraFigures(inserted, inserted / indexing.cost.wall_seconds, indexing.cost, disk_bytes)
