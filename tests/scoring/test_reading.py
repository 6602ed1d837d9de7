"""Logs as people save and type them."""

from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring import LogFile, check_log, load_countries
from scoring.cabrillo import fast
from scoring.cabrillo.lines import LineReader
from scoring.cabrillo.reading import read_logs
from scoring.simulator import simulate
from tests.support.logs import checked, codes, log, rules_of

CLEAN = log(
    "PY2ABC",
    "20 545 DL1ABC 14",
    "40 600 K0ABC 04",
    "40 1500 JA1ABC 25",
    sent="11",
    NAME="João",
    CLAIMED_SCORE="1234",
)
LINES = CLEAN.splitlines(keepends=True)


def swap(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new)


SAME_AS_CLEAN = {
    "utf-8 with a mark": (CLEAN.encode("utf-8-sig"), None),
    "utf-16": (CLEAN.encode("utf-16"), None),
    "utf-16 without a mark": (CLEAN.encode("utf-16-be"), None),
    "cp1252": (CLEAN.encode("cp1252"), "encoding-guessed"),
    "a stray byte in UTF-8": (swap("NAME", "SOAPBOX: é ~\nNAME").encode().replace(b"~", b"\xeb"), None),
    "decomposed accents": (swap("ã", "a\u0303"), None),
    "CR": (swap("\n", "\r"), None),
    "CRLF": (swap("\n", "\r\n"), None),
    "CR CR LF": (swap("\n", "\r\r\n"), None),
    "tabs": (swap(" ", "\t"), None),
    "no-break spaces": (swap(" ", "\u00a0"), None),
    "lower case": (CLEAN.lower().replace("joão", "João"), None),
    "blank lines": (swap("\n", "\n\n"), None),
    "Ctrl-Z": (CLEAN + "\x1a", None),
    "slashed zero": (swap("K0ABC", "KØABC"), None),
    "indented": (swap("\n", "\n  "), None),
    "quoted": ("> " + swap("\n", "\n> "), "quoted-log"),
    "header above the start": ("".join([LINES[2], *LINES[:2], *LINES[3:]]), "header-above-start"),
    "no end": (swap("END-OF-LOG:\n", ""), "no-end"),
    "no start": (swap("START-OF-LOG: 3.0\n", ""), "no-start"),
    "a space before the colon": (swap(": ", " : "), None),
    "unknown and empty tags": (swap("NAME", "RIG: K3\nCLUB:\nNAME"), "unknown-tag"),
    "XQSO": (swap("END-OF", "XQSO: 14025 CW 2025-11-29 1000 PY2ABC 599 11 G3ABC 599 14\nEND-OF"), None),
    "wrapped": (swap(" 599 14", "\n599 14").replace(" JA1ABC", "\nJA1ABC"), "lines-rejoined"),
    "a QSO after the end": ("".join([*LINES[:-2], LINES[-1], LINES[-2]]), "qso-after-end"),
    "claimed with a comma": (swap("1234", "1,234"), None),
    "claimed with a point": (swap("1234", "1.234"), None),
    "mode PH in the header": (swap("MODE: CW", "MODE: PH"), "header-understood"),
    "power in watts": (swap("LOW", "100W"), "header-understood"),
    "single op in words": (swap("SINGLE-OP", "Single Operator"), "header-understood"),
    "Cabrillo 2": ("".join(["START-OF-LOG: 2.0\nCATEGORY: SINGLE-OP ALL LOW CW\n", *LINES[1:3], *LINES[9:]]), None),
    "MHz": (swap("14025", "14.025"), "column-understood"),
    "tenths of a kHz": (swap("14025", "14025.5"), "column-understood"),
    "a band for a frequency": (swap("14025", "20M"), "column-understood"),
    "time with a colon": (swap("0905", "9:05"), "column-understood"),
    "day first": (swap("2025-11-29", "29/11/2025"), "column-understood"),
    "month first": (swap("2025-11-29", "11/29/2025"), "column-understood"),
    "year first with slashes": (swap("2025-11-29", "2025/11/29"), "column-understood"),
    "out of order": ("".join([*LINES[:-4], *LINES[-2:-5:-1], LINES[-1]]), None),
    "cut numbers": (swap("599 04", "5NN T4"), None),
    "a transmitter column": (swap(" 599 14", " 599 14 0"), None),
}


