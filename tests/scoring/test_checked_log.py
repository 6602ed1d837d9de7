"""What a run stores of each line: its verdict, its cost and the evidence."""

from pathlib import Path
from random import Random

import pytest
from pydantic import TypeAdapter

from scoring import LogFile, adjudicate, check_log
from scoring.entries.entry import Ruling
from scoring.results.checked_log import CheckedLog
from scoring.results.checked_logs import CheckedLogs
from scoring.results.judged_lines import JudgedLines
from scoring.results.log_check import log_checks
from scoring.verdicts import BY_LABEL, Verdict
from tests.support.logs import Judged, changed_rules, log, rules_of

CASES = Path(__file__).parents[1] / "cases"
STORED = TypeAdapter(CheckedLog)


def stored_logs(adjudication):
    """By file name, after the way through JSON."""
    lines = JudgedLines(adjudication.judgement)
    logs = CheckedLogs(lines)
    return {
        check.entry.file: STORED.validate_json(STORED.dump_json(logs.of(number, check)))
        for number, check in enumerate(log_checks(adjudication, lines))
    }


def case_files(contest):
    return [
        LogFile(path.name, path.read_bytes()) for path in sorted((CASES / f"{contest}-2025" / "logs").iterdir())
    ]


def test_a_line_has_its_cost_and_its_evidence():
    own = log(
        "K1ABC", "20 1 DL1ABD 14", *(f"20 {n} JA{n}XYZ 25" for n in range(2, 6)), "20 9 JA2XYZ 25", CLAIMED_SCORE=99
    )
    checked = stored_logs(Judged(own, log("DL1ABC", "20 1 K1ABC 05", sent="14")).all)["K1ABC"]
    bust, unique, *_, dupe = checked.lines()
    assert (bust.number, bust.verdict, bust.lost, bust.lost_points, bust.penalty) == (13, "bust", True, 3, 6)
    assert (bust.lost_multipliers, bust.correct, bust.partner_call) == (("14", "DL"), "DL1ABC", "DL1ABC")
    assert " ".join(bust.partner_line.split()) == "14025 CW 2025-11-29 0001 DL1ABC 599 14 K1ABC 599 05"
    assert (unique.counts, unique.points, unique.lost, dupe.counts, dupe.lost) == (True, 3, False, False, False)
    assert checked.steps == [("claimed", 99), ("receipt", 60), ("raw", 60), ("bust", 12)]


def test_a_lost_multiplier_beyond_the_cap_costs_nothing(tmp_path):
    capped = changed_rules(
        tmp_path,
        "cqww-cw",
        """multipliers = [
            { name = "zones", source = "exchange", field = "zone" },
            { name = "countries", source = "country", at_most = 1 },
        ]""",
    )
    own = log("K1ABC", "20 1 DL1ABC 14", "20 2 F1ABC 14")
    partner = log("F1ABC", "20 2 K2XYZ 05", sent="14")

    def restored(rules):
        checked = stored_logs(Judged(own, partner, rules=rules).all)["K1ABC"]
        return checked.score_with(rules, [line.number for line in checked.lines()])

    # Six points, times one zone and the countries.
    assert (restored(rules_of()), restored(capped)) == (18, 12)


@pytest.mark.parametrize("contest", ["cqww-cw", "cva-cw", "cqws"])
def test_the_price_of_lost_lines_is_what_overruling_them_gives(contest):
    files = case_files(contest)
    rules = rules_of(contest)
    adjudication = adjudicate(files, rules)
    logs = stored_logs(adjudication)
    chance = Random(1)
    granted = {}
    for name, checked in logs.items():
        lost = [
            line.number for line in checked.lines() if line.lost and line.verdict not in ("invalid", "off-band")
        ]
        granted[name] = chance.sample(lost, min(len(lost), 3))
    rulings = {name: Ruling(overruled=dict.fromkeys(numbers, Verdict.OK)) for name, numbers in granted.items()}
    after = stored_logs(adjudicate(files, rules, rulings=rulings))
    ranked = [name for name, checked in logs.items() if checked.steps]
    assert sum(after[name].score > logs[name].score for name in ranked) > 20
    assert [logs[name].score_with(rules, granted[name]) for name in ranked] == [
        after[name].score for name in ranked
    ]


@pytest.mark.parametrize("contest", ["cqww-cw", "cva-cw", "cqws", "cqrjrtty"])
def test_the_costs_lead_from_the_receipts_score_to_the_final_one(contest):
    files = {file.name: file for file in case_files(contest)}
    rules = rules_of(contest)
    checks = [check for check in log_checks(adjudicate(files.values(), rules)) if check.result]
    for check in checks:
        by_cross_check = [cost for cost in check.costs if not BY_LABEL[cost.verdict].from_own_log]
        assert check.raw.score - sum(cost.score for cost in by_cross_check) == check.final.score
    differing = [check for check in checks if check.receipt_score != check.raw.score]
    for check in [*differing[:3], *checks[:5]]:
        assert check.receipt_score == check_log(files[check.entry.file], rules).score.score
    assert all(check.receipt_causes for check in differing)
