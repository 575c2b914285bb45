"""Serves the MLflow UI for a results folder, on loopback."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from regretlab.envs.core import InputError
from regretlab.sweeps.engine.cluster import answers
from regretlab.sweeps.engine.pool import Unfinished
from regretlab.sweeps.offline import QUIET
from regretlab.sweeps.store.results import Results
from regretlab.sweeps.tracking import embedded
from regretlab.sweeps.tracking.logbook import Logbook

HOST, FIRST_PORT = "127.0.0.1", 5000
START_SECONDS = 180.0


def free_port(wanted: int | None) -> int:
    for port in [wanted] if wanted else [*range(FIRST_PORT, FIRST_PORT + 20), 0]:
        with socket.socket() as probe, contextlib.suppress(OSError, OverflowError):
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((HOST, port))
            return probe.getsockname()[1]
    raise InputError(f"--port {wanted} is taken or not allowed: give another, or leave it out.")


def catch_up(folder: Path) -> str:
    """Bring the folder's own store up to date, unless a run is doing so. Return the page of its runs."""
    with Results(folder.absolute()) as results, contextlib.chdir(folder):
        try:
            with FileLock(results.folder / ".mirror.lock", timeout=0):
                logbook = Logbook(results, None, lambda: None)
                if results.manifest["status"] != "complete" or logbook.parent_key not in logbook.finished:
                    logbook.conclude(track_all=False)
                experiment = logbook.experiment
        except Timeout:
            embedded.ensure_store(results.folder)
            experiment = "1"
    return f"/#/experiments/{experiment}/runs?workflowType=machine_learning"


@contextlib.contextmanager
def serving(folder: Path, port: int | None) -> Iterator[tuple[str, subprocess.Popen[bytes]]]:
    """Yield the address of the folder's runs, and the server's process."""
    port = free_port(port)
    page = catch_up(folder)
    command = [sys.executable, "-P", "-m", "mlflow", "server", "--backend-store-uri", embedded.URI]
    command += [
        "--artifacts-destination",
        embedded.ARTIFACTS,
        "--host",
        HOST,
        "--port",
        str(port),
        "--workers",
        "1",
    ]
    variables = {name: value for name, value in os.environ.items() if not name.startswith("MLFLOW_")} | QUIET
    with tempfile.TemporaryFile() as log:
        server = subprocess.Popen(
            command, cwd=folder, env=variables, stdout=log, stderr=log, start_new_session=True
        )
        try:
            deadline = time.monotonic() + START_SECONDS
            while not answers((HOST, port), 1.0):
                if server.poll() is not None or time.monotonic() > deadline:
                    log.seek(0)
                    raise Unfinished(
                        f"MLflow's server did not start: {log.read()[-300:].decode(errors='replace')}"
                    )
                time.sleep(0.2)
            yield f"http://{HOST}:{port}{page}", server
        finally:
            for sent in (signal.SIGTERM, signal.SIGKILL):  # the launcher has children, so signal its group
                with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
                    os.killpg(server.pid, sent)
                    server.wait(3)
