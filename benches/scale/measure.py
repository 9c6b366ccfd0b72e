"""What a command costs in time, memory and disk. Linux only."""

import os
import re
import shlex
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from failure import BenchmarkError

SAMPLE_EVERY_SECONDS = 0.02
MEMORY = re.compile(r"^(RssAnon|VmHWM):\s+(\d+) kB", re.MULTILINE)


@dataclass(frozen=True)
class Cost:
    wall_seconds: float
    cpu_seconds: float
    # Resident anonymous memory. RSS also counts mapped files, which the kernel can drop at will.
    peak_heap_bytes: int
    peak_rss_bytes: int


@dataclass(frozen=True)
class Finished:
    cost: Cost
    stdout: str
    stderr: str


class Process:
    """A running command, which is watched until it ends and does not outlive its `with` block."""

    def __init__(self, command: Sequence[str | Path], folder: Path | None = None) -> None:
        self._name = shlex.join(map(str, command))
        self._outputs = [tempfile.TemporaryFile() for _ in range(2)]  # noqa: SIM115 (closed on exit)
        self._peaks = {"RssAnon": 0, "VmHWM": 0}
        self._ended = threading.Event()
        self._start = time.perf_counter()
        self._child = subprocess.Popen(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=self._outputs[0], stderr=self._outputs[1]
        )
        threading.Thread(target=self._sample, daemon=True).start()
        threading.Thread(target=self._reap, daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.send(signal.SIGKILL)
        self._ended.wait()
        for output in self._outputs:
            output.close()

    def is_running(self) -> bool:
        return not self._ended.is_set()

    def send(self, number: signal.Signals) -> None:
        # Popen's own methods could reap the child, and its resource usage would be lost.
        if self.is_running():
            with suppress(ProcessLookupError):
                os.kill(self._child.pid, number)

    def printed(self, stream: int = 0) -> str:
        descriptor = self._outputs[stream].fileno()
        return os.pread(descriptor, os.fstat(descriptor).st_size, 0).decode(errors="replace")

    def finish(self) -> Finished:
        """Waits for the end, which must be a success."""
        self._ended.wait()
        stdout, stderr = self.printed(0), self.printed(1)
        if self._child.returncode != 0:
            last_words = "\n".join((stderr or stdout).splitlines()[-10:])
            raise BenchmarkError(f"`{self._name}` ended with status {self._child.returncode}:\n{last_words}")
        return Finished(
            Cost(self._wall, self._cpu, self._peaks["RssAnon"], self._peaks["VmHWM"]), stdout, stderr
        )

    def _reap(self) -> None:
        _, status, usage = os.wait4(self._child.pid, 0)
        self._wall = time.perf_counter() - self._start
        self._cpu = usage.ru_utime + usage.ru_stime
        self._child.returncode = os.waitstatus_to_exitcode(status)
        self._ended.set()

    def _sample(self) -> None:
        # `ru_maxrss` will not do even for RSS: it starts from the size of the parent.
        status = Path(f"/proc/{self._child.pid}/status")
        with suppress(FileNotFoundError, ProcessLookupError):
            while not self._ended.wait(SAMPLE_EVERY_SECONDS):
                for name, kibibytes in MEMORY.findall(status.read_text()):
                    self._peaks[name] = max(self._peaks[name], int(kibibytes) * 1024)


def run(command: Sequence[str | Path], folder: Path | None = None) -> Finished:
    with Process(command, folder) as process:
        return process.finish()


def warm(inputs: Iterable[Path]) -> None:
    """Gives every tool the same start: its input in the page cache, and no earlier writes to wait for."""
    buffer = bytearray(1 << 20)
    for path in inputs:
        with path.open("rb", buffering=0) as file:
            while file.readinto(buffer):
                pass
    os.sync()


def disk_bytes(folder: Path) -> int:
    """Counts allocated blocks, as `du` does."""
    return sum(path.stat().st_blocks * 512 for path in folder.rglob("*"))
