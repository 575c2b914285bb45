"""The mirror's process: it follows a running sweep's folder, and finishes when its driver says so."""

import contextlib
import os
import sys
import threading
from pathlib import Path

from filelock import FileLock

from regretlab.sweeps.offline import stay_offline
from regretlab.sweeps.store.results import Results
from regretlab.sweeps.tracking.logbook import Logbook
from regretlab.sweeps.tracking.selection import MIRRORED_WHOLE

POLL_SECONDS, RETRY_SECONDS = 1.0, 10.0


def tell(line: str) -> None:
    print(line, file=sys.__stdout__, flush=True)


def listen(concluded: threading.Event) -> None:
    for _ in sys.stdin:
        concluded.set()
    os._exit(0)  # the driver is gone


def follow(logbook: Logbook, track_all: bool, concluded: threading.Event) -> None:
    """Log settings as they finish. A large sweep waits for its end, when the best are known."""
    results, seen = logbook.results, 0
    while not concluded.is_set():
        count = results.database.count_rows()
        if count > seen and (track_all or max(count, results.manifest.get("settings", 0)) <= MIRRORED_WHOLE):
            seen = count
            for row in results.rows():
                logbook.log(row)
        concluded.wait(POLL_SECONDS)


def mirror(folder: Path, uri: str | None, track_all: bool, concluded: threading.Event) -> None:
    with Results(folder) as results:
        logbook = Logbook(results, uri, lambda: tell("step"))
        follow(logbook, track_all, concluded)
        with Results(folder) as logbook.results:  # with the finished manifest
            logbook.conclude(track_all)


def main(folder: Path, track_all: bool) -> None:
    concluded, uri = threading.Event(), os.environ.pop("MLFLOW_TRACKING_URI") or None
    threading.Thread(target=listen, args=(concluded,), daemon=True).start()
    sys.stdout = sys.stderr
    with contextlib.suppress(AttributeError, OSError):
        os.nice(5)  # the workers come first
    if uri is None:
        os.chdir(folder)
    stay_offline()
    import mlflow  # noqa: F401 - the slow import does not count against a server's patience

    with FileLock(folder / ".mirror.lock"):
        tell("started")
        while True:
            last_try = concluded.is_set()
            try:
                mirror(folder, uri, track_all, concluded)
                return tell("done")
            except Exception as error:
                if last_try:
                    return tell(f"failed: {type(error).__name__}: {' '.join(str(error).split())[:160]}")
                concluded.wait(RETRY_SECONDS)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2] == "all")
    os._exit(0)
