"""The figures of one run, as text and as JSON. Ratios are only ever taken within a run."""

import json
import os
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field

from stages.consortium import ConsortiumFigures
from stages.harvest import HarvestFigures
from stages.night import NightFigures
from stages.search import Latency, SearchFigures
from stages.sickle import SickleFigures
from stages.zebra import ZebraFigures


@dataclass
class Report:
    records: int
    xml_bytes: int
    store: str
    cores: int = field(default_factory=lambda: len(os.sched_getaffinity(0)))
    harvest: HarvestFigures | None = None
    zebra: ZebraFigures | None = None
    sickle: SickleFigures | None = None
    night: NightFigures | None = None
    search: SearchFigures | None = None
    consortium: ConsortiumFigures | None = None

    def ratios(self) -> dict[str, float]:
        if not self.harvest:
            return {}
        ratios = {"disk_to_xml": self.harvest.disk_bytes / self.xml_bytes}
        for name, peer in ("rate_to_zebra", self.zebra), ("rate_to_sickle", self.sickle):
            if peer:
                ratios[name] = self.harvest.records_per_second / peer.records_per_second
        return ratios


def as_json(report: Report) -> str:
    figures = {name: value for name, value in asdict(report).items() if value is not None}
    return json.dumps(figures | {"ratios": report.ratios()}, indent=2)


def as_text(report: Report) -> str:
    heading = f"{report.records:,} records, {_size(report.xml_bytes)} of MARCXML; {report.cores} cores"
    sections: list[Iterable[str]] = [
        [f"{heading}; store in {report.store}"],
        _loading(report),
        _ratios(report),
    ]
    if report.night:
        sections.append(_night(report.night))
    if report.search:
        sections += [_kinds(report.search), _phases(report.search)]
    if report.consortium:
        sections.append(_consortium(report.consortium))
    return "\n\n".join(filter(None, map("\n".join, sections)))


def _loading(report: Report) -> Iterator[str]:
    tools = {
        "Sheaf: harvest, store, match, index": report.harvest,
        "Zebra: index a local file": report.zebra,
        "Sickle: harvest and parse": report.sickle,
    }
    if any(tools.values()):
        yield _row("", "records", "a second", "wall", "CPU", "peak heap", "peak RSS", "disk")
    for name, figures in tools.items():
        if figures:
            yield _row(
                name,
                f"{figures.records:,}",
                f"{figures.records_per_second:,.0f}",
                f"{figures.cost.wall_seconds:.1f} s",
                f"{figures.cost.cpu_seconds:.1f} s",
                _size(figures.cost.peak_heap_bytes),
                _size(figures.cost.peak_rss_bytes),
                "" if isinstance(figures, SickleFigures) else _size(figures.disk_bytes),
            )


def _ratios(report: Report) -> Iterator[str]:
    if not report.harvest:
        return
    publications, rejected = report.harvest.publications, report.harvest.rejected
    yield f"Sheaf made {publications:,} publications and rejected {rejected:,} records."
    sentences = {
        "disk_to_xml": "Its data/ folder is {:.0%} of the size of the XML.",
        "rate_to_zebra": "It ran at {:.2f} times Zebra's rate.",
        "rate_to_sickle": "It ran at {:.2f} times Sickle's rate.",
    }
    yield from (sentences[name].format(ratio) for name, ratio in report.ratios().items())


def _night(night: NightFigures) -> Iterator[str]:
    cost = night.cost
    yield (
        f"Night {night.number}, with {night.changes} changes: {cost.wall_seconds:.2f} s, "
        f"{cost.cpu_seconds:.2f} s of CPU, {_size(cost.peak_heap_bytes)} of heap."
    )


def _consortium(it: ConsortiumFigures) -> Iterator[str]:
    yield f"{it.members} members hold {it.records:,} records of {it.books:,} books; store in SQLite."
    yield f"They make {it.publications:,} publications, where the books alone make {it.publications_alone:,}."
    yield (
        f"{it.cost.wall_seconds:.1f} s, {it.records_per_second:,.0f} records a second, "
        f"{it.cost.cpu_seconds:.1f} s of CPU, {_size(it.cost.peak_heap_bytes)} of heap."
    )


def _kinds(search: SearchFigures) -> Iterator[str]:
    yield _row("Searches with facets, one at a time", "answers", "median", "95th", "longest")
    yield _row("all", *_times(search.alone.served))
    yield from (_row(f"  {kind}", *_times(latency)) for kind, latency in search.by_kind.items())
    yield f"{search.alone.distinct_share:.0%} were distinct, and {search.found_share:.0%} found something."


def _phases(search: SearchFigures) -> Iterator[str]:
    yield _row(
        "Searches with facets, together",
        "answers",
        "median",
        "95th",
        "longest",
        "a second",
        "errors",
        "distinct",
    )
    for note, phase in (
        ("", search.together),
        (", during a harvest", search.during_harvest),
        ("", search.overload),
    ):
        yield _row(
            f"{phase.clients} clients{note}",
            *_times(phase.served),
            f"{phase.searches_per_second:,.0f}",
            f"{sum(phase.errors.values()):,}",
            f"{phase.distinct_share:.0%}",
        )
        if phase.shed or phase is search.overload:
            yield _row("  shed with 503", *_times(phase.shed))
    yield f"That harvest of {search.harvested_records:,} records took {search.during_harvest.seconds:.1f} s."
    heap, rss = search.server.peak_heap_bytes, search.server.peak_rss_bytes
    yield f"The server's peak heap was {_size(heap)}, and its peak RSS {_size(rss)}."


def _times(latency: Latency | None) -> list[str]:
    if not latency:
        return ["0", "", "", ""]
    times = latency.median_ms, latency.p95_ms, latency.longest_ms
    return [f"{latency.answers:,}", *(f"{time:,.1f} ms" for time in times)]


def _row(label: str, *cells: str) -> str:
    return (label.ljust(36) + "".join(cell.rjust(11) for cell in cells)).rstrip()


def _size(count: int) -> str:
    return f"{count / 1e6:,.0f} MB"
