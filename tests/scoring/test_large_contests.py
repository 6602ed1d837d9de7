"""A large contest is read in batches and checked in blocks, which must change nothing."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scoring import adjudicate, load_contest, load_countries
from scoring.cabrillo import reading
from scoring.engine import arrays, matching
from scoring.results import log_check
from scoring.results.judged_lines import JudgedLines
from scoring.results.listings import Listings
from scoring.simulator import simulate

KEYS = st.lists(st.integers(-3, 3) | st.integers(0, 2**62))


def test_small_batches_and_blocks_give_the_same_verdicts(monkeypatch):
    rules = load_contest("cqww-cw").edition(2025)
    files = simulate(rules, load_countries(), 30, 2000).files

    def judged():
        judgement = adjudicate(files, rules).judgement
        return JudgedLines(judgement).table(list(range(len(files)))).rows(), judgement.final.scores

    in_one_piece = judged()
    monkeypatch.setattr(reading, "_BATCH_BYTES", 3000)
    monkeypatch.setattr(arrays, "BLOCK_ROWS", 50)
    monkeypatch.setattr(matching, "BLOCK_ROWS", 50)
    assert judged() == in_one_piece


@pytest.mark.parametrize("contest", ["cqww-cw", "cqws", "wae-cw", "nrau-baltic-cw"])
@pytest.mark.parametrize("logs_in_a_batch", [1, 7])
def test_small_batches_give_the_same_log_checks(monkeypatch, contest, logs_in_a_batch):
    rules = load_contest(contest).edition(2025)
    adjudication = adjudicate(simulate(rules, load_countries(), 20, 2000).files, rules)
    in_one_piece = list(log_check.log_checks(adjudication))
    assert sum(bool(check.costs and check.sections and check.others) for check in in_one_piece) > 3
    monkeypatch.setattr(log_check, "_LOGS_IN_A_BATCH", logs_in_a_batch)
    assert list(log_check.log_checks(adjudication)) == in_one_piece


def test_listings_are_cut_right_after_letters_of_several_bytes():
    log = np.array([0, 0, 0, 2])
    kind = np.array([0, 0, 1, 1])
    listings = Listings(log, kind, pl.Series(["SÃO", "東京", "📻", "OK"]), ["first", "second"], ", ")
    assert [listings.of(number) for number in range(3)] == [
        {"first": (2, "SÃO, 東京"), "second": (1, "📻")},
        {},
        {"second": (1, "OK")},
    ]


@given(KEYS)
def test_is_repeated_marks_every_key_that_is_there_twice(keys):
    assert arrays.is_repeated(np.array(keys, np.int64)).tolist() == [keys.count(key) > 1 for key in keys]


@given(KEYS, KEYS)
def test_is_among_finds_just_the_keys_that_the_others_have(keys, others):
    found = arrays.is_among(np.array(keys, np.int64), np.array(others, np.int64))
    assert found.tolist() == [key in others for key in keys]
