"""Reports that a second process writes are the same, and none goes missing in silence."""

import multiprocessing
import os
import pickle
import signal
from contextlib import suppress

import pytest
from jinja2 import Environment, pass_context

from intake.cli import offline
from intake.presenting import report_folder
from intake.presenting.direct_calls import DirectCalls
from intake.presenting.reports import report_text
from intake.presenting.words import words_in
from intake.runtime import second_core
from scoring import adjudicate, load_contest, load_countries
from scoring.calls import file_stem
from scoring.results import log_check
from scoring.results.judged_lines import JudgedLines
from scoring.simulator import simulate
from tests.support.rig import command

LOGS = 12


@pytest.fixture
def score(tmp_path, monkeypatch):
    """Scores a small contest in batches of two reports, on two cores whatever the machine has."""
    folder = tmp_path / "logs"
    folder.mkdir()
    for file in simulate(load_contest("cqww-cw").edition(2025), load_countries(), LOGS, 600).files:
        (folder / file.name).write_bytes(file.data)
    monkeypatch.setattr(log_check, "_LOGS_IN_A_BATCH", 2)
    monkeypatch.setattr(second_core, "usable_cores", lambda: 2)

    def run(out, *flags, two_processes=True):
        monkeypatch.setattr(offline, "LOGS_FOR_TWO_PROCESSES", LOGS if two_processes else LOGS + 1)
        return command("score", folder, "--contest", "cqww-cw", "--year", 2025, "--out", tmp_path / out, *flags)

    return run


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_two_processes_write_what_one_writes(score, tmp_path, monkeypatch):
    written_here = []

    def noting(check, *rest):
        written_here.append(check.entry.call)
        return report_text(check, *rest)

    monkeypatch.setattr(report_folder, "report_text", noting)
    assert score("one", two_processes=False)[0] == 0
    assert len(written_here) == LOGS
    written_here.clear()
    assert score("two")[0] == 0
    assert len(written_here) < LOGS
    assert contents(tmp_path / "two" / "reports") == contents(tmp_path / "one" / "reports")


def test_the_tables_are_the_same_with_and_without_reports(score, tmp_path):
    assert (score("with")[0], score("without", "--no-reports")[0]) == (0, 0)
    assert contents(tmp_path / "with")["results.csv"].count(b"\n") == LOGS + 1
    assert contents(tmp_path / "with") == contents(tmp_path / "without")


def control_c():
    # Not the signal, which a test run in the background ignores.
    raise KeyboardInterrupt


def kill():
    signal.raise_signal(signal.SIGTERM)


def kill_inside_a_library():
    with suppress(SystemExit):
        kill()


@pytest.mark.parametrize(("stop", "its_status"), [(control_c, 130), (kill, 143), (kill_inside_a_library, 143)])
def test_a_run_that_is_stopped_says_so_and_leaves_no_earlier_results(
    score, tmp_path, monkeypatch, stop, its_status
):
    def interrupted(*contest):
        batches = log_check.check_batches(*contest)
        yield next(batches)
        stop()
        yield from batches

    assert score("out")[0] == 0
    monkeypatch.setattr(offline, "check_batches", interrupted)
    status, printed = score("out")
    assert (status, printed) == (
        its_status,
        f"Stopped. What is in {tmp_path / 'out'} is incomplete, or from an earlier run.\n",
    )
    assert list(contents(tmp_path / "out")) == ["qsos.csv"]


def test_control_c_does_not_break_into_the_start_of_the_second_process(monkeypatch):
    monkeypatch.setattr(second_core, "usable_cores", lambda: 2)
    others = set(multiprocessing.active_children())
    with second_core.SecondCore() as core:
        core.start(int)
        [worker] = set(multiprocessing.active_children()) - others
        os.kill(worker.pid, signal.SIGINT)
        assert list(core.map(abs, [-1], int)) == [1]


def test_a_run_that_can_use_no_log_leaves_the_earlier_results(score, tmp_path):
    score("out")
    before = contents(tmp_path / "out"), contents(tmp_path / "out" / "reports")
    status, printed = score("out", "--year", 2024)
    assert (status, printed.count("Not used: ")) == (2, LOGS)
    assert printed.endswith("are left as they are.\n")
    assert (contents(tmp_path / "out"), contents(tmp_path / "out" / "reports")) == before


def test_a_file_in_place_of_the_output_folder_is_named(score, tmp_path):
    (tmp_path / "out").write_text("mine")
    assert score("out") == (2, f"--out must name a folder, and {tmp_path / 'out'} is a file.\n")


def test_the_summary_counts_one_entry_in_the_singular(score, tmp_path):
    for path in sorted((tmp_path / "logs").iterdir())[1:]:
        path.unlink()
    assert ": 1 entry, 0 checklogs, " in score("out")[1]


def test_a_run_without_reports_points_out_earlier_ones(score):
    assert "earlier run" not in score("out", "--no-reports")[1]
    assert "earlier run" not in score("out")[1]
    assert score("out", "--no-reports")[1].endswith("reports are from an earlier run.\n")


@pytest.mark.parametrize("batches_before", [0, LOGS // 2])
def test_a_worker_that_dies_is_an_error(score, monkeypatch, batches_before):
    others = set(multiprocessing.active_children())

    def killing(*contest):
        batches = list(log_check.check_batches(*contest))
        [worker] = set(multiprocessing.active_children()) - others
        # Stopped first, so that it cannot finish its share however slow this process is.
        os.kill(worker.pid, signal.SIGSTOP)
        yield from batches[:batches_before]
        worker.kill()
        yield from batches[batches_before:]

    monkeypatch.setattr(offline, "check_batches", killing)
    status, printed = score("out")
    assert status == 2
    assert printed.startswith("A worker process died")


def test_a_report_that_the_worker_cannot_write_is_an_error(score, tmp_path, monkeypatch):
    # The first batch is always the worker's.
    def obstructing(*contest):
        batches = list(log_check.check_batches(*contest))
        (tmp_path / "out" / "reports" / f"{file_stem(next(batches[0].checks()).entry.call)}.txt").mkdir()
        return batches

    monkeypatch.setattr(offline, "check_batches", obstructing)
    status, printed = score("out")
    assert status == 2
    assert printed.endswith(".txt: Is a directory.\n")


@pytest.mark.parametrize("contest", ["cqws", "cva-cw", "wae-cw"])
def test_a_report_is_the_same_after_its_way_to_another_process(contest):
    rules = load_contest(contest).edition(2025)
    adjudication = adjudicate(simulate(rules, load_countries(), LOGS, 600).files, rules)
    [batch] = log_check.check_batches(adjudication, JudgedLines(adjudication.judgement))

    def reports(batch):
        return [report_text(check, batch.rules, words_in("en")) for check in batch.checks()]

    assert reports(pickle.loads(pickle.dumps(batch))) == reports(batch)


def test_a_method_that_asks_for_the_context_still_gets_it():
    class Callee:
        def plain(self, word, end=""):
            return word + end

        @pass_context
        def asking(self, context):
            return context["inner"]

    environment = Environment()
    environment.context_class = DirectCalls
    template = environment.from_string(
        "{% macro twice(word) %}{{ word * 2 }}{% endmacro %}{% for word in 'ab' %}{% set inner = word %}"
        "{{ callee.plain(word, end='-') }}{{ twice(word) }}{{ callee.asking() }} {% endfor %}"
    )
    assert template.render(callee=Callee()) == "a-aaa b-bbb "
