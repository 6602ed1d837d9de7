import random

import numpy as np
import polars as pl
import pytest

from scoring import LogFile, adjudicate, load_countries
from scoring.engine import arrays
from scoring.entries.entry import Ruling, Status
from scoring.results.judged_lines import JudgedLines
from scoring.results.log_check import log_checks
from scoring.simulator import NO_FAULTS, simulate
from scoring.verdicts import Verdict
from tests.support.logs import Judged, changed_rules, log, rules_of


def pair(own, theirs, **options):
    """K1ABC's and DL1ABC's logs."""
    return Judged(log("K1ABC", *own), log("DL1ABC", *theirs, sent="14"), **options)


@pytest.mark.parametrize(
    ("own", "theirs", "verdicts"),
    [
        (["20 100 DL1ABC 14"], ["20 115 K1ABC 5"], (["ok"], ["ok"])),
        (["20 100 DL1ABC 14"], ["20 116 K1ABC 05"], (["time"], ["time"])),
        (["20 100 DL1ABC 14"], ["40 100 K1ABC 05"], (["band"], ["band"])),
        (["20 100 DL1ABC 14"], ["40 200 K1ABC 05"], (["nil"], ["nil"])),
        (["20 100 DL1ABC 15"], ["20 100 K1ABC 05"], (["exchange"], ["ok"])),
        (["20 100 DL1ABD 14"], ["20 100 K1ABC 05"], (["bust"], ["ok"])),
        (["20 100 DL1BAC 14"], ["20 100 K1ABC 04"], (["bust"], ["exchange"])),
        (["20 100 DL1AXY 14"], ["20 100 K1ABC 05"], (["bust"], ["ok"])),
        (["20 100 DL1AXY 15"], ["20 100 K1ABC 05"], (["exchange"], ["nil"])),
        (["20 100 DL1ABD 14"], ["20 116 K1ABC 05"], (["unique"], ["nil"])),
        (["20 100 DL1ABD 14"], ["20 100 W9XYZ 04"], (["unique"], ["unique"])),
        (["20 100 DL1ABC/P 14"], ["20 100 K1ABC/QRP 05"], (["ok"], ["ok"])),
        (["20 100 EA8/DL1ABC 14"], ["20 100 K1ABC 05"], (["bust"], ["ok"])),
        (["20 100 DL1AB? 14"], ["20 100 K1ABC 05"], (["bust"], ["ok"])),
        (["20 100 DL1ABC 14 X"], ["20 100 K1ABC 05"], (["unscored"], ["ok"])),
        (["20 2879 DL1ABC 14"], ["20 2880 K1ABC 05"], (["ok"], ["period"])),
        (["30 100 DL1ABC 14", "20 9 K1ABC 05"], ["20 900 W9XYZ 04"], (["off-band", "invalid"], ["unique"])),
        (["20 100 DL1ABC 14", "20 105 DL1ABC 14"], ["20 105 K1ABC 05"], (["ok", "dupe"], ["ok"])),
        (["20 100 DL1ABC 15", "20 105 DL1ABC 14"], ["20 100 K1ABC 05"], (["dupe", "ok"], ["ok"])),
        (["20 100 DL1ABC 14", "20 500 DL1ABC 14"], ["20 500 K1ABC 05"], (["dupe", "ok"], ["ok"])),
        (["20 100 DL1ABC 14", "20 500 DL1ABC 14"], ["20 900 W9XYZ 04"], (["nil", "dupe"], ["unique"])),
        (["20 100 DL1ABC 14 X", "20 101 DL1ABC 14"], ["20 100 K1ABC 05"], (["unscored", "ok"], ["ok"])),
    ],
)
def test_two_logs_give_these_verdicts(own, theirs, verdicts):
    judged = pair(own, theirs)
    assert (judged.verdicts("K1ABC"), judged.verdicts("DL1ABC")) == verdicts


