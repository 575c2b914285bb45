"""Helpers that many tests share."""

import csv
import functools
import os
import subprocess
import sys
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).parents[1]
SHARED_DATA = REPOSITORY.parent / "shared" / "data"
REGRETLAB = str(Path(sys.executable).with_name("regretlab"))
LOCAL = ("--workers", "0", "--no-tracking")


def cli(*arguments, cwd=None, env=None, timeout=900):
    """Run the command as a user would. No run may end in a traceback."""
    done = subprocess.run(
        [REGRETLAB, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | (env or {}),
        capture_output=True,
        text=True,
        timeout=timeout,
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


def read_csv(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@functools.cache
def namespace_command():
    for command in (["unshare", "--net"], ["unshare", "--net", "--map-root-user"]):
        try:
            if not subprocess.run(
                [*command, "ip", "link", "set", "lo", "up"], capture_output=True
            ).returncode:
                return command
        except OSError:
            break
    return None


def isolated(command):
    """Wrap a command in a network namespace that has loopback alone, or skip the test."""
    if not namespace_command():
        pytest.skip("network namespaces cannot be made here")
    return [*namespace_command(), "sh", "-c", 'ip link set lo up && exec "$@"', "sh", *map(str, command)]
