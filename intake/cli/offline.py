"""The commands that work on files, with no mail and no database."""

import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from intake.cli.options import (
    CONTEST_HELP,
    Cty,
    LanguageCode,
    OptionalHome,
    contests_beginning,
    files_in,
    progress,
    say,
)
from intake.cli.rule_sources import contest_named, countries_for
from intake.presenting import tables
from intake.presenting.compiled_templates import kept_on_disk
from intake.presenting.plain_text import columns, wrap
from intake.presenting.report_folder import ReportFolder
from intake.presenting.reports import results_page
from intake.presenting.words import words_in
from intake.runtime.clock import Clock
from intake.runtime.second_core import SecondCore
from intake.runtime.tuning import tuned_for_adjudication
from scoring.cabrillo.reading import LogFile
from scoring.errors import UserError
from scoring.findings import errors_in
from scoring.results.adjudication import Adjudication, check_contest, rank_contest
from scoring.results.judged_lines import JudgedLines
from scoring.results.log_check import check_batches
from scoring.rules.loading import contest_ids

# With fewer, the reports would be written before a second process is ready.
LOGS_FOR_TWO_PROCESSES = 1_500
_TABLES = ("results.csv", "overlays.csv", "clubs.csv", "awards.csv", "review.csv", "unused.csv", "results.html")


def score(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of Cabrillo logs.")],
    contest: Annotated[str, typer.Option(help=CONTEST_HELP, autocompletion=contests_beginning)],
    year: Annotated[int, typer.Option(help="The edition.")],
    out: Annotated[Path, typer.Option(help="The folder for results and reports.")],
    cty: Cty = None,
    reports: Annotated[bool, typer.Option(help="Write a log-check report for each log.")] = True,
    language: LanguageCode = None,
    home: OptionalHome = None,
) -> None:
    rules = contest_named(contest, home).edition(year)
    countries = countries_for(cty, home, rules.id, year)
    words = words_in(language or "en", home)
    paths = [path for path in files_in(folder) if path.name != out.name or path.resolve() != out.resolve()]
    if not paths:
        raise UserError(f"There are no files in {folder}.")
    out.mkdir(parents=True, exist_ok=True)
    unused: dict[str, str] = {}
    report_folder = ReportFolder(out / "reports", language, home)
    with (
        _saying_if_stopped(out),
        tuned_for_adjudication(),
        kept_on_disk(),
        progress() as bar,
        SecondCore() as second_core,
        ThreadPoolExecutor(1) as writer_thread,
    ):
        task = bar.add_task("Reading logs", total=len(paths))

        def files() -> Iterator[LogFile]:
            for path in paths:
                try:
                    with path.open("rb", buffering=0) as file:
                        data = file.read()
                    yield LogFile(path.name, data)
                except OSError as fault:
                    unused[path.name] = f"{fault.strerror}."
                bar.advance(task)

        def begin(step: str) -> None:
            bar.reset(task, description=step.capitalize(), total=None)
            # Reading keeps both cores busy, and checking mostly one.
            if step == "checking" and reports and len(paths) >= LOGS_FOR_TWO_PROCESSES:
                second_core.start(report_folder.load_templates)

        checked = check_contest(files(), rules, countries, None, begin)
        # The tables are written last. If this run stops before, an earlier one's must not pass for them.
        for name in _TABLES:
            (out / name).unlink(missing_ok=True)
        lines = JudgedLines(checked.judgement)
        if reports:
            # Only asked for here, so that they are worked out during the ranking.
            writer_thread.submit(lambda: lines.losses)
        writing = writer_thread.submit(tables.write_qsos_csv, lines, out / "qsos.csv")
        begin("ranking")
        adjudication = rank_contest(checked)
        unused |= {
            name: " ".join(" ".join(map(words.finding, faults)).split())
            for name, faults in adjudication.unused.items()
        }
        write_tables = partial(_write_tables, adjudication, unused, out, language or "en", home)
        if reports:
            bar.reset(task, description="Writing reports", total=len(adjudication.judgement.contest_logs.entries))
            report_folder.clear()
            for written in second_core.map(report_folder.write, check_batches(adjudication, lines), write_tables):
                bar.advance(task, written)
        else:
            write_tables()
        writing.result()
    _summarize(adjudication, unused, out, language or "en", home)
    if not reports and report_folder.has_reports():
        say(f"The reports in {report_folder.path} are from an earlier run.")


@contextmanager
def _saying_if_stopped(out: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        print(f"Stopped. What is in {out} is incomplete, or from an earlier run.", file=sys.stderr)
        raise


def _write_tables(
    adjudication: Adjudication, unused: dict[str, str], out: Path, language: str, home: Path | None
) -> None:
    words = words_in(language, home)
    written = tables.result_tables(adjudication.results, adjudication.clubs) | {
        "review.csv": tables.review_csv(adjudication.review, words),
        "unused.csv": tables.as_csv(("file", "cause"), unused.items()),
        "results.html": results_page(adjudication, words).encode(),
    }
    for name, data in written.items():
        (out / name).write_bytes(data)


def _summarize(
    adjudication: Adjudication, unused: dict[str, str], out: Path, language: str, home: Path | None
) -> None:
    contest_logs = adjudication.judgement.contest_logs
    for name, cause in unused.items():
        say(wrap(f"Not used: {name}: {cause}", rest="  "))
    for entry in contest_logs.entries:
        if faults := errors_in(entry.findings):
            cause = " ".join(words_in(language, home).finding(faults[0]).split())
            say(wrap(f"Used as a checklog: {entry.file}: {cause}", rest="  "))
    logs = f"{len(adjudication.results):,} entries, {len(adjudication.checklogs):,} checklogs"
    say(f"{contest_logs.rules.title}: {logs}, {len(contest_logs.qsos):,} QSO lines. The results are in {out}.")


def contests(home: OptionalHome = None) -> None:
    now = Clock().now()
    rows: list[tuple[str, ...]] = [("id", "name", "starts (UTC)", "ends", "logs by")]
    for name in contest_ids(home and home / "contests"):
        rules = contest_named(name, home).coming(now)
        moments = (rules.dates.start, rules.dates.last_second, rules.dates.deadline)
        rows.append((name, rules.name, *(f"{moment:%Y-%m-%d %H:%M}" for moment in moments)))
    say(columns(rows, left=5))
