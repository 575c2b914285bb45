"""The tables and charts that a command stored for itself."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from regretlab.sweeps.charts import Chart
from regretlab.sweeps.report.panels import Panel
from regretlab.sweeps.report.records import Source
from regretlab.sweeps.tables import Table

CONCLUSIONS = ("verdict", "outcome", "caught")


def conclusion_first(table: Table) -> Table:
    """In a wide table it would otherwise be off the screen."""
    return replace(table, columns=sorted(table.columns, key=lambda column: column not in CONCLUSIONS))


def stored_panels(source: Source) -> Iterator[Panel]:
    """A command's first table is its answer. The charts come next, before the tables of detail."""
    tables = [conclusion_first(table) for table in source.results.tables() if table.rows]
    items: list[Chart | Table] = [*tables[:1], *source.results.charts(), *tables[1:]]
    for item in items:
        section = "growth" if source.command == "run" and item.name == "growth" else "findings"
        yield Panel(section, item, group=source.name)


def stored_answers(panels: list[Panel]) -> Iterator[tuple[str, str, list[str]]]:
    for panel in panels:
        table, prefix = panel.item, f"{panel.group}: " * bool(panel.group)
        if isinstance(table, Table) and table.name == "mutants":
            caught = sum(bool(row.get("caught")) for row in table.rows)
            line = f"{prefix}{caught} of {len(table.rows)}."
            yield (
                "findings",
                "Are the mutants caught?",
                [line, "A mutant is broken on purpose: it should violate its bound."],
            )
        elif isinstance(table, Table) and table.name == "findings" and "outcome" in table.columns:
            counts = Counter(row["outcome"] for row in table.rows).most_common()
            line = prefix + ", ".join(f"{count} {outcome}" for outcome, count in counts) + "."
            yield "findings", "Are the published findings reproduced?", [line]
