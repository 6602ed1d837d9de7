"""The `score` command, which works on a folder of logs, with no mail and no database."""

import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from rich.progress import Progress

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
from intake.presenting.plain_text import wrap
from intake.presenting.report_folder import ReportFolder
from intake.presenting.reports import results_page
from intake.presenting.words import Words, words_in
from intake.runtime.second_core import SecondCore
from intake.runtime.stopping import StopRequests
from intake.runtime.tuning import tuned_for_adjudication
from scoring.cabrillo.reading import LogFile
from scoring.countries import CountryFile
from scoring.errors import UserError
from scoring.findings import errors_in
from scoring.results.adjudication import Adjudication, CheckedContest, check_contest, rank_contest
from scoring.results.judged_lines import JudgedLines
from scoring.results.log_check import check_batches
from scoring.rules.model import Rules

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
    if out.is_file():
        raise UserError(f"--out must name a folder, and {out} is a file.")
    paths = [path for path in files_in(folder) if path.name != out.name or path.resolve() != out.resolve()]
    if not paths:
        raise UserError(f"There are no files in {folder}.")
    out.mkdir(parents=True, exist_ok=True)
    report_folder = ReportFolder(out / "reports", language, home)
    with (
        _saying_if_stopped(out),
        StopRequests() as stop,
        tuned_for_adjudication(),
        kept_on_disk(),
        progress() as bar,
        SecondCore() as second_core,
        ThreadPoolExecutor(1) as writer_thread,
    ):
        run = _Run(out, words, report_folder if reports else None, bar, stop, second_core, writer_thread)
        adjudication = run.rank_and_write(run.check(paths, rules, countries))
    _summarize(adjudication, run.unused, out, words)
    if not reports and report_folder.has_reports():
        say(f"The reports in {report_folder.path} are from an earlier run.")


@dataclass
class _Run:
    """The steps of one `score`, and the helpers that share their work."""

    out: Path
    words: Words
    report_folder: ReportFolder | None
    bar: Progress
    stop: StopRequests
    second_core: SecondCore
    writer_thread: ThreadPoolExecutor
    unused: dict[str, str] = field(default_factory=dict)
    """The cause, by file name."""

    def _begin(self, step: str, total: int | None = None) -> None:
        self.stop.obey()
        for finished in self.bar.task_ids:
            self.bar.remove_task(finished)
        self._task = self.bar.add_task(step, total=total)

    def _advance(self, done: int) -> None:
        self.stop.obey()
        self.bar.advance(self._task, done)

    def check(self, paths: list[Path], rules: Rules, countries: CountryFile) -> CheckedContest:
        def begin_checking(step: str) -> None:
            self._begin("Checking")
            # Reading keeps both cores busy, and checking mostly one.
            if self.report_folder and len(paths) >= LOGS_FOR_TWO_PROCESSES:
                self.second_core.start(self.report_folder.load_templates)

        checked = check_contest(self._read(paths), rules, countries, None, begin_checking)
        for name, faults in checked.unused.items():
            self.unused[name] = " ".join(" ".join(map(self.words.finding, faults)).split())
        return checked

    def _read(self, paths: list[Path]) -> Iterator[LogFile]:
        self._begin("Reading logs", len(paths))
        for path in paths:
            try:
                with path.open("rb", buffering=0) as file:
                    data = file.read()
            except OSError as fault:
                self.unused[path.name] = f"{fault.strerror}."
            else:
                yield LogFile(path.name, data)
            self._advance(1)

    def rank_and_write(self, checked: CheckedContest) -> Adjudication:
        self._begin("Ranking")
        if not checked.judgement.contest_logs.entries and (self.out / "results.csv").exists():
            _say_unused(self.unused)
            raise UserError(f"No log could be used, so the earlier results in {self.out} are left as they are.")
        # The tables are written last. If this run stops before, an earlier one's must not pass for them.
        for name in _TABLES:
            (self.out / name).unlink(missing_ok=True)
        lines = JudgedLines(checked.judgement)
        if self.report_folder:
            # Only asked for here, so that they are worked out during the ranking.
            self.writer_thread.submit(lambda: lines.losses)
        writing = self.writer_thread.submit(tables.write_qsos_csv, lines, self.out / "qsos.csv")
        adjudication = rank_contest(checked)
        write_tables = partial(_write_tables, adjudication, self.unused, self.out, self.words)
        if self.report_folder:
            self._begin("Writing reports", len(checked.judgement.contest_logs.entries))
            self.report_folder.clear()
            batches = check_batches(adjudication, lines)
            for written in self.second_core.map(self.report_folder.write, batches, write_tables):
                self._advance(written)
        else:
            write_tables()
        writing.result()
        self.stop.obey()
        return adjudication


@contextmanager
def _saying_if_stopped(out: Path) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit):
        print(f"Stopped. What is in {out} is incomplete, or from an earlier run.", file=sys.stderr)
        raise


def _write_tables(adjudication: Adjudication, unused: dict[str, str], out: Path, words: Words) -> None:
    written = tables.result_tables(adjudication.results, adjudication.clubs) | {
        "review.csv": tables.review_csv(adjudication.review, words),
        "unused.csv": tables.as_csv(("file", "cause"), unused.items()),
        "results.html": results_page(adjudication, words).encode(),
    }
    for name, data in written.items():
        (out / name).write_bytes(data)


def _summarize(adjudication: Adjudication, unused: dict[str, str], out: Path, words: Words) -> None:
    contest_logs = adjudication.judgement.contest_logs
    _say_unused(unused)
    for entry in contest_logs.entries:
        if faults := errors_in(entry.findings):
            cause = " ".join(words.finding(faults[0]).split())
            say(wrap(f"Used as a checklog: {entry.file}: {cause}", rest="  "))
    counts = (
        _counted(len(adjudication.results), "entry", "entries"),
        _counted(len(adjudication.checklogs), "checklog", "checklogs"),
        _counted(len(contest_logs.qsos), "QSO line", "QSO lines"),
    )
    say(f"{contest_logs.rules.title}: {', '.join(counts)}. The results are in {out}.")


def _say_unused(unused: dict[str, str]) -> None:
    for name, cause in unused.items():
        say(wrap(f"Not used: {name}: {cause}", rest="  "))


def _counted(count: int, one: str, several: str) -> str:
    return f"{count:,} {one if count == 1 else several}"
