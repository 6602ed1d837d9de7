"""Letting a command tidy up when `kill`, `timeout` or systemd ends it."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


def _exit(number: int, frame: object) -> None:
    # The status that shells give a process which a signal has ended.
    raise SystemExit(128 + number)


@contextmanager
def exiting_on_sigterm() -> Iterator[None]:
    # Only the main thread can set a handler.
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = signal.signal(signal.SIGTERM, _exit)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, usual)
