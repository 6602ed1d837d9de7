"""python -m benchmarks [scoring] [spoilt] [intake] [season] [pages] [private] [bounds] [storage] [start] [memory]"""

import asyncio
import os
import platform
import sys
import tempfile
from pathlib import Path

from benchmarks import adjudication, bounds, first_release, pages, private_pages, service, spoilt_logs, storage
from benchmarks.measuring import showing_how_busy_the_host_is

PARTS = {
    "scoring": adjudication.measure,
    "spoilt": spoilt_logs.measure,
    "intake": service.measure_intake,
    "season": service.measure_season,
    "pages": pages.measure,
    "private": private_pages.measure,
    "bounds": bounds.measure,
    "storage": storage.measure,
    "start": first_release.measure_start_up,
    "memory": first_release.measure_small_season,
}


def main() -> None:
    chosen = sys.argv[1:] or list(PARTS)
    if not set(chosen) <= set(PARTS):
        raise SystemExit(f"Choose from: {', '.join(PARTS)}.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}", flush=True)
    with tempfile.TemporaryDirectory(prefix="logrobot-bench-") as folder:
        for name in chosen:
            with showing_how_busy_the_host_is():
                asyncio.run(PARTS[name](Path(folder)))


if __name__ == "__main__":
    main()