def essence(review):
    return (
        review.accepted,
        review.call,
        review.name,
        review.email,
        review.category,
        review.claimed,
        review.qsos,
        review.score,
    )


def test_the_clean_log_has_no_findings():
    review = checked(CLEAN)
    assert (review.findings, review.name, review.category, review.score.score) == (
        [],
        "João",
        "SINGLE-OP ALL LOW",
        9 * 6,
    )


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_an_ordinary_file_reads_like_the_clean_one_and_a_repair_is_reported(form):
    content, repair = SAME_AS_CLEAN[form]
    review = checked(content)
    assert essence(review) == essence(checked(CLEAN))
    assert {finding.code for finding in review.findings} == ({repair} if repair else set())


@pytest.mark.parametrize(
    ("call", "name", "encoding", "declared"),
    [
        ("PY2ABC", "João", "cp1252", "us-ascii"),
        ("PY2ABC", "João d’Ávila", "cp1252", "iso-8859-1"),
        ("PY2ABC", "João", "utf-8", "iso-8859-1"),
        ("SP5ABC", "Łukasz", "cp1250", None),
        ("UA3ABC", "Иван", "cp1251", "utf-8"),
        ("UA3ABC", "Иван", "koi8-r", "koi8-r"),
        ("JA1ABC", "ヤマダ", "cp932", "no-such-charset"),
    ],
)
def test_a_name_survives_its_code_page(call, name, encoding, declared):
    data = log(call, "20 1 DL1ABC 14", NAME=name).encode(encoding)
    assert check_log(LogFile("a.log", data, declared), rules_of()).name == name


@pytest.mark.parametrize("date", ["06/12/2025", "12/06/2025", "6.12.25", "06-Dec-2025", "20251206"])
def test_day_and_month_are_settled_by_the_contest_period(date):
    text = (
        log("PY2ABC", "20 1 DL1ABC DX", contest="cqrjrtty", sent="SP")
        .replace("2025-12-06", date)
        .replace(" RY ", " RTTY ")
    )
    assert checked(text, "cqrjrtty").score.points == 5


@pytest.mark.parametrize("mode", ["SSB", "USB", "LSB", "ph"])
def test_phone_has_several_names(mode):
    assert (
        checked(
            log("K1ABC", "20 1 DL1ABC 14", contest="cqww-ssb").replace(" PH ", f" {mode} "), "cqww-ssb"
        ).score.points
        == 3
    )


@pytest.mark.parametrize("transmitter", ["", " 0", " 1"])
@pytest.mark.parametrize(
    ("whole", "left"), [("PY2ABC 599 11", "PY2ABC"), ("PY2ABC 599 11", "PY2ABC 599"), ("ABC 599 14", "ABC 14")]
)
def test_a_missing_column_on_every_line_is_one_error_that_shows_a_right_line(whole, left, transmitter):
    text = log("PY2ABC", *(f"20 {minute} DL{minute}ABC 14{transmitter}" for minute in range(8)), sent="11").replace(
        whole, left
    )
    (error,) = (found for found in checked(text).findings if found.severity != "note")
    assert (error.severity, error.code, error.line) == ("error", "columns", 12)
    assert error.params["example"] == "QSO: 14025 CW 2025-11-29 0000 N0CALL 599 14 DL1ABC 599 14"


def test_a_few_unreadable_lines_are_named_and_the_log_is_accepted():
    text = (
        log("K1ABC", *(f"20 {minute} DL{minute}ABC 14" for minute in range(6)))
        .replace("0001", "2561")
        .replace("DL3ABC ", "")
    )
    review = checked(text)
    assert (review.accepted, review.qsos) == (True, 4)
    assert [(found.line, found.params["column"]) for found in review.findings[:-1]] == [(13, "time"), (15, "count")]


