"""The `logrobot` command. A mistake gets one sentence on standard error and exit status 2, never a traceback."""

import sqlite3
import sys

from intake.runtime.numpy_settings import prepare_for_numpy
from scoring.errors import UserError


def main() -> None:
    # Imported here, since every worker process imports this module too.
    from intake.cli.application import run

    prepare_for_numpy()
    try:
        run()
    except UserError as problem:
        _fail(str(problem))
    except OSError as fault:
        if fault.filename:
            _fail(f"Cannot use {fault.filename}: {fault.strerror}.")
        _fail(f"{fault.strerror or fault}.")
    except sqlite3.DatabaseError as fault:
        _fail(f"The database cannot be used just now: {fault}.")


def _fail(sentence: str) -> None:
    print(sentence, file=sys.stderr)
    raise SystemExit(2)
