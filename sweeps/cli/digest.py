"""A sweep's results, cut down to what fits in a terminal."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from regretlab.sweeps.store.rows import COLUMNS, INTERNAL, Row
from regretlab.sweeps.tables import Table, short

MOST_LINES, MOST_OF_A_GRID, MOST_TROUBLES = 40, 4, 5


def numbers_in(params: dict[str, Any]) -> dict[str, Any]:
    """Keep the numbers and the kinds, which are what tells settings apart at a glance."""
    flat: dict[str, Any] = {}
    for key, value in params.items():
        if isinstance(value, dict):
            flat[key] = numbers_in(value)
        elif key == "kind" or (isinstance(value, int | float) and value):
            flat[key] = value
    return flat


def with_error(row: Row, name: str) -> str:
    error = row.get(f"{name}_se")
    return short(row.get(f"{name}_mean")) + (f" ± {short(error, 2)}" if error else "")


class Digest:
    def __init__(self, name: str, rows: Iterable[Row]) -> None:
        self.name = name
        self.verdicts: Counter[str] = Counter()
        self.failed: list[Row] = []
        self.violated: list[Row] = []
        self.groups: dict[tuple[Any, ...], list[Row]] = {}
        for row in rows:
            self.verdicts[row["verdict"] if row["status"] == "ok" else row["status"]] += 1
            if row["status"] == "failed" or row["verdict"] == "violated":
                (self.failed if row["status"] == "failed" else self.violated).append(row)
            key = (row["env"], repr(row["env_params"]), row["horizon"], row["learner"])
            if row["stage"] != "trial" and (key in self.groups or len(self.groups) < MOST_LINES):
                group = self.groups.setdefault(key, [])
                group.append(row)
                if len(group) > MOST_OF_A_GRID:
                    group.remove(max(group, key=lambda each: each.get("regret_mean", float("inf"))))

    def table(self) -> Table:
        rows = [row for group in self.groups.values() for row in group][:MOST_LINES]
        lines = [self.line(row, rows) for row in rows]
        columns = [
            name
            for name in dict.fromkeys(name for line in lines for name in line)
            if any(line.get(name) for line in lines)
        ]
        counts = ", ".join(f"{count} {verdict}" for verdict, count in self.verdicts.most_common())
        note = f"{self.verdicts.total()} settings: {counts}. Regret is the mean ± its standard error"
        note += "; a tuned one is from fresh seeds." if any(row["stage"] == "best" for row in rows) else "."
        if len(rows) < self.verdicts.total():
            note += f" Shown: {len(rows)}, with each grid's lowest regrets and no trials."
        return Table("digest", self.name, lines, columns, note)

    def line(self, row: Row, rows: list[Row]) -> Row:
        namesakes = [each["env_params"] for each in rows if each["env"] == row["env"]]
        varied = {
            key: value
            for key, value in row["env_params"].items()
            if any(each.get(key) != value for each in namesakes)
        }
        role = " (tuned)" if row["stage"] == "best" else " (theory)" if "study" in row else ""
        other_notion = "bound" in row and row["claim_notion"] != row["regret_notion"]
        return {
            "env": row["env"] + (f" ({short(varied)})" if varied else ""),
            "T": row["horizon"],
            "learner": row["learner"] + role,
            "setting": numbers_in(row["params"]),
            "regret": f"{with_error(row, 'regret')} {row.get('regret_notion', '')}".strip(),
            "judged": f"{with_error(row, 'claim_regret')} {row['claim_notion']}" if other_notion else "",
            "bound": row.get("bound"),
            "claim": row.get("claim"),
            "verdict": "failed"
            if row["status"] == "failed"
            else row["verdict"] + " (vacuous)" * row.get("vacuous", False),
            **{name: value for name, value in row.items() if name not in COLUMNS and name not in INTERNAL},
        }

    def troubles(self) -> Iterator[str]:
        for word, rows in (("violated", self.violated), ("failed", self.failed)):
            for row in rows[:MOST_TROUBLES]:
                cause = (
                    row.get("reason")
                    or f"{with_error(row, 'claim_regret')} against a bound of {short(row['bound'])}"
                )
                yield short(f"{word}: {row['learner']} ({short(row['params'])}) on {row['env']}: {cause}")
            if len(rows) > MOST_TROUBLES:
                yield f"{word}: {len(rows) - MOST_TROUBLES} more, in results.csv"