def test_a_missing_zone_is_not_filled_from_the_transmitter_column():
    review = checked(log("K1ABC", "20 1 DL1AA 14 0", "20 2 F5AA 1", "40 3 DL1AA 14 1"))
    assert (review.qsos, [(found.code, found.line) for found in review.findings]) == (2, [("unreadable-qso", 13)])


def test_every_error_is_listed_at_once():
    text = log("PY2ABC", contest="cqws", CALLSIGN="me", EMAIL="none", operator=None, START_OF_LOG="2.0")
    assert sorted(codes(checked(text, "cqws"), "error")) == [
        "callsign",
        "category-line",
        "email-required",
        "no-qsos",
        "version",
    ]


def test_last_years_log_and_local_time_are_told_exactly_that():
    assert codes(checked(log("K1ABC", "20 1 DL1ABC 14", year=2024)), "error") == ["other-year"]
    (early,) = checked(log("PY2ABC", "20 -170 DL1ABC 14", "40 -100 DL2ABC 14")).findings[:1]
    assert (early.severity, early.code, early.params) == ("error", "local-time", {"hours": -3})
    assert "local-time" in codes(checked(log("PY2ABC", "20 -170 DL1ABC 14", "40 900 DL2ABC 14")), "warning")
    assert "local-time" not in codes(checked(log("PY2ABC", "20 900 DL1ABC 14", "40 2883 DL2ABC 14")))


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("log.log", b"<ADIF_VER:5>3.1.0<EOH>\n<CALL:5>K1ABC<EOR>", "adif"),
        ("log.log", b"{\\rtf1 START-OF-LOG: 3.0\\par\nQSO: 1\n}", "rtf"),
        ("log.log", b"%PDF-1.7", "pdf"),
        ("log", b"PK\x03\x04 xl/workbook.xml", "spreadsheet"),
        ("log.csv", b"call;band\nK1ABC;20", "spreadsheet"),
        ("log", b"PK\x03\x04 word/document.xml", "word"),
        ("ham.s3db", b"SQLite format 3\0", "database"),
        ("log.log", b" \n", "empty"),
    ],
)
def test_another_format_is_refused_by_name(name, content, kind):
    (error,) = check_log(LogFile(name, content), rules_of()).findings
    assert (error.code, error.params["format"]) == ("not-cabrillo", kind)


@pytest.mark.parametrize(("count", "accepted"), [(100_000, True), (100_001, False)])
def test_the_limit_on_qso_lines(count, accepted):
    review = checked(swap(LINES[-2], LINES[-2] * (count - 2)))
    assert (review.accepted, codes(review, "error")) == (accepted, [] if accepted else ["too-long"])
    assert len(review.findings) <= 201


def both_readers(files):
    """Each reader's result, with words in place of their numbers."""
    for use_fast in (True, False):
        reading = read_logs(files, rules_of(), load_countries(), use_fast)
        names = dict.fromkeys(("sender", "call"), reading.calls) | dict.fromkeys(
            ("sent", "received"), reading.words
        )
        columns = {column.name: getattr(reading.qsos, column.name) for column in fields(reading.qsos)}
        table = {
            name: (np.array(list(names[name]))[column] if name in names else column).tolist()
            for name, column in columns.items()
        }
        yield table, [(entry.header, sorted(map(repr, entry.findings))) for entry in reading.logs]


def test_the_fast_and_the_forgiving_reader_agree_on_a_contest_and_on_every_form():
    files = simulate(rules_of(), load_countries(), 60, 60_000).files
    assert all(fast.find_body(file.data) for file in files if b"\nX-QSO" not in file.data[:420])
    files += [
        LogFile(form, content if isinstance(content, bytes) else content.encode())
        for form, (content, _) in SAME_AS_CLEAN.items()
    ]
    quick, forgiving = both_readers(files)
    assert quick == forgiving


def test_each_logs_rows_run_by_time_and_then_by_line():
    minutes = {"K1AA": (30, 10, 30, 20), "K2BB": (5, 40), "K3CC": (2, 1)}
    files = [
        LogFile(call, log(call, *(f"20 {minute} DL1ABC 14" for minute in own)).encode())
        for call, own in minutes.items()
    ]
    for table, _ in both_readers(files):
        assert table["log"] == [0, 0, 0, 0, 1, 1, 2, 2]
        assert table["line"] == [13, 15, 12, 14, 12, 13, 13, 12]


