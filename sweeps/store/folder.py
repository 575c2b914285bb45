"""Claims a results folder for one run."""

import contextlib
import platform
import sqlite3
import uuid
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from regretlab.envs.core import InputError
from regretlab.sweeps.store.database import Database
from regretlab.sweeps.store.manifest import DATABASE, FORMAT_VERSION, MANIFEST, read_manifest, write_manifest

LIBRARIES = ("regretlab", "numpy", "scipy", "numba", "llvmlite", "ray", "optuna", "mlflow", "plotly")
DERIVED = ("results.csv", "replications.csv", "report.html")
PREVIOUS = "previous"
"""Holds the manifest and results.csv of the last finished run that differed from the present one."""


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def check_destination(folder: Path, command: str) -> None:
    """Refuse a folder in which a run would overwrite what is not its own."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file: give --out a folder.")
    if (folder / MANIFEST).exists():
        if (earlier := read_manifest(folder)["command"]) != command:
            raise InputError(
                f"{folder} holds the results of `regretlab {earlier}`: give --out another folder."
            )
    elif folder.is_dir():
        outputs = (*DERIVED, DATABASE, "mlflow.db", "claims.csv", "findings.csv", "attacks.csv", "growth.csv")
        for name in (name for name in outputs if (folder / name).exists()):
            raise InputError(
                f"{folder} has a {name} but no {MANIFEST}, so it is not ours to replace: give --out another folder."
            )


class Folder:
    """Holds the lock until `close`. The lock dies with its process, so a killed run leaves none."""

    def __init__(self, path: Path, manifest: dict[str, Any]) -> None:
        self.path = path
        check_destination(path, manifest["command"])
        try:
            path.mkdir(parents=True, exist_ok=True)
            self.lock = FileLock(path / ".lock", timeout=0)
            self.lock.acquire()
        except Timeout:
            raise InputError(
                f"another process is writing to {path}: wait for it, or give --out another folder."
            ) from None
        except (PermissionError, NotADirectoryError, FileNotFoundError, FileExistsError) as error:
            raise InputError(
                f"{path} cannot be written ({error.strerror}): give --out another folder."
            ) from None
        try:
            self._begin(manifest)
        except BaseException:
            self.lock.release()
            raise

    def _begin(self, manifest: dict[str, Any]) -> None:
        earlier = read_manifest(self.path) if (self.path / MANIFEST).exists() else {}
        for draft in self.path.glob(".*.????????.tmp"):
            draft.unlink()
        if earlier and earlier["fingerprint"] != manifest["fingerprint"]:
            self._set_aside(earlier)
        versions = {
            "python": platform.python_version(),
            **{name: metadata.version(name) for name in LIBRARIES},
        }
        identity = {"format_version": FORMAT_VERSION, "id": earlier.get("id", uuid.uuid4().hex)}
        self.manifest = {
            **identity,
            **manifest,
            "status": "incomplete",
            "started": now(),
            "versions": versions,
        }
        write_manifest(self.path, self.manifest)
        try:
            self.database = Database(self.path / DATABASE, create=True)
            self.database.clear_run()
            self.database.commit()
        except sqlite3.DatabaseError as error:
            if isinstance(error, sqlite3.OperationalError):
                raise
            raise InputError(
                f"{self.path / DATABASE} is damaged ({error}): restore it, or remove it to start anew."
            ) from None

    def _set_aside(self, earlier: dict[str, Any]) -> None:
        """Keep another sweep's outputs from being taken for this one's."""
        if earlier["status"] == "complete" and (self.path / "results.csv").exists():
            (self.path / PREVIOUS).mkdir(exist_ok=True)
            write_manifest(self.path / PREVIOUS, earlier)
            (self.path / "results.csv").replace(self.path / PREVIOUS / "results.csv")
        for name in (*DERIVED, *earlier.get("outputs", ())):
            if Path(name).name == name:
                with contextlib.suppress(FileNotFoundError):
                    (self.path / name).unlink()

    def complete(self) -> None:
        tables, files = self.database.documents("table"), self.database.documents("file")
        self.manifest |= {
            "status": "complete",
            "finished": now(),
            "outputs": [*(f"{name}.csv" for name in tables), *files],
        }
        write_manifest(self.path, self.manifest)

    def close(self) -> None:
        self.database.close()
        self.lock.release()
