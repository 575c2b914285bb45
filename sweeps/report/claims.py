"""Whether the bounds hold, and how tightly."""

from collections import Counter
from collections.abc import Iterator

from regretlab.sweeps.charts import Chart, Series
from regretlab.sweeps.report.contenders import Contender, titled
from regretlab.sweeps.report.intervals import margin
from regretlab.sweeps.report.panels import Panel, in_scene, notion_name, table_of
from regretlab.sweeps.report.records import Record, Scene, grouped
from regretlab.sweeps.store.rows import Row, mean, standard_error
from regretlab.sweeps.tables import short
from regretlab.sweeps.verdicts import HOLDS, INCONCLUSIVE, NOT_APPLICABLE, VIOLATED
from regretlab.sweeps.wording import counted, setting_text

VERDICTS = (HOLDS, VIOLATED, INCONCLUSIVE, NOT_APPLICABLE)
MOST_TROUBLES = 200


def judged(records: list[Record]) -> list[Record]:
    return [record for record in records if record.status == "ok" and record.ratio is not None]


def claims_summary(records: list[Record]) -> list[str]:
    counts = Counter(record.outcome for record in records)
    if counts[VIOLATED]:
        lines = [f"A bound is violated in {counted(counts[VIOLATED], 'setting')}."]
    elif counts[HOLDS] or counts[INCONCLUSIVE]:
        lines = [f"No violation. Settings that hold: {counts[HOLDS]:,}."]
        lines[0] += f" Inconclusive: {counts[INCONCLUSIVE]:,}." * bool(counts[INCONCLUSIVE])
    else:
        lines = ["No bound was judged."]
    if counts["failed"]:
        lines[0] += f" Failed, and not judged: {counts['failed']:,}."
    if rated := judged(records):
        top = max(rated, key=lambda record: record.ratio or 0.0)
        lines.append(
            f"The largest regret ÷ upper bound is {short(top.ratio)}, "
            f"for {top.learner} on {top.variant.name}."
        )
    return lines


def overall_panels(records: list[Record]) -> Iterator[Panel]:
    troubled = [record for record in records if record.status == "failed" or record.verdict == VIOLATED]
    if troubled:
        troubled.sort(key=lambda record: record.verdict != VIOLATED)
        rows = [
            each.place()
            | {"verdict": each.outcome, "setting": setting_text(each.params), "stage": each.stage}
            | {"claim": each.claim, "ratio": each.ratio, "reason": each.reason}
            for each in troubled[:MOST_TROUBLES]
        ]
        columns = [
            "verdict",
            "learner",
            "folder",
            "environment",
            "horizon",
            "setting",
            "stage",
            "claim",
            "ratio",
            "reason",
        ]
        note = f"The first {MOST_TROUBLES} of {len(troubled):,}; results.csv has all." * (
            len(troubled) > len(rows)
        )
        yield Panel("claims", table_of("troubles", "Violations and failures", rows, columns, note))
    rows = []
    claimed = (
        each for each in records if each.claim and each.status == "ok" and each.source.command != "validate"
    )
    for claim, own in grouped(claimed, lambda record: record.claim).items():
        rated = judged(own)
        facts = (rated or own)[0].played()[1]
        facts = facts if facts["claim"] == claim else {}
        row: Row = {"claim": claim, **Counter(each.outcome for each in own)}
        row |= {"largest ratio": max((each.ratio or 0.0 for each in rated), default=None)}
        rows.append(row | {name: facts.get(name) for name in ("statement", "source")})
    if rows:
        columns = ["claim", *VERDICTS, "largest ratio", "statement", "source"]
        note = "Counts of settings, trials included, whatever the filters. “Holds” means not refuted here."
        yield Panel("claims", table_of("claims-summary", "Verdicts by claim", rows, columns, note))


def claim_row(each: Contender) -> Row:
    record = each.record
    row = record.place() | {"chosen as": each.role, "claim": record.claim, "verdict": record.verdict}
    row |= {"ratio": record.ratio, "remark": record.reason}
    if each.bounded:
        regrets, bound = each.finals["claim_regret"], mean(each.finals["bound"])
        row |= {"regret": mean(regrets), "s.e.": standard_error(regrets), "bound": bound}
        row["judged on"] = notion_name(each.facts["claim_notion"]) + (
            ", in every run" if each.facts["pathwise"] else ", in mean"
        )
        if record.vacuous:
            row["remark"] = f"vacuous: no regret could reach it. {record.reason}".strip(". ")
    return row


def claim_panels(scene: Scene, contenders: list[Contender]) -> Iterator[Panel]:
    rows = list(map(claim_row, contenders))
    columns = [
        "learner",
        "folder",
        "chosen as",
        "verdict",
        "ratio",
        "claim",
        "judged on",
        "regret",
        "s.e.",
        "bound",
        "remark",
    ]
    yield in_scene(scene, "claims", table_of("verdicts", "Verdicts", rows, columns))
    series = []
    for each, row in zip(contenders, rows, strict=True):
        if each.bounded and (ratio := row["ratio"]) is not None:
            half = margin(row["s.e."], each.record.replications) / row["bound"]
            name = f"{each.legend}: {notion_name(each.facts['claim_notion'])}"
            series.append(
                Series(name, [ratio], None, [ratio - half], [ratio + half], "bars", each.record.learner)
            )
    if series:
        chart = Chart(
            "ratios",
            titled("How tight the bounds are", contenders),
            "mean regret ÷ mean bound",
            "",
            series,
            sideways=True,
        )
        chart.guides = [{"name": "the bound", "axis": "x", "at": [1.0]}]
        chart.note = "At the horizon, with 95% intervals. Each regret is the notion that its claim bounds."
        yield in_scene(scene, "claims", chart)
