"""What every benchmark does with its figures: prints them, and may write them into the docs.

The rows go into a CSV file under docs/benchmarks, and a summary into the page docs/benchmarks.md.
"""

import argparse
import csv
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import geometric_mean

from processes import ROOT

PAGE = ROOT / "docs" / "benchmarks.md"
DATA = ROOT / "docs" / "benchmarks"
NO_ANSWER = "none"

# A row of a data file. An engine that gave no answer has None, and one that was not tried has "".
Row = Mapping[str, float | str | None]


def add_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--page", action="store_true", help="write the figures into the docs")


def number(value: float) -> str:
    """Three significant digits, or all that stand before the point."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def times(ratio: float) -> str:
    return f"{number(ratio)}×"


def cell(value: float | str | None) -> str:
    if value is None:
        return NO_ANSWER
    return number(value).replace(",", "") if isinstance(value, float) else str(value)


def layout(rows: Sequence[Sequence[str]]) -> str:
    """A Markdown table that also reads well as plain text."""
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]

    def line(row: Sequence[str]) -> str:
        cells = [row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]
        return f"| {' | '.join(cells)} |"

    return "\n".join(map(line, [rows[0], rule, *rows[1:]]))


def table(rows: Sequence[Row]) -> str:
    return layout([list(rows[0]), *([cell(value) for value in row.values()] for row in rows)])


def spread(ratios: Mapping[str, float], worst_is_least: bool = True) -> list[str]:
    """The geometric mean of some named ratios, and the worst with its name."""
    if not ratios:
        return ["", ""]
    worst = (min if worst_is_least else max)(ratios, key=ratios.__getitem__)
    return [times(geometric_mean(ratios.values())), f"{times(ratios[worst])} ({worst})"]


def contest(rows: Sequence[Row], peers: Sequence[str], cap: float) -> str:
    """How qdag did against each peer. A row starts with its name, and has `ENGINE, s` columns."""
    lines = [["Peer", "Tried", f"It answers in {cap:g} s", "qdag does", "qdag's lead", "Least"]]
    for peer in peers:
        pairs = {str(next(iter(row.values()))): (row["qdag, s"], row[f"{peer}, s"]) for row in rows}
        tried = [pair for pair in pairs.values() if pair[1] != ""]
        counts = [len(tried), *(sum(pair[side] is not None for pair in tried) for side in (1, 0))]
        leads = {
            name: theirs / ours
            for name, (ours, theirs) in pairs.items()
            if isinstance(ours, float) and isinstance(theirs, float)
        }
        lines.append([peer, *map(str, counts), *spread(leads)])
    return layout(lines)


def write_data(name: str, rows: Sequence[Row]) -> None:
    with (DATA / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerows([list(rows[0]), *(map(cell, row.values()) for row in rows)])


def fill(marker: str, text: str, page: Path = PAGE) -> None:
    """Replaces what stands between `<!-- MARKER -->` and `<!-- end -->`."""
    pattern = re.compile(rf"(<!-- {marker} -->\n).*?(?=<!-- end -->)", re.DOTALL)
    filled, count = pattern.subn(lambda it: f"{it[1]}{text}\n", page.read_text(encoding="utf-8"))
    if count != 1:
        raise ValueError(f"{page} must have the marker {marker} once")
    page.write_text(filled, encoding="utf-8")


def publish(name: str, rows: Sequence[Row], summary: str, to_page: bool) -> None:
    print(f"{table(rows)}\n\n{summary}")
    if to_page:
        write_data(name, rows)
        fill(name, summary)
