"""Imports run one way, and each framework has one home."""

import ast

import pytest
from support import REPOSITORY

SOURCES = sorted(
    path for package in ("envs", "learners", "sweeps") for path in (REPOSITORY / package).rglob("*.py")
)
HOMES = {
    "regretlab.sweeps": ("sweeps/",),
    "regretlab.learners": ("sweeps/", "learners/"),
    "regretlab.sweeps.cli": ("sweeps/cli/",),
    "numba": ("sweeps/compiler/",),
    "llvmlite": ("sweeps/compiler/",),
    "ray": ("sweeps/engine/",),
    "optuna": ("sweeps/engine/search.py", "sweeps/report/"),
    "mlflow": ("sweeps/tracking/",),
    "plotly": ("sweeps/report/",),
    "typer": ("sweeps/cli/",),
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.fixture(scope="module")
def imported():
    return {path.relative_to(REPOSITORY).as_posix(): set(imports(path)) for path in SOURCES}


@pytest.mark.parametrize("module", HOMES)
def test_a_module_is_imported_from_its_home_alone(imported, module):
    users = [
        file for file, names in imported.items() if any(f"{name}.".startswith(f"{module}.") for name in names)
    ]
    assert [file for file in users if not file.startswith(HOMES[module])] == []


def test_learners_see_the_rules_of_a_game_and_no_environment(imported):
    seen = {name for file, names in imported.items() if file.startswith("learners/") for name in names}
    parts = {name.split(".")[2] for name in seen if name.startswith("regretlab.envs")}
    assert parts == {"core", "domains", "losses"}
