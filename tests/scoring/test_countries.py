import pytest

from scoring import UserError, load_countries
from scoring.countries import AT_SEA


@pytest.mark.parametrize(
    ("call", "prefix"),
    [
        *[
            ("DL1ABC", "DL"),
            ("EA8/DL1ABC", "EA8"),
            ("DL1ABC/EA8", "EA8"),
            ("VE1ABC/VP9", "VP9"),
            ("F/DL1ABC/P", "F"),
        ],
        *[
            ("UA3ABC/9", "UA9"),
            ("UA9ABC/3", "UA"),
            ("K1ABC/7", "K"),
            ("KH6ABC/7", "K"),
            ("9A1A/3", "9A"),
            ("EA5ABC/8", "EA8"),
        ],
        *[("G3ABC/P", "G"), ("DL1ABC/M", "DL"), ("M/DL1ABC", "G"), ("MM/DL1ABC", "GM"), ("K1ABC/QRP", "K")],
        *[
            ("KG4AB", "KG4"),
            ("KG4ABC", "K"),
            ("KG4A", "K"),
            ("K1ABC/KG4", "KG4"),
            ("K1A/KH6", "KH6"),
            ("VP2E/K1AB", "VP2E"),
        ],
        *[("UA3XAB/9", "UA9"), ("LU1ABC/F", "LU"), ("DL1ABC/F", "F"), ("DL1ABC/YOTA", "DL"), ("PY2ABC/FD", "PY")],
        *[("4U1UN", "4U1U"), ("PY0FAB", "PY0F"), ("E2A", "HS"), ("R1ABC/R", "UA")],
    ],
)
def test_a_call_is_placed(call, prefix):
    assert load_countries().locate(call).prefix == prefix


@pytest.mark.parametrize(
    ("call", "wae", "dxcc"),
    [("IT9ABC", "IT9", "I"), ("4U1VIC", "4U1V", "OE"), ("TA1ABC", "TA1", "TA"), ("IG9A", "IG9", "I")],
)
def test_wae_entities_count_only_where_the_rules_say_so(call, wae, dxcc):
    countries = load_countries()
    assert (countries.locate(call, wae=True).prefix, countries.locate(call).prefix) == (wae, dxcc)


def test_stations_at_sea_and_unknown_prefixes_have_no_country():
    assert [load_countries().locate(call) for call in ("G3ABC/MM", "K1ABC/AM", "Q1ABC", "/")] == [
        AT_SEA,
        AT_SEA,
        None,
        None,
    ]


def test_the_dat_form_is_read_with_its_overrides(tmp_path):
    path = tmp_path / "cty.dat"
    path.write_text(
        "Testland:  14:  27:  EU:  1.0:  -2.0:  -1.0:  Q:\r\n    Q,Q9(17)[30]{AS},\r\n    =K1Q,=VER20250101;\r\n\x1a"
    )
    countries = load_countries(path)
    assert [(place.continent, place.zone) for place in map(countries.locate, ("Q1A", "Q9A", "K1Q"))] == [
        ("EU", 14),
        ("AS", 17),
        ("EU", 14),
    ]
    assert str(countries.released) == "2025-01-01"


@pytest.mark.parametrize("content", ["", "<html>Not found</html>", "a,b,c,d,e,f,g,h,i,j;"])
def test_another_file_is_refused_by_name(tmp_path, content):
    (tmp_path / "cty.csv").write_text(content)
    with pytest.raises(UserError, match=r"cty\.csv is not a country file"):
        load_countries(tmp_path / "cty.csv")
