"""HTTP clients that are light enough to share the cores with the server."""

import asyncio
import re
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from queries import Query

PATIENCE_SECONDS = 30
# The status of a request that got no whole answer in that time.
NO_ANSWER = 0
CONTENT_LENGTH = re.compile(rb"\r\ncontent-length: *(\d+)", re.IGNORECASE)
CLOSING = re.compile(rb"\r\nconnection: *close", re.IGNORECASE)

Address = tuple[str, int]
Connection = tuple[asyncio.StreamReader, asyncio.StreamWriter]


class Answer(NamedTuple):
    query: Query
    status: int
    seconds: float
    body: bytes


def run(
    address: Address,
    queries: Iterator[Query],
    clients: int,
    goes_on: Callable[[], bool] = lambda: True,
    keep_bodies: bool = False,
) -> list[Answer]:
    """Each client asks again as soon as it is answered, for as long as there are queries and `goes_on`."""
    answers: list[Answer] = []

    async def ask_in_turn() -> None:
        client = _Client(address)
        while goes_on() and (query := next(queries, None)):
            start = time.perf_counter()
            status, body = await client.get(query.path)
            answers.append(Answer(query, status, time.perf_counter() - start, body if keep_bodies else b""))
            if status != 200:
                # Otherwise the refused clients spin, and take the cores from the server.
                await asyncio.sleep(0.25)
        client.close()

    async def ask_together() -> None:
        await asyncio.gather(*(ask_in_turn() for _ in range(clients)))

    asyncio.run(ask_together())
    return answers


class _Client:
    """Keeps its connection alive. It never sends a request twice, so a dropped connection counts."""

    def __init__(self, address: Address) -> None:
        self._address = address
        self._connection: Connection | None = None

    async def get(self, path: str) -> tuple[int, bytes]:
        try:
            async with asyncio.timeout(PATIENCE_SECONDS):
                return await self._exchange(path)
        except (OSError, asyncio.IncompleteReadError):
            self.close()
            return NO_ANSWER, b""

    def close(self) -> None:
        if self._connection:
            self._connection[1].close()
            self._connection = None

    async def _exchange(self, path: str) -> tuple[int, bytes]:
        host, port = self._address
        self._connection = self._connection or await asyncio.open_connection(host, port, limit=1 << 20)
        reader, writer = self._connection
        writer.write(f"GET {path} HTTP/1.1\r\nHost: {host}:{port}\r\n\r\n".encode())
        head = await reader.readuntil(b"\r\n\r\n")
        length = CONTENT_LENGTH.search(head)
        body = await reader.readexactly(int(length[1])) if length else await _read_chunks(reader)
        if CLOSING.search(head):
            self.close()
        return int(head.split(maxsplit=2)[1]), body


async def _read_chunks(reader: asyncio.StreamReader) -> bytes:
    chunks = []
    while size := int(await reader.readuntil(b"\r\n"), 16):
        chunks.append((await reader.readexactly(size + 2))[:-2])
    await reader.readuntil(b"\r\n")
    return b"".join(chunks)
