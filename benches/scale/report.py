"""The figures of one run, as text and as JSON. Ratios are only ever taken within a run."""

import json
import os
import statistics
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field

from stages.consortium import ConsortiumFigures
from stages.harvest import HarvestFigures
from stages.night import NightFigures
from stages.search import Latency, SearchFigures
from stages.sickle import SickleFigures
from stages.solr import SolrFigures
from stages.zebra import ZebraFigures


@dataclass
class Report:
    records: int
    xml_bytes: int
    store: str
    cores: int = field(default_factory=lambda: len(os.sched_getaffinity(0)))
    # One of each for each round.
    harvests: list[HarvestFigures] = field(default_factory=list)
    zebras: list[ZebraFigures] = field(default_factory=list)
    sickle: SickleFigures | None = None
    night: NightFigures | None = None
    solr: SolrFigures | None = None
    search: SearchFigures | None = None
    consortium: ConsortiumFigures | None = None

    def ratios(self) -> dict[str, list[float]]:
        """For each round."""
        rates = [it.records_per_second for it in self.harvests]
        ratios = {
            "disk_to_xml": [it.disk_bytes / self.xml_bytes for it in self.harvests],
            "rate_to_zebra": [
                rate / it.records_per_second for rate, it in zip(rates, self.zebras, strict=False)
            ],
        }
        if self.sickle:
            ratios["rate_to_sickle"] = [rate / self.sickle.records_per_second for rate in rates]
        if self.solr:
            ratios["rate_to_solr"] = [self.solr.seconds / it.cost.wall_seconds for it in self.harvests]
        if self.solr and self.search:
            rounds = zip(self.search.together, self.solr.together, strict=True)
            ratios["searches_to_solr"] = [a.searches_per_second / b.searches_per_second for a, b in rounds]
        return {name: values for name, values in ratios.items() if values}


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
    if report.solr:
        sections.append(_solr(report.solr))
    if report.consortium:
        sections.append(_consortium(report.consortium))
    return "\n\n".join(filter(None, map("\n".join, sections)))


def _loading(report: Report) -> Iterator[str]:
    tools: list[tuple[str, HarvestFigures | ZebraFigures | SickleFigures | None]] = [
        *(("Sheaf: harvest, store, match, index", it) for it in report.harvests),
        *(("Zebra: index a local file", it) for it in report.zebras),
        ("Sickle: harvest and parse", report.sickle),
    ]
    if report.solr or any(figures for _, figures in tools):
        yield _row("", "records", "a second", "wall", "CPU", "peak heap", "peak RSS", "disk")
    for name, figures in tools:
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
    if solr := report.solr:
        cells = f"{solr.documents:,}", f"{solr.documents_per_second:,.0f}", f"{solr.seconds:.1f} s"
        yield _row("Solr: index finished documents", *cells, "", "", "", _size(solr.disk_bytes))


def _ratios(report: Report) -> Iterator[str]:
    for harvest in report.harvests[:1]:
        yield f"Sheaf made {harvest.publications:,} publications and rejected {harvest.rejected:,} records."
    sentences = {
        "disk_to_xml": "Its data/ folder is {} times the size of the XML.",
        "rate_to_zebra": "It loaded at {} times Zebra's rate.",
        "rate_to_sickle": "It loaded at {} times Sickle's rate.",
        "rate_to_solr": "It loaded at {} times the rate at which Solr indexed.",
        "searches_to_solr": "It answered {} times as many searches as Solr.",
    }
    for name, values in report.ratios().items():
        spread = f" ({min(values):.2f} to {max(values):.2f})" * (len(values) > 1)
        yield sentences[name].format(f"{statistics.median(values):.2f}{spread}")


def _solr(solr: SolrFigures) -> Iterator[str]:
    yield _row("Solr's searches with facets", "answers", "median", "95th", "longest", "a second", "errors")
    for phase in solr.alone, *solr.together:
        rate, errors = f"{phase.searches_per_second:,.0f}", f"{sum(phase.errors.values()):,}"
        yield _row(f"{phase.clients} at a time", *_times(phase.served), rate, errors)
    yield f"{solr.found_share:.0%} found something."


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
        *(("", it) for it in search.together),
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
