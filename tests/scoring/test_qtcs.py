import pytest

from scoring import LogFile, load_countries
from scoring.public_log import public_log
from tests.support.logs import Judged, checked, codes, log, rules_of
from tests.support.own_contest import own_log

RULES = rules_of("wae-cw")
# K1AA's earlier QSOs: F5AA at 0000 with serial 1, F5AB at 0001 with serial 2, and so on.
WORKED = [f"F5A{letter}" for letter in "ABCDEFGHIJKL"]
QSOS = [f"{minute} 14025 CW 599 {minute + 1} {call} 599 {minute + 1}" for minute, call in enumerate(WORKED)]


def qtc(number, receiver="DL1AA", sender="K1AA", minute=30, khz=14025):
    return f"{minute} QTC {khz} CW {receiver} 1/10 {sender} {number:04} {WORKED[number]} {number + 1}"


def sender_log(*qtcs):
    return own_log(RULES, "K1AA", *QSOS, "29 14025 CW 599 20 DL1AA 599 1", *qtcs)


def receiver_log(*qtcs, call="DL1AA"):
    return own_log(RULES, call, "29 14025 CW 599 1 K1AA 599 20", *qtcs)


def faults(judged, call):
    judgement = judged.all.judgement
    number = [entry.call for entry in judgement.contest_logs.entries].index(call)
    return [line.fault for line in judgement.final.qtcs.get(number, [])]


@pytest.mark.parametrize(
    ("qtcs", "lost"),
    [
        ([qtc(0), qtc(1)], []),
        ([qtc(0), qtc(0, receiver="G3AA")], ["dupe"]),
        ([qtc(number) for number in range(12)], ["too-many"] * 2),
        ([qtc(0, receiver="F5AA")], ["to-itself"]),
        ([qtc(0, receiver="JA1AA")], ["stations"]),
        ([qtc(0, sender="K2ZZ")], ["stations"]),
        ([qtc(0, receiver="K1AA", sender="DL1AA")], []),
        ([qtc(0).replace("F5AA", "F6ZZ")], ["not-worked"]),
        ([qtc(0).replace("0000", "1200")], ["not-worked"]),
        ([qtc(0, minute=48 * 60)], ["period"]),
        ([qtc(0, khz=1825)], ["off-band"]),
        ([qtc(0).replace("1/10", "001 / 10") + " 0"], []),
    ],
)
def test_the_receipt_names_each_qtc_that_does_not_count(qtcs, lost):
    review = checked(sender_log(*qtcs), rules=RULES)
    assert [finding.params["fault"] for finding in review.findings if finding.code == "qtc-lost"] == lost
    assert review.score.qtcs == len(qtcs) - len(lost)
    assert review.score.score == (13 + review.score.qtcs) * 4


@pytest.mark.parametrize(
    ("sent", "received", "sender_faults", "receiver_faults"),
    [
        ([qtc(0), qtc(1)], [qtc(1), qtc(0)], [None, None], [None, None]),
        ([qtc(0), qtc(1)], [qtc(0), qtc(1).replace("F5AB", "F5XB")], [None, None], [None, "miscopied"]),
        ([qtc(0), qtc(1)], [qtc(0)], [None, "nil"], [None]),
        ([], [qtc(0)], [], ["nil"]),
        ([qtc(0)], [qtc(0, sender="K1AB")], [None], ["bust"]),
        ([qtc(0, receiver="DL1AB")], [qtc(0)], ["bust"], [None]),
        ([qtc(0).replace("QTC", "X-QTC")], [qtc(0)], [None], [None]),
        ([qtc(0, receiver="G3AA")], [], [None], []),
    ],
)
def test_only_the_station_that_erred_loses_a_qtc(sent, received, sender_faults, receiver_faults):
    judged = Judged(sender_log(*sent), receiver_log(*received), rules=RULES)
    assert (faults(judged, "K1AA"), faults(judged, "DL1AA")) == (sender_faults, receiver_faults)
    assert judged.score("DL1AA").score == (1 + receiver_faults.count(None)) * 2


def test_qtcs_count_on_a_band_that_has_no_qso():
    score = checked(sender_log(qtc(0, khz=7025)), rules=RULES).score
    assert {band: (total.qsos, total.qtcs) for band, total in score.bands.items()} == {
        "40M": (0, 1),
        "20M": (13, 0),
    }


def test_an_x_qtc_confirms_but_does_not_score():
    assert checked(sender_log(qtc(0).replace("QTC", "X-QTC")), rules=RULES).score.qtcs == 0


def test_a_damaged_qtc_is_named_and_a_wrapped_one_is_rejoined():
    text = sender_log(qtc(0), qtc(1).replace(" F5AB", "")).replace("0000 F5AA 1\n", "0000\nF5AA 1\n")
    review = checked(text, rules=RULES)
    assert (codes(review), review.score.qtcs) == (["unreadable-qtc"], 1)


def test_qtcs_in_another_contest_are_mentioned_once():
    lines = "QTC: 14025 CW 2025-11-29 0030 DL1AA 1/2 K1AA 0000 F5AA 1\n" * 2
    assert codes(checked(log("K1AA", "20 1 DL1AA 14").replace("END-OF", lines + "END-OF"))) == ["qtcs-ignored"]


def test_the_public_log_keeps_the_qtcs():
    public = public_log(LogFile("a", sender_log(qtc(0), qtc(1)).encode()), RULES, load_countries())
    assert "QTC: 14025 CW 2025-08-09 0030 DL1AA      1/10   K1AA       0001 F5AB       002" in public
    assert checked(public, rules=RULES).score.qtcs == 2
