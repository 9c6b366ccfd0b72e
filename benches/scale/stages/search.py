"""Searches with facets over HTTP: one at a time, from many clients, during a harvest, and in excess."""

import json
import math
import re
import signal
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import cycle, islice

import load
import measure
import queries
import repository
import timeline
from corpus import Corpus
from failure import BenchmarkError
from load import Address, Answer
from queries import Query
from workspace import Workspace, expect_outcomes

QUERIES = 40_000
WARM_UP, ONE_AT_A_TIME = 100, 1_000
CLIENTS, TOO_MANY_CLIENTS = 32, 600
SECONDS = 10
FURTHER_CATALOG = "further"
# The queries come from the records. If fewer than this share find anything, the times mean nothing.
LEAST_FOUND = 0.9
# A refusal that takes longer has waited in a queue.
PROMPT_MS = 1_000
LISTENING = re.compile(r"http://([\d.]+):(\d+)")


@dataclass(frozen=True)
class Latency:
    answers: int
    median_ms: float
    p95_ms: float
    longest_ms: float


@dataclass(frozen=True)
class Phase:
    clients: int
    seconds: float
    searches_per_second: float
    distinct_share: float
    served: Latency | None
    # Answered with 503.
    shed: Latency | None
    # Every other outcome, by its status.
    errors: dict[str, int]


@dataclass(frozen=True)
class SearchFigures:
    alone: Phase
    by_kind: dict[str, Latency]
    found_share: float
    # One for each round.
    together: list[Phase]
    during_harvest: Phase
    harvested_records: int
    overload: Phase
    server: measure.Cost

    def faults(self) -> Iterator[str]:
        """Wrong answers. How quick a search should be depends on the machine, and is not judged."""
        if self.found_share < LEAST_FOUND:
            yield f"only {self.found_share:.0%} of the queries found anything and had facets"
        for phase in self.alone, *self.together, self.during_harvest, self.overload:
            if phase.errors:
                yield f"{phase.clients} clients met with errors: {phase.errors}"
            if phase.shed and phase is not self.overload:
                yield f"{phase.clients} clients were refused {phase.shed.answers} times"
            if not phase.served:
                yield f"{phase.clients} clients had no search answered"
        if self.overload.shed and self.overload.shed.median_ms > PROMPT_MS:
            yield f"the median refusal took {self.overload.shed.median_ms:,.0f} ms"


def run(corpus: Corpus, further: Corpus, workspace: Workspace, seed: int, rounds: int) -> SearchFigures:
    workspace.require_harvest(corpus)
    _forget_further_catalog(workspace)
    # One stream for all phases, so that none replays what an earlier one has asked.
    stream = cycle(queries.draw((record for _, record in corpus.sample()), QUERIES, seed))
    with workspace.start("serve", "--listen", "127.0.0.1:0") as server:
        address = _await_address(server)
        _await_followers(address)
        load.run(address, islice(stream, WARM_UP), clients=1)
        answers, alone = one_at_a_time(address, stream)
        crowded = together(address, stream, rounds)
        during_harvest = _during_harvest(address, stream, further, workspace)
        overload = _phase(address, stream, TOO_MANY_CLIENTS, for_seconds(SECONDS))
        server.send(signal.SIGTERM)
        cost = server.finish().cost
    _forget_further_catalog(workspace)

    by_kind = {kind: _latency([it for it in answers if it.query.kind == kind], 200) for kind in queries.MIX}
    return SearchFigures(
        alone=alone,
        by_kind={kind: latency for kind, latency in by_kind.items() if latency},
        found_share=sum(map(_has_hits_and_facets, answers)) / len(answers),
        together=crowded,
        during_harvest=during_harvest,
        harvested_records=further.records,
        overload=overload,
        server=cost,
    )


def one_at_a_time(address: Address, stream: Iterator[Query]) -> tuple[list[Answer], Phase]:
    start = time.perf_counter()
    answers = load.run(address, islice(stream, ONE_AT_A_TIME), clients=1, keep_bodies=True)
    return answers, _summarise(answers, 1, time.perf_counter() - start)


def together(address: Address, stream: Iterator[Query], rounds: int) -> list[Phase]:
    return [_phase(address, stream, CLIENTS, for_seconds(SECONDS)) for _ in range(rounds)]


def _await_address(server: measure.Process) -> Address:
    while server.is_running():
        if found := LISTENING.search(server.printed()):
            return found[1], int(found[2])
        time.sleep(0.05)
    server.finish()
    raise BenchmarkError("`sheaf serve` ended without listening")


def _await_followers(address: Address) -> None:
    """A server that is started for the first time makes its OAI-PMH lists, which would take a core."""
    health = [Query("health", "/health")]
    while True:
        (answer,) = load.run(address, iter(health), clients=1, keep_bodies=True)
        if not any(it["behind"] for it in json.loads(answer.body)["followers"]):
            return
        time.sleep(2)


def _during_harvest(
    address: Address, stream: Iterator[Query], further: Corpus, workspace: Workspace
) -> Phase:
    with repository.serve(further.pages, timeline.visit(0)) as url:
        workspace.declare(FURTHER_CATALOG, url)
        with workspace.start("harvest", "--json", FURTHER_CATALOG) as harvest:
            phase = _phase(address, stream, CLIENTS, harvest.is_running)
            expect_outcomes(harvest.finish(), new=further.records)
    return phase


def _forget_further_catalog(workspace: Workspace) -> None:
    """Leaves the same records for the next run to search, even after one that was interrupted."""
    workspace.catalog_file(FURTHER_CATALOG).unlink(missing_ok=True)
    if any(it["catalog"] == FURTHER_CATALOG for it in workspace.ask("status")["catalogs"]):
        workspace.run("forget", FURTHER_CATALOG)


def for_seconds(seconds: float) -> Callable[[], bool]:
    end = time.perf_counter() + seconds
    return lambda: time.perf_counter() < end


def _phase(address: Address, stream: Iterator[Query], clients: int, goes_on: Callable[[], bool]) -> Phase:
    start = time.perf_counter()
    answers = load.run(address, stream, clients, goes_on)
    return _summarise(answers, clients, time.perf_counter() - start)


def _summarise(answers: list[Answer], clients: int, seconds: float) -> Phase:
    served = [it.query for it in answers if it.status == 200]
    others = (it.status for it in answers if it.status not in (200, 503))
    return Phase(
        clients=clients,
        seconds=seconds,
        searches_per_second=len(served) / seconds,
        distinct_share=len(set(served)) / max(len(served), 1),
        served=_latency(answers, 200),
        shed=_latency(answers, 503),
        errors=dict(Counter("no answer" if it == load.NO_ANSWER else str(it) for it in others)),
    )


def _latency(answers: list[Answer], status: int) -> Latency | None:
    times = sorted(it.seconds * 1000 for it in answers if it.status == status)
    if not times:
        return None
    median, p95 = (times[math.ceil(len(times) * share) - 1] for share in (0.5, 0.95))
    return Latency(len(times), median, p95, times[-1])


def _has_hits_and_facets(answer: Answer) -> bool:
    if answer.status != 200:
        return False
    results = json.loads(answer.body)
    return bool(results["hits"]) and any(results["facets"].values())
