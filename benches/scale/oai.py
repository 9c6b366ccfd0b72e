"""OAI-PMH records as the loopback repository keeps them: in files of one page each, ready to send."""

from dataclasses import dataclass
from pathlib import Path

import marc

PAGE_SIZE = 1_000


@dataclass(frozen=True)
class Page:
    """A file of `<record>` elements, which all have the same datestamp."""

    path: Path
    records: int
    datestamp: str


def identifier(number: int) -> str:
    return f"oai:library.example.org:{number}"


def live(number: int, datestamp: str, record: marc.Record) -> str:
    metadata = marc.to_marcxml(record)
    return f"<record><header>{_header(number, datestamp)}</header><metadata>{metadata}</metadata></record>"


def deleted(number: int, datestamp: str) -> str:
    return f'<record><header status="deleted">{_header(number, datestamp)}</header></record>'


def _header(number: int, datestamp: str) -> str:
    return f"<identifier>{identifier(number)}</identifier><datestamp>{datestamp}</datestamp>"
