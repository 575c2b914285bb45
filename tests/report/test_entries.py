"""What MLflow is told of a row."""

import numpy as np
import pytest

from regretlab.sweeps.store.results import Results
from regretlab.sweeps.tracking.entries import entry_of


def entries(folder):
    with Results(folder) as results:
        return [entry_of(results, row) for row in results.rows()]


def test_a_curves_step_is_the_round(made):
    (entry,) = entries(made([{"learner": "a", "regrets": [4, 12], "params": {"step": 0.5}}]))
    assert [(step, value) for name, value, step in entry.metrics if name == "regret"] == [
        (25, 2),
        (50, 4),
        (100, 8),
    ]
    assert ("param.step", 0.5, 0) in entry.metrics
    assert entry.tags["feedback"] == "bandit"


def test_a_name_tells_the_points_of_an_environments_grid_apart(made):
    rows = [{"learner": "a", "regrets": [1], "env": {"sigma": sigma, "arms": 3}} for sigma in (1, 2)]
    folder = made(rows, env=[{"label": "made", "grids": {"sigma": [1, 2]}}])
    assert [entry.name for entry in entries(folder)] == [
        "a on made (sigma=1), T=100",
        "a on made (sigma=2), T=100",
    ]


def test_an_infinity_is_left_out_since_mlflow_would_make_it_finite(made):
    (entry,) = entries(made([{"learner": "a", "regrets": [1], "ratio": np.inf, "exponent": 0.5}]))
    values = {name: value for name, value, _ in entry.metrics}
    assert "ratio" not in values
    assert values["exponent"] == pytest.approx(0.5)
