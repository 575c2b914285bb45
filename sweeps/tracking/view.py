"""The view that `regretlab ui` opens. MLflow's own shows one collapsed row, and no results."""

import json

KEY = "regretlab"
TAG = f"mlflow.sharedViewState.{KEY}"
"""An experiment's tag, in the form that MLflow's "Share" button stores."""
COLUMNS = ("metrics.`regret_mean`", "metrics.`bound`", "tags.`verdict`")
NAME = "attributes.`Run Name`"


def line_chart(metric: str) -> dict[str, object]:
    return {
        "type": "LINE",
        "uuid": f"{KEY}-{metric}",
        "metricSectionId": KEY,
        "metricKey": metric,
        "selectedMetricKeys": [metric],
        "runsCountToCompare": 10,
        "lineSmoothness": 0,
        "scaleType": "linear",
        "xAxisScaleType": "linear",
        "xAxisKey": "step",
        "isGenerated": False,
        "deleted": False,
    }


def saved_view() -> str:
    """Lists the settings but the trials, by regret. The chart tab starts with their curves."""
    section = {"uuid": KEY, "name": "Regret by round", "display": True, "isReordered": False, "columns": 1}
    return json.dumps(
        {
            "searchFilter": "tags.stage != 'trial'",
            "orderByKey": "metrics.`regret_mean`",
            "orderByAsc": True,
            "selectedColumns": list(COLUMNS),
            "columnOrder": [NAME, *COLUMNS],
            "columnWidths": {NAME: 400, **dict.fromkeys(COLUMNS, 130)},
            "compareRunCharts": [line_chart("regret")],
            "compareRunSections": [{**section, "cardHeight": 460}],
            "isAccordionReordered": True,
        }
    )
