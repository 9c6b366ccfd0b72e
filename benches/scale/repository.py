"""An OAI-PMH repository on loopback, in a process of its own.

It shares the cores with the harvester, so it does next to nothing: each page goes from the page cache to
the socket by sendfile, between a head and a tail that are made for the request.
"""

import gzip
import multiprocessing
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit
from xml.sax.saxutils import quoteattr

import marc
from failure import BenchmarkError
from oai import Page

PREFIX = "marc21"
ARGUMENTS = ("verb", "metadataPrefix", "from", "until", "resumptionToken")

# Text, and files to be sent as they are.
Answer = list[str | Path]


@contextmanager
def serve(pages: list[Page], now: str, port: int = 0) -> Iterator[str]:
    """Yields the base address. The repository's clock stands at `now`."""
    try:
        server = _Server(pages, now, port)
    except OSError as error:
        raise BenchmarkError(f"the repository cannot listen on port {port}: {error}") from error
    with server:
        process = multiprocessing.get_context("fork").Process(target=server.serve_forever, daemon=True)
        process.start()
    try:
        yield server.url
    finally:
        process.terminate()
        process.join()


class _Server(ThreadingHTTPServer):
    def __init__(self, pages: list[Page], now: str, port: int) -> None:
        super().__init__(("127.0.0.1", port), _Handler)
        self.pages, self.now = pages, now
        self.url = f"http://127.0.0.1:{self.server_port}/oai"

    def answer(self, arguments: dict[str, str]) -> Answer:
        echo = "".join(f" {name}={quoteattr(arguments[name])}" for name in ARGUMENTS if name in arguments)
        return [
            '<?xml version="1.0" encoding="UTF-8"?><OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/">'
            f"<responseDate>{self.now}</responseDate><request{echo}>{self.url}</request>",
            *self._body(arguments),
            "</OAI-PMH>",
        ]

    def _body(self, arguments: dict[str, str]) -> Answer:
        match arguments:
            case {"verb": "Identify"}:
                return [
                    f"<Identify><repositoryName>Benchmark</repositoryName><baseURL>{self.url}</baseURL>"
                    "<protocolVersion>2.0</protocolVersion><adminEmail>systems@example.org</adminEmail>"
                    f"<earliestDatestamp>{self.pages[0].datestamp}</earliestDatestamp>"
                    "<deletedRecord>persistent</deletedRecord>"
                    "<granularity>YYYY-MM-DDThh:mm:ssZ</granularity></Identify>"
                ]
            case {"verb": "ListMetadataFormats"}:
                return [
                    f"<ListMetadataFormats><metadataFormat><metadataPrefix>{PREFIX}</metadataPrefix>"
                    "<schema>http://www.loc.gov/standards/marcxml/schema/MARC21slim.xsd</schema>"
                    f"<metadataNamespace>{marc.NAMESPACE}</metadataNamespace>"
                    "</metadataFormat></ListMetadataFormats>"
                ]
            case {"verb": "ListRecords", "resumptionToken": token}:
                return self._resume(token)
            case {"verb": "ListRecords", "metadataPrefix": prefix} if prefix == PREFIX:
                return self._list(arguments.get("from", ""), arguments.get("until", ""), 0)
            case {"verb": "ListRecords"}:
                return _error("cannotDisseminateFormat")
            case {"verb": "ListSets"}:
                return _error("noSetHierarchy")
            case _:
                return _error("badVerb")

    def _resume(self, token: str) -> Answer:
        match token.split("/"):
            case [since, until, index] if index.isdecimal():
                return self._list(since, until, int(index))
            case _:
                return _error("badResumptionToken")

    def _list(self, since: str, until: str, index: int) -> Answer:
        # Cut to the length of `until`, a datestamp compares rightly with a time, a day or no bound at all.
        pages = [it for it in self.pages if since <= it.datestamp and it.datestamp[: len(until)] <= until]
        if index >= len(pages):
            return _error("badResumptionToken" if index else "noRecordsMatch")
        size, cursor = sum(page.records for page in pages), sum(page.records for page in pages[:index])
        token = f"{since}/{until}/{index + 1}" if index + 1 < len(pages) else ""
        resumption = f'<resumptionToken completeListSize="{size}" cursor="{cursor}">{token}</resumptionToken>'
        return ["<ListRecords>", pages[index].path, f"{resumption}</ListRecords>"]


def _error(code: str) -> Answer:
    return [f'<error code="{code}"/>']


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    protocol_version = "HTTP/1.1"
    # Otherwise the tail of each answer waits for a delayed acknowledgement.
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        answer = self.server.answer(dict(parse_qsl(urlsplit(self.path).query)))
        is_compressed = any(isinstance(it, Path) and it.suffix == ".gz" for it in answer)
        # Pieces that are gzipped one by one make a gzip stream together.
        encode = (lambda text: gzip.compress(text.encode())) if is_compressed else str.encode
        parts = [it if isinstance(it, Path) else encode(it) for it in answer]
        length = sum(it.stat().st_size if isinstance(it, Path) else len(it) for it in parts)
        self.send_response_only(200)
        self.send_header("Content-Type", "text/xml; charset=utf-8")
        self.send_header("Content-Length", str(length))
        if is_compressed:
            self.send_header("Content-Encoding", "gzip")
        try:
            self.end_headers()
            for part in parts:
                self._send(part)
        except ConnectionError:
            self.close_connection = True

    def _send(self, part: bytes | Path) -> None:
        if isinstance(part, bytes):
            self.connection.sendall(part)
        else:
            with part.open("rb") as file:
                self.connection.sendfile(file)
