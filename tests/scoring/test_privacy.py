"""What results, public logs and erased logs must not give away."""

import pytest
from pydantic import TypeAdapter

from scoring import LogFile
from scoring.anonymous_log import anonymous_log
from scoring.countries import load_countries
from scoring.public_log import public_log
from scoring.results.standings import Result
from tests.support.logs import Judged, checked, log, rules_of

QSOS = ("20 1 DL1BB 14", "40 9 JA1XY 25", "15 30 VK2XY 30")


def published(text):
    return public_log(LogFile("a.log", text.encode()), rules_of(), load_countries())


@pytest.mark.parametrize(
    "address",
    [
        "secret@example.org",
        "<secret@example.org>",
        "(secret@example.org)",
        "secret@ example.org",
        "secret @ example.org",
        "secret＠example.org",
        "secret﹫example.org",
        "secret @ example . org",
        "secret(a)example.org",
        "secret_at_example.org",
        "secret%40example.org",
        "secret&#64;example.org",
        "secret [at] example [dot] org",
        "secret at example dot org",
        "secret arroba example.com.br",
        "x" * 110 + " secret@example.org",
    ],
    ids=range(16),
)
def test_an_address_in_the_header_reaches_neither_results_nor_public_log(address):
    text = log(
        "K1AA",
        *QSOS,
        NAME=f"Ana {address}",
        OPERATORS=f"K1AA {address}",
        LOCATION=address,
        CLUB=f"Our Club {address}",
    )
    result = Judged(text).results["K1AA"]
    assert (result.name.rstrip("x "), result.operators.rstrip("x ")) == ("Ana", "K1AA")
    assert "secre" not in (repr(result) + published(text)).lower()


def test_a_host_station_and_plain_words_are_no_addresses():
    result = Judged(log("K1AA", *QSOS, NAME="Ana at St. Mary's", OPERATORS="K1AA, K2BB @K3CC")).results["K1AA"]
    assert (result.name, result.operators) == ("Ana at St. Mary's", "K1AA, K2BB @K3CC")


def test_a_result_stored_with_an_address_is_read_without_it():
    stored = TypeAdapter(Result).dump_json(Judged(log("K1AA", *QSOS, NAME="Ana HERE")).results["K1AA"])
    assert TypeAdapter(Result).validate_json(stored.replace(b"HERE", b"ana@example.org")).name == "Ana"


@pytest.mark.parametrize(
    ("line", "overlay"),
    [
        ("2010-03-14", None),
        ("Ana, 25/03/10", None),
        ("Ana 14. 3. 2010", None),
        ("Ana 20100314", None),
        ("Nasci em 14 de março de 2010", None),
        ("Ana, March 14th, 2010", None),
        ("Born\nSOAPBOX: in 2010", None),
        ("Geboren am\nSOAPBOX: 10. März", None),
        ("アナ 2010年3月4日", None),
        ("2010", None),
        ("Ana, 2010", "YOUTH"),
    ],
)
def test_a_public_log_keeps_the_comments_and_drops_a_birth_date(line, overlay):
    public = published(
        log("K1AA", *QSOS, overlay=overlay, SOAPBOX=f"Great fun on 2025-11-29 with 100 W!\nSOAPBOX: {line}")
    )
    comments = " ".join(text for text in public.splitlines() if text.startswith("SOAPBOX"))
    assert "Great fun on 2025-11-29 with 100 W!" in comments
    assert "10" not in comments.replace("100 W", "")


@pytest.mark.parametrize(
    "date", ["14.03.2010", "(14/03/10)", "2010-3-4", "born 2010", "14 de março de 2010", "DOB: March 14th, 2010"]
)
def test_a_birth_date_beside_a_name_is_not_published(date):
    text = log("K1AA", *QSOS, NAME=f"Ana Maria {date}", OPERATORS=f"K1AA {date} K1KID")
    result = Judged(text).results["K1AA"]
    assert (result.name, result.operators) == ("Ana Maria", "K1AA K1KID")
    assert "NAME: Ana Maria\nOPERATORS: K1AA K1KID\n" in published(text)


@pytest.mark.parametrize(
    "name", ["Radio Club 1925", "Max Born", "Maria 2000", "GE 14 Marechal Rondon", "DL2000A, 9A1A/3, MAR2012X"]
)
def test_a_name_with_figures_stays_whole(name):
    assert Judged(log("K1AA", *QSOS, NAME=name)).results["K1AA"].name == name


def test_a_year_that_is_nobodys_birth_stays_public():
    assert "The best since 2014" in published(log("K1AA", *QSOS, SOAPBOX="The best since 2014"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\nEND-OF-LOG", "\n73 from Zebulon, 1 Secret Lane\nEND-OF-LOG"),
        ("\nEND-OF-LOG:", "\nZebulon"),
        ("599 25\n", "599 25 thanks from Zebulon\n"),
        ("599 25\n", "\nZebulon\n"),
        (" JA1XY 599 25\n", "\nJA1XY 599 25\nZebulon\n"),
        ("\nEND-OF-LOG", "\nQSO: with Zebulon at zebulon@example.org\nEND-OF-LOG"),
    ],
    ids=range(6),
)
def test_an_erased_log_has_no_free_text_and_scores_and_confirms_as_before(old, new):
    text = log("K1AA", *QSOS, NAME="Zebulon", SOAPBOX="Zebulon here").replace(old, new)
    left = anonymous_log(LogFile("a.log", text.encode()), rules_of(), load_countries()).data.decode()
    assert "zebulon" not in left.lower()
    partner = log("JA1XY", "40 9 K1AA 05", sent="25")
    before = Judged(text, partner)
    after = Judged(left, partner)
    for call in ("K1AA", "JA1XY"):
        assert after.score(call) == before.score(call)
        assert after.column(call, "line") == before.column(call, "line")
        assert after.verdicts(call) == before.verdicts(call)


def test_an_overlay_that_the_soapbox_disproved_does_not_come_back_with_the_erasure():
    text = log("K1AA", *QSOS, overlay="YOUTH", SOAPBOX="Born 1950-01-01")
    left = anonymous_log(LogFile("a.log", text.encode()), rules_of(), load_countries())
    assert (checked(left.data).overlays, left.proven_overlays) == ({}, [])


def test_an_erased_log_keeps_its_qtcs():
    rules = rules_of("wae-cw")
    qtc = f"QTC: 14025 CW {rules.dates.start:%Y-%m-%d} 0010 DL1BB 1/1 K1AA 0001 F5XY 007\nEND-OF-LOG"
    plain = log("K1AA", "20 1 F5XY 007", "20 9 DL1BB 002", contest="wae-cw", sent="001")
    text = plain.replace("END-OF-LOG", qtc)
    left = anonymous_log(LogFile("a.log", text.encode()), rules, load_countries())
    assert checked(left.data, "wae-cw").score == checked(text, "wae-cw").score != checked(plain, "wae-cw").score
