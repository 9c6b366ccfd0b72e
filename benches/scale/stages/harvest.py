"""Sheaf's whole job, into a fresh workspace: harvest, translate, store, match and index."""

import json
from dataclasses import dataclass

import measure
import repository
import timeline
from corpus import Corpus
from failure import expect
from workspace import CATALOG, Workspace, expect_outcomes


@dataclass(frozen=True)
class HarvestFigures:
    records: int
    rejected: int
    publications: int
    records_per_second: float
    cost: measure.Cost
    # Of `data/`, so without the store if that is in PostgreSQL.
    disk_bytes: int


def run(corpus: Corpus, workspace: Workspace) -> HarvestFigures:
    workspace.create()
    measure.warm(page.path for page in corpus.pages)
    with repository.serve(corpus.pages, timeline.visit(0)) as url:
        workspace.declare(CATALOG, url)
        harvest = workspace.run("harvest", "--json")
    disk_bytes = measure.disk_bytes(workspace.root / "data")

    rejected = json.loads(harvest.stdout)["runs"][0]["rejected"]
    records = corpus.records - rejected
    expect_outcomes(harvest, new=records, rejected=rejected)
    status = workspace.ask("status")
    expect("records in the store", status["records"], records)
    expect("publications in the index", workspace.ask("search", "")["total"], status["publications"])
    workspace.mark_harvested(corpus)

    rate = records / harvest.cost.wall_seconds
    return HarvestFigures(records, rejected, status["publications"], rate, harvest.cost, disk_bytes)
