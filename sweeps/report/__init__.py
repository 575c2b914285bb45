"""The report: one offline HTML file."""

from collections.abc import Sequence
from pathlib import Path


def write_report(folders: Sequence[Path], destination: Path) -> None:
    destination.write_text("<!doctype html>")
