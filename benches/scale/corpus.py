"""Records prepared once, in the form that each tool takes, and kept for later runs."""

import json
import random
import shutil
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import marc
import oai
import timeline
from failure import BenchmarkError

SAMPLE_SIZE = 30_000


@dataclass(frozen=True)
class Source:
    """Records that are not read until they are needed. Equal descriptions promise equal records."""

    description: str
    records: Iterable[marc.Record]


def files(paths: list[Path]) -> Source:
    names = (f"{path.resolve()} ({path.stat().st_size} bytes, {path.stat().st_mtime_ns})" for path in paths)
    return Source(", ".join(names), chain.from_iterable(map(marc.read, paths)))


class Corpus:
    """A prepared folder. Its manifest is written last, so a folder that has one is whole."""

    def __init__(self, folder: Path) -> None:
        manifest = json.loads((folder / "manifest.json").read_text())
        self.folder = folder
        self.source: str = manifest["source"]
        self.records: int = manifest["records"]
        self.iso2709 = folder / "records.mrc"
        self.pages = [
            _page(folder, index, min(oai.PAGE_SIZE, self.records - first))
            for index, first in enumerate(range(0, self.records, oai.PAGE_SIZE))
        ]
        self.xml_bytes = sum(page.path.stat().st_size for page in self.pages)
        self._sampled: list[int] = manifest["sampled"]

    def sample(self) -> Iterator[tuple[int, marc.Record]]:
        """Records from all over the corpus with their numbers, in a fixed random order."""
        return zip(self._sampled, marc.read(self.folder / "sample.mrc"), strict=True)


def prepare(folder: Path, source: Source | None) -> Corpus:
    """The corpus in `folder`, written first unless it is there. Without a source, any that is there."""
    if (folder / "manifest.json").exists():
        cached = Corpus(folder)
        if source is None or source.description == cached.source:
            return cached
    if source is None:
        raise BenchmarkError("no records are prepared yet; name MARC files, or give --generate N")
    print(f"preparing records in {folder}", file=sys.stderr)
    # The corpus that is there may have taken minutes to make, and outlives a source that cannot be read.
    draft = folder.with_suffix(".draft")
    shutil.rmtree(draft, ignore_errors=True)
    _write(draft, source)
    shutil.rmtree(folder, ignore_errors=True)
    return Corpus(draft.rename(folder))


def _write(folder: Path, source: Source) -> None:
    (folder / "pages").mkdir(parents=True)
    encoded, sample, number = _encode(source.records), _Reservoir(), 0
    with (folder / "records.mrc").open("wb") as iso2709:
        while batch := list(islice(encoded, oai.PAGE_SIZE)):
            page = _page(folder, number // oai.PAGE_SIZE, len(batch))
            with page.path.open("w", encoding="utf-8") as xml:
                for record, raw in batch:
                    iso2709.write(raw)
                    xml.write(oai.live(number, page.datestamp, record))
                    sample.offer(number, raw)
                    number += 1
    if number == 0:
        raise BenchmarkError("the files hold no MARC records")
    numbers, raws = zip(*sample.shuffled(), strict=True)
    (folder / "sample.mrc").write_bytes(b"".join(raws))
    manifest = {"source": source.description, "records": number, "sampled": numbers}
    (folder / "manifest.json").write_text(json.dumps(manifest))


def _encode(records: Iterable[marc.Record]) -> Iterator[tuple[marc.Record, bytes]]:
    for place, record in enumerate(records, 1):
        try:
            raw = marc.to_iso2709(record)
        except OverflowError as error:
            print(f"record {place} is left out, as too long for ISO 2709: {error}", file=sys.stderr)
        else:
            yield marc.Record(raw[: marc.LEADER_LENGTH].decode(), record.fields), raw


def _page(folder: Path, index: int, records: int) -> oai.Page:
    return oai.Page(folder / "pages" / f"{index:06}.xml", records, timeline.page_written(index))


class _Reservoir:
    """A uniform sample of a stream of unknown length."""

    def __init__(self) -> None:
        self._random = random.Random(0)
        self._kept: list[tuple[int, bytes]] = []

    def offer(self, number: int, raw: bytes) -> None:
        if number < SAMPLE_SIZE:
            self._kept.append((number, raw))
        elif (place := self._random.randint(0, number)) < SAMPLE_SIZE:
            self._kept[place] = (number, raw)

    def shuffled(self) -> list[tuple[int, bytes]]:
        return self._random.sample(self._kept, len(self._kept))
