"""The contests to measure on, and timing a process with all its children."""

import contextlib
import os
import subprocess
import threading
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import psutil

from scoring import LogFile, load_contest, load_countries
from scoring.simulator import Simulation, simulate

RULES = load_contest("cqww-cw").edition(2025)
LOGS = 8_000
LINES = 5_500_000
# How many lines a simulated log has before its first QSO.
HEADER_LINES = 14


@cache
def contest(logs: int, lines: int) -> Simulation:
    return simulate(RULES, load_countries(), logs, lines)


def written(folder: Path, logs: int, lines: int) -> Path:
    folder = folder / f"{logs}-logs"
    folder.mkdir(exist_ok=True)
    for file in contest(logs, lines).files:
        (folder / file.name).write_bytes(file.data)
    return folder


def show(what: str, figure: str, target: str = "", met: bool = True) -> None:
    print(f"{what:<56}{figure:<46}{target}{'' if met else '  MISSED'}", flush=True)


@contextlib.contextmanager
def showing_how_busy_the_host_is() -> Iterator[None]:
    """A virtual machine's timings mean little while its host withholds the processor. Only Linux tells."""
    before = psutil.cpu_times()._asdict()
    yield
    spent = {kind: seconds - before[kind] for kind, seconds in psutil.cpu_times()._asdict().items()}
    if "steal" in spent:
        asked_for = spent["user"] + spent["nice"] + spent["system"] + spent["steal"]
        show("processor time that the host withheld", f"{spent['steal'] / asked_for:.0%}")


def show_database_size(home: Path, files: list[LogFile]) -> None:
    size = sum(path.stat().st_size for path in home.glob("robot.sqlite*"))
    logs = sum(len(file.data) for file in files)
    figure = f"{size / 1e6:.2f} MB = {size / logs:.2f} times {logs / 1e6:.2f} MB"
    show(f"the database after a season of {len(files):,} logs", figure, "at most 1.5", size <= 1.5 * logs)


class PeakMemory:
    """The most that a process and its children held together, in GB."""

    def __init__(self, pid: int) -> None:
        self.peak = 0.0
        self._process = psutil.Process(pid)
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch)

    def _watch(self) -> None:
        while not self._done.wait(0.25):
            with contextlib.suppress(psutil.Error):
                family = [self._process, *self._process.children(recursive=True)]
                self.peak = max(self.peak, sum(process.memory_info().rss for process in family) / 1e9)

    def __enter__(self) -> "PeakMemory":
        self._thread.start()
        return self

    def __exit__(self, *fault: object) -> None:
        self._done.set()
        self._thread.join()


def keeping_bytecode(folder: Path) -> dict[str, str]:
    """An environment in which a program keeps its bytecode, as an installed one does."""
    return os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}


def timed(folder: Path, *command: object) -> tuple[float, float]:
    """Seconds and GB of a whole process."""
    start = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, env=keeping_bytecode(folder))
    with PeakMemory(process.pid) as memory:
        if process.wait():
            raise SystemExit(f"{command} failed")
        return time.perf_counter() - start, memory.peak
