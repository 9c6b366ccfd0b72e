"""A Sheaf workspace, driven through the command line as its operator would."""

import json
import shutil
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import measure
import repository
from corpus import Corpus
from failure import BenchmarkError, expect

CATALOG = "member"
OUTCOMES = ("new", "changed", "unchanged", "deleted", "rejected", "repeated")


@dataclass(frozen=True)
class Workspace:
    binary: Path
    root: Path
    database: str | None

    def create(self) -> None:
        shutil.rmtree(self.root, ignore_errors=True)
        self.root.mkdir()
        self.run("init")
        if self.database:
            settings = self.root / "sheaf.toml"
            settings.write_text(f"database = {json.dumps(self.database)}\n{settings.read_text()}")
        if self.ask("status")["catalogs"]:
            raise BenchmarkError("the database holds an earlier harvest; drop it and create it again")

    def catalog_file(self, catalog: str) -> Path:
        return self.root / "catalogs" / f"{catalog}.toml"

    def declare(self, catalog: str, url: str) -> None:
        declaration = f'name = "{catalog}"\n\n[oai]\nurl = "{url}"\nformat = "{repository.PREFIX}"\n'
        self.catalog_file(catalog).write_text(declaration)

    def url(self, catalog: str) -> str:
        return str(tomllib.loads(self.catalog_file(catalog).read_text())["oai"]["url"])

    def require_harvest(self, corpus: Corpus) -> None:
        """Later stages go on from the `harvest` stage, of this run or an earlier one."""
        mark = self.root / "harvested"
        if not mark.exists() or mark.read_text() != corpus.source:
            raise BenchmarkError("these records have not been harvested yet; run the stage `harvest` first")

    def mark_harvested(self, corpus: Corpus) -> None:
        (self.root / "harvested").write_text(corpus.source)

    def start(self, *arguments: str) -> measure.Process:
        return measure.Process([self.binary, "-C", self.root, *arguments])

    def run(self, *arguments: str) -> measure.Finished:
        with self.start(*arguments) as process:
            return process.finish()

    def ask(self, command: str, *arguments: str) -> Any:
        return json.loads(self.run(command, "--json", *arguments).stdout)


def expect_outcomes(harvest: measure.Finished, **wanted: int) -> None:
    """Checks the report of `sheaf harvest --json`. Outcomes that are not named must not have occurred."""
    (report,) = json.loads(harvest.stdout)["runs"]
    found = {outcome: report[outcome] for outcome in OUTCOMES if report[outcome]}
    expect("the harvest's report", found, {outcome: count for outcome, count in wanted.items() if count})
