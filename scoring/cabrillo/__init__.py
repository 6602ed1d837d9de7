"""Cabrillo files: from bytes to a header and a table of QSOs, and back to a public log."""