def test_busts_and_nils_cost_twice_their_points_and_other_errors_nothing():
    own = [
        "20 1 DL1ABD 14",
        "40 99 DL1ABC 14",
        "15 200 DL1ABC 15",
        *(f"10 {300 + n} JA{n}XYZ 25" for n in range(5)),
    ]
    judged = pair(own, ["20 1 K1ABC 05", "15 200 K1ABC 05"])
    assert judged.column("K1ABC", "penalty")[:4] == [6, 6, 0, 0]
    assert judged.column("K1ABC", "correct")[:3] == ["DL1ABC", None, "14"]
    assert (judged.score("K1ABC").points, judged.score("K1ABC").score) == (3, 6)


def test_penalties_never_take_points_below_zero():
    assert pair(["20 1 DL1ABC 14", "20 2 JA1XYZ 25"], ["40 900 W9XYZ 04"]).score("K1ABC").points == 0


def test_two_wrong_characters_are_no_bust_if_another_log_knows_the_call():
    judged = Judged(
        log("K1ABC", "20 1 DL1AXY 14"), log("DL1ABC", "20 1 K1ABC 05", sent="14"), log("W2DEF", "40 9 DL1AXY 14")
    )
    assert judged.verdicts("K1ABC") == ["no-log"]


def test_a_portable_station_keeps_its_qsos_whichever_form_its_partners_log():
    partners = {"K1AA": "DL1ABC/EA8", "K2BB": "DL1ABC", "K3CC": "DL1ABC"}
    portable = log("EA8/DL1ABC", *(f"20 1 {call} 05" for call in partners), sent="33")
    judged = Judged(portable, *(log(call, f"20 1 {form} 33") for call, form in partners.items()))
    assert [judged.verdicts(call) for call in ("EA8/DL1ABC", *partners)] == [["ok"] * 3, ["ok"], ["bust"], ["bust"]]


def test_the_likelier_miscopy_in_morse_is_preferred():
    judged = Judged(
        log("K1ABC", "20 1 DL1AS 14"),
        *(log(call, "20 1 K1ABC 05", sent="14") for call in ("DL1AA", "DL1AH", "DL1AQ")),
    )
    assert judged.column("K1ABC", "correct") == ["DL1AH"]
    assert [judged.verdicts(call) for call in ("DL1AA", "DL1AH", "DL1AQ")] == [["nil"], ["ok"], ["nil"]]


def test_a_station_miscopied_as_one_already_worked_keeps_its_qso():
    judged = Judged(
        log("K1ABC", "20 1 DL1AA 14", "20 5 DL1AA 14"),
        log("DL1AA", "20 1 K1ABC 05", sent="14"),
        log("DL1AB", "20 5 K1ABC 05", sent="14"),
    )
    assert (judged.verdicts("K1ABC"), judged.verdicts("DL1AB")) == (["ok", "dupe"], ["ok"])


@pytest.mark.parametrize(
    ("contest", "sent", "verdict", "flag"),
    [("cqww-cw", "05", "ok", "clock-corrected"), ("cva-cw", "DX", "time", "clock-off")],
)
def test_a_steady_clock_error_is_corrected_only_where_the_rules_say_so(contest, sent, verdict, flag):
    calls = ["W2AA", "W3BB", "W4CC"]
    end = len(rules_of(contest).dates.minutes) - 30
    fast = log(
        "K1ABC",
        *(f"20 {end + 60 + n} {call} {sent}" for n, call in enumerate(calls)),
        f"20 9 N9XYZ {sent}",
        contest=contest,
        sent=sent,
    )
    others = [log(call, f"20 {end + n} K1ABC {sent}", contest=contest, sent=sent) for n, call in enumerate(calls)]
    judged = Judged(fast, *others, contest=contest)
    assert (judged.verdicts("W2AA"), judged.flags(flag)) == ([verdict], {"K1ABC": {"minutes": 60}})
    assert judged.verdicts("K1ABC")[0] == ("ok" if verdict == "ok" else "period")


