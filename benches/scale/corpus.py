"""Records prepared once, in the form that each tool takes, and kept for later runs."""

import gzip
import json
import multiprocessing
import random
import shutil
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path

import marc
import oai
import timeline
from failure import BenchmarkError

SAMPLE_SIZE = 30_000
# Of compressed records, one in so many can be drawn for the sample.
COMPRESSED_STRIDE = 23


@dataclass(frozen=True)
class Source:
    """Records that are not read until they are needed. Equal descriptions promise equal records."""

    description: str
    # Each is full, but for the last, and can be sent to another process.
    pages: Iterable[Iterable[marc.Record]]


def files(paths: list[Path]) -> Source:
    names = (f"{path.resolve()} ({path.stat().st_size} bytes, {path.stat().st_mtime_ns})" for path in paths)
    records = _fitting(chain.from_iterable(map(marc.read, paths)))
    return Source(", ".join(names), iter(lambda: list(islice(records, oai.PAGE_SIZE)), []))


class Corpus:
    """A prepared folder. Its manifest is written last, so a folder that has one is whole."""

    def __init__(self, folder: Path) -> None:
        manifest = json.loads((folder / "manifest.json").read_text())
        self.folder = folder
        self.source: str = manifest["source"]
        self.records: int = manifest["records"]
        self.xml_bytes: int = manifest["xml_bytes"]
        self.is_compressed: bool = manifest["compressed"]
        # Empty where the pages are compressed.
        self.iso2709 = folder / "records.mrc"
        self.pages = [
            _page(folder, index, min(oai.PAGE_SIZE, self.records - first), self.is_compressed)
            for index, first in enumerate(range(0, self.records, oai.PAGE_SIZE))
        ]
        self._sampled: list[int] = manifest["sampled"]

    def sample(self) -> Iterator[tuple[int, marc.Record]]:
        """Records from all over the corpus with their numbers, in a fixed random order."""
        return zip(self._sampled, marc.read(self.folder / "sample.mrc"), strict=True)


def prepare(folder: Path, source: Source | None, compress: bool = False) -> Corpus:
    """The corpus in `folder`, written first unless it is there. Without a source, any that is there."""
    if (folder / "manifest.json").exists():
        cached = Corpus(folder)
        if source is None or (source.description, compress) == (cached.source, cached.is_compressed):
            return cached
    if source is None:
        raise BenchmarkError("no records are prepared yet; name MARC files, or give --generate N")
    print(f"preparing records in {folder}", file=sys.stderr)
    # The corpus that is there may have taken minutes to make, and outlives a source that cannot be read.
    draft = folder.with_suffix(".draft")
    shutil.rmtree(draft, ignore_errors=True)
    _write(draft, source, compress)
    shutil.rmtree(folder, ignore_errors=True)
    return Corpus(draft.rename(folder))


@dataclass(frozen=True)
class _Written:
    records: int
    xml_bytes: int
    # By their numbers.
    iso2709: dict[int, bytes]


def _write(folder: Path, source: Source, compress: bool) -> None:
    (folder / "pages").mkdir(parents=True)
    sample, records, xml_bytes = _Reservoir(), 0, 0
    with (folder / "records.mrc").open("wb") as iso2709, multiprocessing.Pool() as pool:
        for page in pool.imap(partial(_write_page, folder, compress), enumerate(source.pages)):
            records += page.records
            xml_bytes += page.xml_bytes
            iso2709.writelines([] if compress else page.iso2709.values())
            for number, raw in page.iso2709.items():
                sample.offer(number, raw)
    if records == 0:
        raise BenchmarkError("the files hold no MARC records")
    numbers, raws = zip(*sample.shuffled(), strict=True)
    (folder / "sample.mrc").write_bytes(b"".join(raws))
    manifest = {"source": source.description, "records": records, "xml_bytes": xml_bytes}
    (folder / "manifest.json").write_text(json.dumps(manifest | {"compressed": compress, "sampled": numbers}))


def _write_page(folder: Path, compress: bool, numbered: tuple[int, Iterable[marc.Record]]) -> _Written:
    index, unread = numbered
    records = dict(enumerate(unread, index * oai.PAGE_SIZE))
    page = _page(folder, index, len(records), compress)
    xml = "".join([oai.live(number, page.datestamp, record) for number, record in records.items()]).encode()
    page.path.write_bytes(gzip.compress(xml, compresslevel=1) if compress else xml)
    stride = COMPRESSED_STRIDE if compress else 1
    encoded = {number: marc.to_iso2709(record) for number, record in records.items() if number % stride == 0}
    return _Written(len(records), len(xml), encoded)


def _fitting(records: Iterable[marc.Record]) -> Iterator[marc.Record]:
    for place, record in enumerate(records, 1):
        try:
            raw = marc.to_iso2709(record)
        except OverflowError as error:
            print(f"record {place} is left out, as too long for ISO 2709: {error}", file=sys.stderr)
        else:
            yield marc.Record(raw[: marc.LEADER_LENGTH].decode(), record.fields)


def _page(folder: Path, index: int, records: int, is_compressed: bool) -> oai.Page:
    name = f"{index:06}.xml{'.gz' if is_compressed else ''}"
    return oai.Page(folder / "pages" / name, records, timeline.page_written(index))


class _Reservoir:
    """A uniform sample of a stream of unknown length."""

    def __init__(self) -> None:
        self._random = random.Random(0)
        self._kept: list[tuple[int, bytes]] = []
        self._offered = 0

    def offer(self, number: int, raw: bytes) -> None:
        if self._offered < SAMPLE_SIZE:
            self._kept.append((number, raw))
        elif (place := self._random.randint(0, self._offered)) < SAMPLE_SIZE:
            self._kept[place] = (number, raw)
        self._offered += 1

    def shuffled(self) -> list[tuple[int, bytes]]:
        return self._random.sample(self._kept, len(self._kept))
