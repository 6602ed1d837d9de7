"""The verdicts that a log earns by itself, before any partner's log is looked at."""

import numpy as np

from scoring.bands import BANDS, CATEGORY_MODES, MODES
from scoring.cabrillo.table import Ints, Mask
from scoring.engine.band_rules import violations
from scoring.engine.field import Field
from scoring.engine.values import Values
from scoring.entries.shape import among, in_period, on_contest_bands
from scoring.verdicts import Verdict


def screen(field: Field, values: Values, minute: Ints) -> Ints:
    """OK for a line that is left to the cross-check. `minute` is the time after any clock correction."""
    qsos, rules, stations = field.qsos, field.rules, field.stations
    with_oneself = field.worked == field.by_line(stations.station[stations.own_call])
    if any(entry.listener for entry in field.entries):
        listening = field.lines_where(lambda entry: entry.listener)
        with_oneself = np.where(listening, field.worked == stations.station[qsos.sender], with_oneself)
    verdict = np.full(len(qsos), Verdict.OK, np.int8)
    verdict[qsos.struck | outside_category(field)] = Verdict.UNSCORED
    verdict[~on_contest_bands(qsos, rules)] = Verdict.OFF_BAND
    verdict[~in_period(minute, rules)] = Verdict.PERIOD
    verdict[~qsos.readable | with_oneself] = Verdict.INVALID
    standing = verdict == Verdict.OK
    verdict[standing & violations(field, values, minute, standing, verdict > Verdict.PERIOD)] = Verdict.BAND_CHANGE
    return verdict


def outside_category(field: Field) -> Mask:
    outside = np.zeros(len(field.qsos), bool)
    for log, entry in enumerate(field.entries):
        rows = field.rows_of(log)
        if entry.category and entry.category.bands:
            outside[rows] = ~among(field.qsos.band[rows], entry.category.bands, BANDS)
        if entry.category and len(field.rules.modes) > 1 and entry.category.mode != "MIXED":
            modes = [mode for mode in MODES if CATEGORY_MODES[mode] == entry.category.mode]
            outside[rows] |= ~among(field.qsos.mode[rows], modes, MODES)
    return outside