def test_a_few_lines_that_agree_among_scattered_ones_are_no_steady_clock_error():
    differences = {"W1AA": 20, "W2BB": 35, "W3CC": 60, "W4DD": 60, "W5EE": 60, "W6FF": 90, "W7GG": 200}
    own = log("K1ABC", *(f"20 {500 + minutes} {call} 05" for call, minutes in differences.items()))
    judged = Judged(own, *(log(call, "20 500 K1ABC 05") for call in differences))
    assert judged.flags("clock-corrected") == {}
    assert judged.verdicts("K1ABC") == ["time", "time", "ok", "ok", "ok", "time", "time"]


def test_with_one_partner_nobody_can_tell_whose_clock_was_off():
    judged = pair(
        [f"{band} {band} DL1ABC 14" for band in (10, 20, 40, 80)],
        [f"{band} {band + 600} K1ABC 05" for band in (10, 20, 40, 80)],
    )
    assert judged.verdicts("K1ABC") == ["time"] * 4


def test_an_unreliable_log_confirms_others_and_costs_them_nothing():
    judged = pair(
        ["20 1 DL1ABC 15", "40 500 DL1ABC 14"], ["20 1 K1ABC 04"], rulings={"DL1ABC": Ruling(unreliable=True)}
    )
    assert (judged.verdicts("K1ABC"), judged.verdicts("DL1ABC")) == (["ok", "ok"], ["exchange"])


def test_the_committee_can_overrule_a_verdict():
    ruling = Ruling(overruled={12: Verdict.OK, 13: Verdict.NIL, 14: Verdict.OK})
    judged = pair(
        ["20 1 DL1ABC 14", "40 500 DL1ABC 14", "15 2881 JA1XYZ 25"], ["40 500 K1ABC 05"], rulings={"K1ABC": ruling}
    )
    assert (judged.verdicts("K1ABC"), judged.column("K1ABC", "points")) == (["ok", "nil", "ok"], [3, 0, 3])


@pytest.mark.parametrize("status", [Status.CHECKLOG, Status.WITHDRAWN, Status.DISQUALIFIED, Status.LATE])
def test_a_log_outside_the_ranking_still_confirms_its_partners(status):
    judged = pair(["20 1 DL1ABC 14"], ["20 1 K1ABC 05"], rulings={"DL1ABC": Ruling(status)})
    assert judged.verdicts("K1ABC") == ["ok"]
    assert ("DL1ABC" in judged.results) == (status in (Status.LATE, Status.DISQUALIFIED))


def test_a_station_without_a_log_counts_where_a_setting_says_so(tmp_path):
    logs = [
        log(call, "20 1 PY1XX RJ", f"20 2 PY{n}YY RJ", contest="cva-cw", sent="SP")
        for n, call in enumerate(["PY2AA", "PY2BB", "PY2CC"])
    ]
    assert Judged(*logs, contest="cva-cw").column("PY2AA", "points") == [0, 0]
    lenient = changed_rules(tmp_path, "cva-cw", "verdicts.no-log = { counts = true, min_other_logs = 2 }")
    assert Judged(*logs, rules=lenient).column("PY2AA", "points") == [2, 0]
    assert Judged(*logs[:2], rules=lenient).column("PY2AA", "points") == [0, 0]


def test_odd_shapes_make_a_bounded_number_of_candidates(monkeypatch):
    """One station logged thousands of times, and a log with every QSO in one minute."""
    sizes = []
    ranges = arrays.ranges
    monkeypatch.setattr(
        arrays, "ranges", lambda low, high: sizes.append(int((high - low).sum())) or ranges(low, high)
    )
    crowd = [f"40 500 JA{n % 10}{chr(65 + n // 260)}{chr(65 + n // 10 % 26)}X 25" for n in range(3000)]
    own = log("K1ABC", *["20 100 DL1ABC 14"] * 3000, *crowd, "40 500 DL1ABD 14")
    judged = Judged(own, log("DL1ABC", *["20 100 K1ABC 05"] * 3000, *["40 500 K1ABC 05"] * 3000, sent="14"))
    assert (judged.verdicts("K1ABC")[0], judged.verdicts("K1ABC").count("dupe"), judged.verdicts("K1ABC")[-1]) == (
        "ok",
        2999,
        "bust",
    )
    assert max(sizes) < 3000 * 3000 / 5


