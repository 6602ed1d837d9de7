"""Rankings, clubs, awards and the review list."""

import pytest

from scoring import LogFile, adjudicate
from scoring.entries.entry import Ruling, Status
from tests.support.logs import Judged, changed_rules, checked, codes, log, rules_of


def entrant(call, qsos, **tags):
    """Scores 6 for each QSO."""
    return log(call, *(f"20 {n} ZS6X{chr(65 + n)} 38" for n in range(qsos)), **tags)


def test_equal_scores_share_a_rank_and_the_unranked_follow():
    logs = [
        entrant(call, qsos)
        for call, qsos in {"K1AA": 3, "DL1AA": 3, "K2BB": 2, "K3LATE": 8, "K4DQ": 9, "K5HC": 7}.items()
    ]
    rulings = {
        "K3LATE": Ruling(Status.LATE),
        "K4DQ": Ruling(Status.DISQUALIFIED),
        "K5HC": Ruling(hors_concours=True),
    }
    results = Judged(
        *logs, entrant("K6QRP", 1, power="QRP"), entrant("K7CHECK", 9, operator="CHECKLOG"), rulings=rulings
    ).all.results
    assert [(result.call, *result.category.ranks.values(), result.gets_certificate) for result in results] == [
        ("DL1AA", 1, 1, 1, True),
        ("K1AA", 1, 1, 1, True),
        ("K2BB", 3, 2, 2, True),
        ("K3LATE", False),
        ("K5HC", True),
        ("K6QRP", 1, 1, 1, True),
        ("K4DQ", False),
    ]


def test_certificate_no_is_respected():
    assert not Judged(entrant("K1AA", 1, CERTIFICATE="no")).results["K1AA"].gets_certificate


def test_cq_ww_clubs_have_two_tables_a_minimum_splits_and_no_national_societies():
    valley = [
        entrant(f"K{n}AA", 1, CLUB=name)
        for n, name in enumerate(["Valley Contesters", "VALLEY CONTESTERS", "Valley Contesters"])
    ]
    logs = [
        *valley,
        entrant(
            "PJ2AA",
            10,
            CLUB="SPLIT 1/4 Valey Contesters, 3/4 Alpen Club",
            operator="MULTI-OP",
            transmitter="UNLIMITED",
        ),
        *(entrant(f"DL{n}AA", 2, CLUB="Alpen Club") for n in range(3)),
        *(entrant(f"DL{n}BB", 2, CLUB="D.A.R.C. e.V.") for n in range(4)),
        *(entrant(f"F{n}CC", 2, CLUB="Trio", operator="CHECKLOG" if n == 0 else "SINGLE-OP") for n in range(4)),
    ]
    assert [(club.table, club.rank, club.name, club.logs, club.score) for club in Judged(*logs).all.clubs] == [
        ("USA", 1, "Valley Contesters", 4, 18 + 15),
        ("DX", 1, "Alpen Club", 4, 36 + 45),
    ]


@pytest.mark.parametrize(
    ("line", "operator", "clubs", "warnings"),
    [
        ("Alpha Club 50%, Beta Club 50%", "MULTI-OP", ["Alpha Club (1/2)", "Beta Club (1/2)"], []),
        ("Alpha Club (2/3); Beta Club (1/3)", "MULTI-OP", ["Alpha Club (2/3)", "Beta Club (1/3)"], []),
        (
            "SPLIT 1/1 Alpha Club, 1/1 Beta Club",
            "MULTI-OP",
            ["Alpha Club (1/2)", "Beta Club (1/2)"],
            ["club-shares"],
        ),
        ("SPLIT 1/2 Alpha Club, 1/2 Beta Club", "SINGLE-OP", ["Alpha Club"], ["one-club"]),
        ("Grupo 12/3, Santos", "SINGLE-OP", ["Grupo 12/3, Santos"], []),
        ("none", "SINGLE-OP", [], []),
    ],
)
def test_club_lines_as_people_write_them(line, operator, clubs, warnings):
    review = checked(entrant("K1AA", 1, CLUB=line, operator=operator, transmitter="UNLIMITED", OPERATORS="K1AA"))
    assert (review.clubs, codes(review)) == (clubs, warnings)


def test_clubs_that_differ_by_a_word_stay_apart():
    logs = [
        entrant(f"K{n}A{letter}", 1, CLUB=f"{side} California CC")
        for letter, side, count in (("A", "Northern", 9), ("B", "Southern", 4))
        for n in range(count)
    ]
    assert [club.logs for club in Judged(*logs).all.clubs] == [9, 4]


def test_with_a_list_only_its_names_count_and_the_nearest_is_suggested(tmp_path):
    rules = changed_rules(tmp_path, "cva-cw", '[[clubs.known]]\nname = "Araucária DX Group"\naliases = "ADXG"')
    reviews = [
        checked(log("PY2AA", "20 1 PY1AA RJ", contest="cva-cw", sent="SP", CLUB=club), rules=rules)
        for club in ("araucaria dx group", "adxg", "Araucaria DX")
    ]
    assert [review.clubs for review in reviews] == [["Araucária DX Group"], ["Araucária DX Group"], []]
    assert [(found.code, found.params["nearest"]) for found in reviews[2].findings] == [
        ("club-unknown", "Araucária DX Group")
    ]


