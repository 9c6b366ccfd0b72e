"""Times Sheaf beside Zebra, Solr and Sickle, on the same records and the same machine.

examples:
  python3 benches/scale --sheaf target/release/sheaf --work /tmp/scale exports/*.mrc.gz
  python3 benches/scale --sheaf target/release/sheaf --work /tmp/scale --generate 1000000
  python3 benches/scale --sheaf target/release/sheaf --work /tmp/scale --only harvest,zebra

With neither files nor --generate, it takes the records that were last prepared in the work folder.
"""

import argparse
import shutil
import sys
from pathlib import Path

import corpus
import report
import synthetic
from failure import BenchmarkError
from stages import consortium, harvest, night, search, sickle, solr, zebra
from workspace import Workspace

STAGES = ("prepare", "harvest", "zebra", "sickle", "night", "solr", "search", "consortium")
SHEAF_STAGES = {"harvest", "night", "solr", "search", "consortium"}
# The catalog that is harvested while clients search.
MOST_FURTHER_RECORDS = 30_000


def main() -> int:
    options = parse_options()
    try:
        figures = run(options)
    except (BenchmarkError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    print(report.as_json(figures) if options.json else report.as_text(figures))
    faults = list(figures.search.faults()) if figures.search else []
    for fault in faults:
        print(f"error: {fault}", file=sys.stderr)
    return 1 if faults else 0


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python3 benches/scale",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="ISO 2709 or MARCXML, in UTF-8; gzip is detected")
    add("--generate", type=count, metavar="N", help="invent so many records instead")
    add("--compress", action="store_true", help="keep and serve the records gzipped, where disk is short")
    add("--seed", type=count, default=1, metavar="N", help="of the invented records and the queries")
    add("--work", type=Path, required=True, metavar="DIR", help="keeps the records and the workspace")
    add("--sheaf", type=program, metavar="PATH", help="a release build")
    add("--only", type=stages, default=STAGES, metavar="STAGE,...", help=f"of {', '.join(STAGES)}")
    add("--rounds", type=count, default=1, metavar="N", help="repeats what a ratio is taken of")
    add("--members", type=count, default=200, metavar="N", help="of the stage `consortium`")
    add("--database", metavar="URL", help="an empty PostgreSQL database for `harvest` to put the store in")
    add("--sickle-python", type=program, default=sys.executable, metavar="PATH", help="a Python with Sickle")
    add("--json", action="store_true", help="print the figures as JSON")
    options = parser.parse_args()
    if options.files and options.generate:
        parser.error("give either files or --generate")
    if options.database and options.rounds > 1:
        parser.error("--database must be empty for each harvest, so it takes one round")
    if not options.sheaf and SHEAF_STAGES.intersection(options.only):
        parser.error("name the binary to measure with --sheaf")
    return options


def count(text: str) -> int:
    if text.isdecimal() and int(text) > 0:
        return int(text)
    raise argparse.ArgumentTypeError(f"{text} is not a whole number above zero")


def program(text: str) -> Path:
    if found := shutil.which(text):
        return Path(found).absolute()
    raise argparse.ArgumentTypeError(f"{text} is not a program")


def stages(text: str) -> list[str]:
    if unknown := set(text.split(",")).difference(STAGES):
        raise argparse.ArgumentTypeError(
            f"there is no stage `{min(unknown)}`; choose from {', '.join(STAGES)}"
        )
    return text.split(",")


def run(options: argparse.Namespace) -> report.Report:
    if "zebra" in options.only:
        zebra.require()
    if "sickle" in options.only:
        sickle.require(options.sickle_python)
    work = claim(options.work)
    records = corpus.prepare(work / "corpus", source(options), options.compress)
    workspace = Workspace(options.sheaf, work / "workspace", options.database)

    figures = report.Report(
        records.records, records.xml_bytes, "PostgreSQL" if options.database else "SQLite"
    )
    # Sheaf and Zebra take turns, so that a drift in the machine's speed falls on both.
    order = ["prepare", *["harvest", "zebra"] * options.rounds, *STAGES[STAGES.index("zebra") + 1 :]]
    for stage in (stage for stage in order if stage in options.only):
        print(f"running {stage}", file=sys.stderr)
        match stage:
            case "prepare":
                prepare_further(work, records, options.seed)
            case "harvest":
                figures.harvests.append(harvest.run(records, workspace))
            case "zebra":
                figures.zebras.append(zebra.run(records, work / "zebra"))
            case "sickle":
                figures.sickle = sickle.run(records, options.sickle_python)
            case "night":
                figures.night = night.run(records, workspace, options.seed)
            case "solr":
                figures.solr = solr.run(records, workspace, work / "solr", options.seed, options.rounds)
            case "search":
                further = prepare_further(work, records, options.seed)
                figures.search = search.run(records, further, workspace, options.seed, options.rounds)
            case "consortium":
                own = Workspace(options.sheaf, work / "consortium", None)
                figures.consortium = consortium.run(records, own, options.members, options.seed)
    return figures


def source(options: argparse.Namespace) -> corpus.Source | None:
    if options.generate:
        return synthetic.source(options.seed, range(options.generate))
    return corpus.files(options.files) if options.files else None


def prepare_further(work: Path, records: corpus.Corpus, seed: int) -> corpus.Corpus:
    """It goes on where the first catalog ends, so it shares editions with one that was generated too."""
    numbers = range(records.records, records.records + min(records.records, MOST_FURTHER_RECORDS))
    return corpus.prepare(work / "further", synthetic.source(seed, numbers))


def claim(folder: Path) -> Path:
    """The stages delete what they find in the work folder, so it must be the benchmark's own."""
    mark = folder / ".sheaf-benchmark"
    folder.mkdir(parents=True, exist_ok=True)
    if not mark.exists() and any(folder.iterdir()):
        raise BenchmarkError(f"{folder} holds other files; give --work a new or empty folder")
    mark.touch()
    return folder.resolve()


if __name__ == "__main__":
    sys.exit(main())
