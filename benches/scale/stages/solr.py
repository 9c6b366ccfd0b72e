"""Solr as a discovery system would use it: it indexes Sheaf's publications, and answers the same searches.

It is given finished documents, so it does no harvesting, translating or matching. It has one node, one shard,
its own English analysis and its stock caches, and is not asked to correct spelling.
"""

import json
import shutil
import subprocess
import time
import urllib.request
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

import load
import measure
import queries
from corpus import Corpus
from failure import BenchmarkError, expect
from queries import Query
from stages import search
from workspace import Workspace

SCRIPT = Path(__file__).resolve().parents[3] / ".ci/solr"
COLLECTION = "peer"
DOCUMENTS_A_REQUEST, SENDERS = 1_000, 2
# The JVM compiles as it runs, so Solr is searched for this long before it is timed.
WARM_UP_SECONDS = 40
TEXTS = ("title", "author", "subject", "text")
FACETS = (
    "library",
    "format",
    "type",
    "language",
    "subject",
    "contributor",
    "online",
    "available",
    "genre",
    "age_group",
)
UNSEARCHED = {"publication", "work", "members", "links", "url", "type", "format", "carrier", "languages"}
SEARCH = [
    ("defType", "edismax"),
    ("qf", "title_text^10 author_text^8 subject_text^5 text_text"),
    ("pf", "title_text^20"),
    ("q.op", "AND"),
    ("q.alt", "*:*"),
    ("rows", "20"),
    ("fl", "id,record"),
    ("facet", "true"),
    ("facet.mincount", "1"),
    ("facet.limit", "10"),
    ("f.year.facet.limit", "-1"),
    *(("facet.field", name) for name in (*FACETS, "year")),
]


@dataclass(frozen=True)
class SolrFigures:
    documents: int
    documents_per_second: float
    seconds: float
    disk_bytes: int
    alone: search.Phase
    found_share: float
    together: list[search.Phase]


def run(corpus: Corpus, workspace: Workspace, folder: Path, seed: int, rounds: int) -> SolrFigures:
    workspace.require_harvest(corpus)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    batches, documents = _prepare(workspace, folder)
    with _node(folder / "node") as url:
        _create(url)
        measure.warm(batches)
        start = time.perf_counter()
        with ThreadPoolExecutor(SENDERS) as senders:
            list(senders.map(lambda batch: _ask(f"{url}/{COLLECTION}/update", batch.read_bytes()), batches))
        _ask(f"{url}/{COLLECTION}/update?commit=true", b"[]")
        seconds = time.perf_counter() - start
        found = _ask(f"{url}/{COLLECTION}/select?q=*:*&rows=0")["response"]["numFound"]
        expect("documents in Solr", found, documents)
        disk_bytes = sum(map(measure.disk_bytes, (folder / "node").glob("1/*/data/index")))

        address = ("127.0.0.1", urlsplit(url).port or 0)
        drawn = list(map(_for_solr, queries.draw((it for _, it in corpus.sample()), search.QUERIES, seed)))
        load.run(address, cycle(drawn[::-1]), search.CLIENTS, search.for_seconds(WARM_UP_SECONDS))
        stream = islice(cycle(drawn), search.WARM_UP, None)
        answers, alone = search.one_at_a_time(address, stream)
        together = search.together(address, stream, rounds)
    shutil.rmtree(folder)
    finding = sum(it.status == 200 and json.loads(it.body)["response"]["numFound"] > 0 for it in answers)
    return SolrFigures(
        documents, documents / seconds, seconds, disk_bytes, alone, finding / len(answers), together
    )


@contextmanager
def _node(folder: Path) -> Iterator[str]:
    try:
        subprocess.run([SCRIPT, "install"], check=True)
        create: list[str | Path] = ["env", "SOLR_HEAP=4g", SCRIPT, "create", folder, "1"]
        yield subprocess.run(create, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()
    except subprocess.CalledProcessError as error:
        raise BenchmarkError("Solr needs Java 17 and micromamba; or leave it out with --only") from error
    finally:
        subprocess.run([SCRIPT, "stop", folder], check=False)


def _ask(url: str, body: bytes | None = None) -> Any:
    request = urllib.request.Request(url, body, {"Content-Type": "application/json"})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
        return json.load(answer)


def _create(url: str) -> None:
    _ask(f"{url}/admin/collections?action=CREATE&name={COLLECTION}&numShards=1")
    fields = [
        *(
            {"name": f"{name}_text", "type": "text_en", "multiValued": True, "stored": False}
            for name in TEXTS
        ),
        *({"name": name, "type": "strings", "stored": False} for name in FACETS),
        # As a string, since Solr counts those faster.
        {"name": "year", "type": "string", "stored": False},
        {"name": "record", "type": "string", "indexed": False, "docValues": False},
    ]
    _ask(f"{url}/{COLLECTION}/schema", json.dumps({"add-field": fields}).encode())
    no_guessing = {
        "set-user-property": {"update.autoCreateFields": "false", "solr.autoSoftCommit.maxTime": "-1"}
    }
    _ask(f"{url}/{COLLECTION}/config", json.dumps(no_guessing).encode())


def _prepare(workspace: Workspace, folder: Path) -> tuple[list[Path], int]:
    """Writes the requests beforehand, and counts their documents."""
    batches: list[Path] = []
    documents = 0
    export: list[str | Path] = [workspace.binary, "-C", workspace.root, "export", "--format", "jsonl"]
    with subprocess.Popen(export, stdout=subprocess.PIPE, encoding="utf-8") as process:
        while lines := list(islice(process.stdout or [], DOCUMENTS_A_REQUEST)):
            batches.append(folder / f"{len(batches):06}.json")
            batches[-1].write_text(json.dumps([_document(line) for line in lines]))
            documents += len(lines)
    expect("the status of `sheaf export`", process.returncode, 0)
    return batches, documents


def _document(line: str) -> dict[str, Any]:
    it = json.loads(line)
    names = [person["name"] for person in it.get("contributors", [])]
    is_online = it.get("carrier") == "online" or any("role" not in link for link in it.get("links", []))
    return {
        "id": it["publication"],
        "record": line,
        "title_text": [it.get("title", ""), *it.get("other_titles", [])],
        "author_text": names,
        "subject_text": it.get("subjects", []),
        "text_text": list(dict.fromkeys(_texts(value for key, value in it.items() if key not in UNSEARCHED))),
        "library": list({member["catalog"] for member in it["members"]}),
        "language": it.get("languages", []),
        "subject": it.get("subjects", []),
        "contributor": names,
        "online": ["yes"] * is_online,
        **{name: it[name] for name in ("format", "type", "genre", "age_group") if name in it},
        **({"year": f"{it['year']:04}"} if "year" in it else {}),
    }


def _texts(values: Iterable[Any]) -> Iterator[str]:
    for value in values:
        if isinstance(value, dict):
            yield from _texts(
                part for key, part in value.items() if key not in ("kind", "role", "ids", "scheme")
            )
        elif isinstance(value, list):
            yield from _texts(value)
        else:
            yield str(value)


def _for_solr(query: Query) -> Query:
    asked = dict(parse_qsl(urlsplit(query.path).query))
    words = asked.pop("q", "")
    filters = [
        f"year:[{value} TO *]" if name == "year_from" else f"{name}:{value}" for name, value in asked.items()
    ]
    parameters = [("q", words), *SEARCH, *(("fq", it) for it in filters)]
    return Query(query.kind, f"/solr/{COLLECTION}/select?{urlencode(parameters)}")
