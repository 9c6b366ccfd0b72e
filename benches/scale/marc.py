"""MARC records, read and written as ISO 2709 and MARCXML."""

import gzip
import io
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.sax.saxutils import escape

from failure import BenchmarkError

SUBFIELD, FIELD_END, RECORD_END = "\x1f", "\x1e", "\x1d"
NAMESPACE = "http://www.loc.gov/MARC21/slim"
LEADER_LENGTH, ENTRY_LENGTH = 24, 12
LONGEST_FIELD, LONGEST_RECORD = 9_999, 99_999

# Characters that XML cannot carry, and delimiters that no subfield code follows.
UNFIT = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1e\ufffe\uffff]|\x1f(?![0-9A-Za-z])")
INDICATORS = re.compile("[0-9a-z ]{2}\x1f")
DIRECTORY_ENTRY = re.compile(rb"([0-9A-Za-z]{3})([0-9]{4})([0-9]{5})")

# A tag and its content as ISO 2709 holds it: a data field is two indicators, then delimited subfields.
Field = tuple[str, str]


class Record(NamedTuple):
    leader: str
    fields: list[Field]

    def values(self, tag: str, code: str) -> list[str]:
        subfields = (part for name, text in self.fields if name == tag for part in text.split(SUBFIELD)[1:])
        return [part[1:] for part in subfields if part.startswith(code)]


def to_iso2709(record: Record) -> bytes:
    """Raises OverflowError for a record that the format's lengths cannot describe."""
    data = "".join([text + FIELD_END for _, text in record.fields]).encode()
    entries, start = [], 0
    for (tag, _), content in zip(record.fields, data.split(FIELD_END.encode()), strict=False):
        length = len(content) + 1
        if length > LONGEST_FIELD:
            raise OverflowError(f"field {tag} has {length} bytes")
        entries.append(tag + str(length).zfill(4) + str(start).zfill(5))
        start += length
    base = LEADER_LENGTH + ENTRY_LENGTH * len(entries) + 1
    total = base + len(data) + 1
    if total > LONGEST_RECORD:
        raise OverflowError(f"the record has {total} bytes")
    leader = f"{total:05}{record.leader[5:9]}a22{base:05}{record.leader[17:20]}4500"
    return f"{leader}{''.join(entries)}{FIELD_END}".encode() + data + RECORD_END.encode()


def to_marcxml(record: Record) -> str:
    # Escaping the record in one piece is several times quicker than escaping each subfield.
    texts = escape(FIELD_END.join([text for _, text in record.fields])).split(FIELD_END)
    parts = [f'<record xmlns="{NAMESPACE}"><leader>{escape(record.leader)}</leader>']
    for (tag, _), text in zip(record.fields, texts, strict=True):
        if tag < "010":
            parts.append(f'<controlfield tag="{tag}">{text}</controlfield>')
            continue
        parts.append(f'<datafield tag="{tag}" ind1="{text[0]}" ind2="{text[1]}">')
        for subfield in text[3:].split(SUBFIELD):
            parts.append(f'<subfield code="{subfield[0]}">{subfield[1:]}</subfield>')
        parts.append("</datafield>")
    parts.append("</record>")
    return "".join(parts)


def read(path: Path) -> Iterator[Record]:
    """The records of a file in either format, gzipped or not.

    MARC-8 is not converted: bytes that are not UTF-8 become U+FFFD, for every tool alike.
    """
    try:
        with path.open("rb") as file:
            stream = (
                io.BufferedReader(gzip.GzipFile(fileobj=file)) if file.peek(2)[:2] == b"\x1f\x8b" else file
            )
            is_xml = stream.peek(64).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")
            yield from _read_marcxml(stream) if is_xml else _read_iso2709(stream)
    except (OSError, EOFError, ValueError, ElementTree.ParseError) as error:
        raise BenchmarkError(f"cannot read {path}: {error}") from error


def _read_iso2709(stream: io.BufferedIOBase) -> Iterator[Record]:
    rest = b""
    while chunk := stream.read(1 << 20):
        *whole, rest = (rest + chunk).split(RECORD_END.encode())
        for raw in map(bytes.lstrip, whole):
            if record := _parse_iso2709(raw):
                yield record
            else:
                print(
                    f"the record that begins {raw[:LEADER_LENGTH]!r} is left out, as damaged", file=sys.stderr
                )
        if len(rest) > len(chunk) + LONGEST_RECORD:
            break
    if rest.strip(b"\x00\x1a \r\n"):
        raise ValueError("it is cut short, or is neither ISO 2709 nor MARCXML")


def _parse_iso2709(raw: bytes) -> Record | None:
    directory, *contents = raw[LEADER_LENGTH:].split(FIELD_END.encode())
    entries = DIRECTORY_ENTRY.findall(directory)
    if not entries or len(entries) * ENTRY_LENGTH != len(directory):
        return None
    # Real files often have wrong lengths and offsets, so these give only the order of the fields.
    entries.sort(key=lambda entry: entry[2])
    pairs = zip(entries, contents, strict=False)
    fields = [(entry[0].decode(), content.decode(errors="replace")) for entry, content in pairs]
    return _tidy(raw[:LEADER_LENGTH].decode("latin-1"), fields)


def _read_marcxml(stream: io.BufferedIOBase) -> Iterator[Record]:
    for _, element in ElementTree.iterparse(stream):
        leader = element.findtext("{*}leader") if element.tag.endswith("record") else None
        if leader is None:
            continue
        fields = [(it.get("tag", ""), it.text or "") for it in element.iterfind("{*}controlfield")]
        for field in element.iterfind("{*}datafield"):
            subfields = "".join(SUBFIELD + it.get("code", "") + (it.text or "") for it in field)
            fields.append((field.get("tag", ""), field.get("ind1", " ") + field.get("ind2", " ") + subfields))
        element.clear()
        yield _tidy(leader, fields)


def _tidy(leader: str, fields: list[Field]) -> Record:
    """Keeps what both formats can express, so that every tool is given the same records."""
    kept = []
    for tag, text in fields:
        text = UNFIT.sub("", text)
        if not (len(tag) == 3 and tag.isascii() and tag.isalnum()):
            continue
        if tag < "010":
            kept.append((tag, text.replace(SUBFIELD, "")))
        elif INDICATORS.match(text):
            kept.append((tag, text))
        elif SUBFIELD in text:
            kept.append((tag, "  " + text[text.index(SUBFIELD) :]))
    return Record(re.sub("[^ -~]", " ", leader).ljust(LEADER_LENGTH), kept)
