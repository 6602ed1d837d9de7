"""Reads, checks and adjudicates contest logs. A pure library: no network, no database, no clock.

The names in `__all__` are the public interface; everything else may change.
"""

from scoring.cabrillo.reading import LogFile
from scoring.check import check_log
from scoring.countries import load_countries
from scoring.errors import UserError
from scoring.results.adjudication import adjudicate
from scoring.rules.loading import load_contest

__all__ = ["LogFile", "UserError", "adjudicate", "check_log", "load_contest", "load_countries"]
