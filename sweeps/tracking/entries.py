"""What MLflow shows of a row, and of the whole run."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from math import isfinite
from typing import Any, NamedTuple

import numpy as np

from regretlab.sweeps.store.results import Results, curve_summary
from regretlab.sweeps.store.rows import INTERNAL, Row
from regretlab.sweeps.tables import markdown_text, short

MOST_POINTS = 320
"""MLflow's chart samples this many."""
CURVES = {"regret_mean": "regret", "regret_se": "regret_se", "regret_q05": "regret_q05",
          "regret_q95": "regret_q95", "bound": "bound", "claim_regret_mean": "claim_regret"}  # fmt: skip
TAGS = (
    "env",
    "learner",
    "stage",
    "status",
    "regret_notion",
    "claim",
    "claim_notion",
    "verdict",
    "certainty",
    "reason",
)
LONGEST_VALUE, LONGEST_NAME = 5000, 200


class Entry(NamedTuple):
    name: str
    params: dict[str, str]
    metrics: list[tuple[str, float, int]]
    tags: dict[str, str]


def key_for(name: str) -> str:
    return re.sub(r"[^\w. -]|\.\.+|^\.$", "_", name)[:240]


def flattened(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield key_for(prefix + key), value


def text(value: Any) -> str:
    return (value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))[:LONGEST_VALUE]


def is_number(value: Any) -> bool:
    """MLflow would turn an infinity into a finite number, so it is left out."""
    return isinstance(value, int | float) and not isinstance(value, bool) and isfinite(value)


def run_name(manifest: dict[str, Any], row: Row) -> str:
    """Name the learner's numbers, and those of the environment that are on a grid."""
    envs = manifest["sweep"].get("env")
    own = (
        [each for each in envs if each.get("label") == row["env"]]
        if manifest["command"] == "run" and envs
        else []
    )
    varied = {key for each in own for key in each.get("grids", ())}
    of_env = {key: value for key, value in flattened(row["env_params"]) if key in varied}
    numbers = {key: value for key, value in flattened(row["params"]) if is_number(value) and value}
    stage = {"trial": f" trial {row.get('trial')}", "best": " tuned"}.get(row["stage"], "")
    learner = row["learner"] + stage + f" ({short(numbers)})" * bool(numbers)
    env = row["env"] + f" ({short(of_env)})" * bool(of_env)
    return short(f"{learner} on {env}, T={row['horizon']}")[:LONGEST_NAME]


def entry_of(results: Results, row: Row) -> Entry:
    horizon = row["horizon"]
    settings = dict(flattened(row["params"])) | dict(flattened(row["env_params"], "env."))
    params = {name: row[name] for name in ("env", "learner", "horizon", "replications")} | settings
    # Parameters are text in MLflow, so each number is a metric too, which can be filtered and plotted.
    points = {(f"param.{name}", 0): value for name, value in settings.items()}
    points |= {(key_for(name), horizon): value for name, value in row.items() if name not in INTERNAL}
    arrays, facts = results.played(row)
    if arrays:
        summary = curve_summary(arrays, facts)
        kept = np.unique(np.linspace(0, len(summary["round"]) - 1, MOST_POINTS).round().astype(int))
        bounded = "bound" in row and row["claim"] == facts["claim"]  # a validation judges lower bounds too
        for column, name in CURVES.items():
            if column in summary and (bounded or column not in ("bound", "claim_regret_mean")):
                curve = zip(summary["round"][kept].tolist(), summary[column][kept].tolist(), strict=True)
                points = {(name, t): value for t, value in curve} | points
        if "excess" in arrays and bounded:
            points["worst_excess", horizon] = float(arrays["excess"].max())
    tags = {name: row.get(name) for name in TAGS} | {"feedback": facts.get("feedback")}
    return Entry(
        run_name(results.manifest, row),
        {name: text(value) for name, value in params.items()},
        [(name, float(value), int(step)) for (name, step), value in points.items() if is_number(value)],
        {name: text(value) for name, value in tags.items() if value},
    )


def parent_entry(results: Results, mirrored: int, rule: str) -> Entry:
    manifest = results.manifest
    verdicts, failed = Counter[str](), 0
    for row in results.rows():
        verdicts[row["verdict"]] += 1
        failed += row["status"] == "failed"
    params = {
        key: value
        for key, value in manifest["sweep"].items()
        if key not in ("env", "learner") and value is not None
    }
    described = [
        f"`regretlab {manifest['command']}`: {markdown_text(short(manifest['name']))}. "
        f"{verdicts.total()} settings, {mirrored} of them logged here. "
        "The dashboard is the artifact report.html.",
        "Verdicts: " + ", ".join(f"{count} {verdict}" for verdict, count in sorted(verdicts.items())) + ".",
    ]
    for role, title in (("env", "Environments"), ("learner", "Learners")):
        if isinstance(tables := manifest["sweep"].get(role), list):
            labels = (
                markdown_text(short(each.get("label", ""))) for each in tables if isinstance(each, dict)
            )
            described.append(f"{title}: {', '.join(labels)}.")
    tags = {
        "mlflow.note.content": "\n\n".join([*described, rule] if mirrored < verdicts.total() else described)
    }
    counts = {
        "settings": verdicts.total(),
        "failed": failed,
        **{f"verdicts.{name}": n for name, n in verdicts.items()},
    }
    return Entry(
        manifest["name"][:LONGEST_NAME],
        {name: text(value) for name, value in flattened(params)},
        [(name, float(count), 0) for name, count in counts.items()],
        {
            name: text(value)
            for name, value in (tags | {f"version.{k}": v for k, v in manifest["versions"].items()}).items()
        },
    )