def test_only_lines_that_are_not_plain_go_to_the_forgiving_reader(monkeypatch):
    reread = []
    read = LineReader.read

    def watched(self, log, call, lines):
        reread.extend(line.number for line in lines)
        return read(self, log, call, lines)

    monkeypatch.setattr(LineReader, "read", watched)
    files = [LogFile("clean", CLEAN.encode()), LogFile("colon", swap("1000", "10:00").encode())]
    assert len(read_logs(files, rules_of(), load_countries()).qsos) == 6
    assert reread == [15]


@pytest.mark.parametrize("length", [15, 16, 17, 20])
def test_a_long_call_is_not_cut_to_the_fast_readers_sixteen_bytes(length):
    call = "DL1" + "A" * (length - 3)
    reading = read_logs([LogFile("long", swap("K0ABC", call).encode())], rules_of(), load_countries())
    assert [list(reading.calls)[number] for number in reading.qsos.call] == ["DL1ABC", call, "JA1ABC"]


def test_the_two_readers_agree_on_real_logs(data):
    paths = [*data.glob("cqww/*/*.log"), *sorted(data.glob("nrau*/logs/*"))[:30]]
    quick, forgiving = both_readers([LogFile(path.name, path.read_bytes()) for path in paths])
    assert quick == forgiving


SCRAPS = st.sampled_from(
    [
        b"",
        b" ",
        b"\n",
        b"\r",
        b"\t",
        b"\0",
        b"\x1c",
        b"\xd8",
        b"QSO: ",
        b"X-",
        b"END-OF-LOG:\n",
        b"START-OF-LOG:\n",
        b"0",
        b"/",
        b":",
        b"A" * 17,
        b"> ",
        b" " * 999,
    ]
)


@st.composite
def damaged_logs(draw):
    data = CLEAN.encode()
    for _ in range(draw(st.integers(1, 4))):
        at = len(data) - draw(st.integers(0, len(data)))
        data = data[:at] + draw(SCRAPS | st.binary(max_size=4)) + data[at + draw(st.integers(0, 6)) :]
    return data


@settings(max_examples=400)
@given(damaged_logs(), damaged_logs())
def test_the_two_readers_agree_on_damaged_logs(one, other):
    quick, forgiving = both_readers([LogFile("one", one), LogFile("other", other)])
    assert quick == forgiving


@settings(max_examples=300)
@given(damaged_logs() | st.binary(max_size=300))
def test_any_bytes_give_a_log_or_an_error(data):
    review = checked(data)
    assert codes(review, "error") or (review.call and review.category and review.qsos)


@pytest.mark.parametrize(
    ("code", "qso"),
    [
        ("qso-dupe", "20 {minute} DL1ABC 14"),
        ("qso-off-band", "30 {minute} DL1A{letters} 14"),
        ("qso-with-oneself", "20 {minute} K1ABC 05"),
        ("qso-country-unknown", "20 {minute} Q1A{letters} 14"),
        ("qso-exchange", "20 {minute} DL1A{letters} 77"),
    ],
)
def test_of_many_like_faults_the_first_200_lines_are_named_and_the_rest_counted(code, qso):
    clean = ["20 0 DL1ABC 14", *(f"40 {n} F5{chr(65 + n // 26)}{chr(65 + n % 26)} 14" for n in range(489))]
    # Time runs backwards here, so the first lines are not the first QSOs.
    faulty = [qso.format(minute=900 - n, letters=f"{chr(65 + n // 26)}{chr(65 + n % 26)}X") for n in range(230)]
    findings = checked(log("K1ABC", *clean, *faulty)).findings
    assert [found.line for found in findings if found.code == code] == list(range(502, 702))
    assert [(found.line, found.params) for found in findings if found.code == "more"] == [
        (702, {"kind": code, "count": 30})
    ]
