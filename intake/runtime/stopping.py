"""Letting a command tidy up when Ctrl-C, `kill`, `timeout` or systemd ends it."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Self

_STOPPING = (signal.SIGINT, signal.SIGTERM)


class StopRequests:
    """Inside its `with`, either signal raises SystemExit, with the status that a shell would report."""

    def __init__(self) -> None:
        self._status: int | None = None
        self._restoring = ExitStack()

    def __enter__(self) -> Self:
        # Only the main thread can set a handler.
        if threading.current_thread() is threading.main_thread():
            for number in _STOPPING:
                if signal.getsignal(number) is not signal.SIG_IGN:
                    self._restoring.callback(signal.signal, number, signal.signal(number, self._note))
        return self

    def __exit__(self, *fault: object) -> None:
        self._restoring.close()

    def _note(self, number: int, frame: object) -> None:
        self._status = 128 + number
        self.obey()

    def obey(self) -> None:
        """To be called between steps, since compiled libraries can swallow the handler's own exception."""
        if self._status is not None:
            raise SystemExit(self._status)


@contextmanager
def stop_signals_held_back() -> Iterator[None]:
    """A process that is started meanwhile never gets them, so Ctrl-C cannot break into its start."""
    usual = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPPING)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, usual)
