"""Which rows of a large sweep are mirrored. MLflow takes some tens of runs a second; the folder keeps all."""

import heapq
import json
from collections.abc import Iterable

from regretlab.sweeps.store.rows import Row

MIRRORED_WHOLE = 500
BEST_OF_EACH = 10
RULE = (
    f"Over {MIRRORED_WHOLE} settings, MLflow gets every violation and failure, and up to {MIRRORED_WHOLE} others: the "
    f"tuned winners and theory settings, then the {BEST_OF_EACH} lowest regrets of each learner on each environment and "
    "horizon. --track-all logs every setting."
)


def is_theory(given: dict[str, object]) -> bool:
    return any(is_theory(value) if isinstance(value, dict) else value == "theory" for value in given.values())


def selected(rows: Iterable[Row]) -> list[Row]:
    troubled, landmarks = [], []
    leaders: dict[tuple[object, ...], list[tuple[float, int, Row]]] = {}
    for number, row in enumerate(rows):
        if row["status"] == "failed" or row["verdict"] == "violated":
            troubled.append(row)
        elif row["stage"] == "best" or (
            row["stage"] == "fixed" and ("study" in row or is_theory(row["given"]))
        ):
            landmarks.append(row) if len(landmarks) < MIRRORED_WHOLE else None
        if row["status"] == "ok":
            heap = leaders.setdefault(
                (row["env"], json.dumps(row["env_params"]), row["learner"], row["horizon"]), []
            )
            (heapq.heappush if len(heap) < BEST_OF_EACH else heapq.heappushpop)(
                heap, (-row["regret_mean"], -number, row)
            )
    ranked = [
        (rank, row) for heap in leaders.values() for rank, (*_, row) in enumerate(sorted(heap, reverse=True))
    ]
    ranked.sort(key=lambda pair: pair[0])
    firsts = [row for rank, row in ranked if rank == 0][: MIRRORED_WHOLE // 2]
    others = {row["id"]: row for row in (*firsts, *landmarks, *(row for _, row in ranked))}
    return list(({row["id"]: row for row in troubled} | dict(list(others.items())[:MIRRORED_WHOLE])).values())