def honours(judged):
    return {
        call: [honour.plaque or (honour.category, honour.area, honour.place) for honour in result.honours]
        for call, result in judged.results.items()
        if result.honours
    }


def test_a_sub_area_plaque_passes_to_the_runner_up_and_former_rookie_winners_get_none(tmp_path):
    plaques = """awards = []
    plaques = [
        { name = "Germany", category = "SINGLE-OP 20M LOW", country = "DL" },
        { name = "Europe", category = "SINGLE-OP 20M LOW", continent = "EU" },
        { name = "World", category = "SINGLE-OP 20M LOW" },
        { name = "Rookie", category = "ROOKIE LOW" },
    ]"""
    rookie = {"overlay": "ROOKIE", "SOAPBOX": "2024"}
    logs = [
        entrant("DL1AA", 9, **rookie),
        entrant("DL2BB", 8),
        entrant("DL3CC", 7),
        entrant("K1DD", 3, **rookie),
        entrant("K2EE", 2, **rookie),
        entrant("DL9LATE", 10),
    ]
    rulings = {"K1DD": Ruling(plaques_won=("ROOKIE",)), "DL9LATE": Ruling(Status.LATE)}
    judged = Judged(*logs, rules=changed_rules(tmp_path, "cqww-cw", plaques), rulings=rulings)
    assert honours(judged) == {"DL1AA": ["World"], "DL2BB": ["Europe"], "DL3CC": ["Germany"], "K2EE": ["Rookie"]}


def round_robin(contest, entrants):
    """Each works the hub PY9HUB on so many bands."""
    bands = (10, 15, 20, 40, 80)
    logs = [
        log(
            call,
            *(f"{band} {60 * n} PY9HUB {tags['sent']}" for n, band in enumerate(bands[:count])),
            contest=contest,
            **tags,
        )
        for call, (count, tags) in entrants.items()
    ]
    heard = [f"{band} {60 * n} {call} DX" for n, band in enumerate(bands) for call in entrants]
    return Judged(*logs, log("PY9HUB", *heard, contest=contest, sent="DX", operator="CHECKLOG"), contest=contest)


def test_cva_awards_three_places_all_band_and_one_single_band_at_home_and_abroad():
    entrants = {
        f"PY2A{letter}": (count, {"sent": "DX"}) for letter, count in zip("ABCD", (5, 4, 3, 2), strict=True)
    }
    entrants |= {
        "K1AA": (2, {"sent": "DX", "band": "10M"}),
        "PY3AA": (1, {"sent": "DX", "band": "10M", "overlay": "ROOKIE"}),
    }
    assert honours(round_robin("cva-cw", entrants)) == {
        "PY2AA": [("SOAB LOW", "national", 1)],
        "PY2AB": [("SOAB LOW", "national", 2)],
        "PY2AC": [("SOAB LOW", "national", 3)],
        "K1AA": [("SOSB 10M LOW", "international", 1)],
        "PY3AA": [("SOSB 10M LOW", "national", 1), ("ROOKIE", "national", 1)],
    }


def test_cqws_awards_each_category_by_mode_and_three_teens():
    teen = {"sent": "DX", "overlay": "TEEN", "SOAPBOX": "2012-01-01"}
    entrants = {
        "PY2AA": (5, teen),
        "PY2BB": (4, teen),
        "K1AA": (3, teen),
        "K2BB": (2, teen),
        "PY3CW": (2, {"sent": "DX", "mode": "CW"}),
    }
    assert honours(round_robin("cqws", entrants)) == {
        "PY2AA": [("SOAB MIXED", "national", 1), ("TEEN", "world", 1)],
        "PY2BB": [("TEEN", "world", 2)],
        "K1AA": [("SOAB MIXED", "international", 1), ("TEEN", "world", 3)],
        "PY3CW": [("SOAB CW", "national", 1)],
    }


def test_the_review_list_names_costly_logs_many_uniques_and_missing_logs():
    partners = [log(f"K{n}AA", "20 1 DL1CUT 14", "20 9 JA1BIG 25") for n in range(6)]
    judged = Judged(*partners, entrant("DL1CUT", 7))
    assert judged.flags("costly-log") == {"DL1CUT": {"count": 6, "percent": 100}}
    assert judged.flags("many-uniques") == {"DL1CUT": {"count": 7, "percent": 100}}
    assert judged.flags("missing-log") == {"JA1BIG": {"count": 6}}


def test_a_faulty_log_is_a_checklog_and_every_unused_file_has_its_cause():
    files = {
        "good": log("K1AA", "20 1 DL1AA 14", "20 2 F5AA 14"),
        "short": log("K1AA", "20 1 DL1AA 14"),
        "faulty": log("DL1AA", "20 1 K1AA 05", power=None, sent="14"),
        "old": log("F5AA", "20 2 K1AA 05", year=2024),
        "notes": "hello",
    }
    adjudication = adjudicate([LogFile(name, text.encode()) for name, text in files.items()], rules_of())
    assert ([result.call for result in adjudication.results], adjudication.checklogs) == (["K1AA"], ["DL1AA"])
    assert {name: faults[0].code for name, faults in adjudication.unused.items()} == {
        "notes": "not-cabrillo",
        "old": "other-year",
        "short": "same-call",
    }


def test_no_usable_log_gives_empty_results():
    assert adjudicate([LogFile("notes", b"hello")], rules_of()).results == []