def contest(seed, faults=None, name="cqww-cw"):
    return simulate(rules_of(name), load_countries(), 80, 20_000, seed, faults)


def table_of(adjudication):
    return (
        JudgedLines(adjudication.judgement)
        .table(list(range(len(adjudication.judgement.contest_logs.entries))))
        .sort("call", "line")
    )


@pytest.mark.parametrize("seed", range(3))
def test_planted_faults_are_found(seed):
    simulation = contest(seed)
    found = table_of(adjudicate(simulation.files, rules_of())).with_columns(
        pl.col("verdict").replace("unique", "no-log")
    )
    assert simulation.truth["verdict"].n_unique() >= 11
    assert found.select("call", "line", "verdict", "correct").rows() == simulation.truth.sort("call", "line").rows()


def test_a_contest_of_several_blocks_gives_each_log_its_own_score():
    files = simulate(rules_of(), load_countries(), 400, 300_000).files
    whole = adjudicate(files, rules_of())
    assert len(arrays.blocks(whole.judgement.contest_logs.qsos.log)) > 1
    raw = {check.entry.file: check.raw for check in log_checks(whole)}
    on_time = [file for file, offset in zip(files, whole.judgement.clock_offsets, strict=True) if not offset]
    for file in on_time[::20]:
        assert raw[file.name] == next(log_checks(adjudicate([file], rules_of()))).raw
    earned = table_of(whole).group_by("call").agg((pl.col("points") - pl.col("penalty")).sum().clip(0))
    assert {result.call: result.category.score.points for result in whole.results} == dict(earned.rows())


@pytest.mark.parametrize("largest", [0, 5, 1 << 52, 1 << 53, 1 << 62])
def test_sorting_keeps_equal_keys_in_order_however_large(largest):
    key = np.random.default_rng(1).choice([-largest, 0, 1, largest - 1, largest], 1000)
    assert arrays.order_of(key).tolist() == sorted(range(len(key)), key=key.__getitem__)


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_files_changes_nothing(seed):
    files = contest(seed).files
    one = adjudicate(files, rules_of())
    other = adjudicate(random.Random(seed).sample(files, len(files)), rules_of())
    assert (one.results, one.clubs, one.review) == (other.results, other.clubs, other.review)
    assert table_of(one).equals(table_of(other))


@pytest.mark.parametrize("seed", range(3))
def test_a_line_confirms_at_most_one_line(seed):
    partner = adjudicate(contest(seed).files, rules_of()).judgement.matches.partner
    paired = np.flatnonzero(partner >= 0)
    assert len(paired) > 10_000
    assert (partner[partner[paired]] == paired).all()


@pytest.mark.parametrize("seed", range(3))
def test_adding_a_dupe_never_lowers_a_score(seed):
    files = contest(seed).files
    chance = random.Random(seed)

    def with_dupes(file):
        lines = file.data.splitlines(keepends=True)
        return LogFile(file.name, b"".join([*lines[:-1], *chance.sample(lines[14:-1], 5), lines[-1]]))

    before, after = (
        {result.call: result.category.score.score for result in adjudicate(logs, rules_of()).results}
        for logs in (files, map(with_dupes, files))
    )
    assert [call for call in before if after[call] < before[call]] == []


@pytest.mark.parametrize("name", ["cqww-cw", "cqww-ssb", "cqws"])
def test_a_contest_without_faults_loses_nothing(name):
    assert set(table_of(adjudicate(contest(7, NO_FAULTS, name).files, rules_of(name)))["verdict"]) == {
        "ok",
        "no-log",
        "unique",
    }


def test_a_call_is_unique_on_however_many_bands_its_one_log_has_it():
    judged = Judged(log("K1ABC", "20 0 DL9XYZ 14", "40 30 DL9XYZ 14"), log("JA1ABC", "15 0 F5XYZ 14", sent="25"))
    assert judged.verdicts("K1ABC") == ["unique", "unique"]
