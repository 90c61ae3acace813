"""Turns measurements into Markdown tables, and writes those into the benchmark page."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import chart
from networks import ACE

MAIN_PERCENT = "25"
PERCENTS = [MAIN_PERCENT, "5", "75"]
COMMANDS_NETWORK = "alarm"
SIMD_NAMES = {"avx512": "AVX-512", "avx2": "AVX2", "portable": "Portable"}

Result = dict[str, Any]
Results = dict[str, Result]


def number(value: float) -> str:
    """Three significant digits, or all that stand before the point."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


@dataclass
class Column:
    title: str
    value: Callable[[Result], float | str | None]
    style: Callable[[float], str] = number
    worst: Callable[[list[float]], float] | None = None
    """Picks the worst of a column of ratios, which is summed up under the table."""


def micros(title: str, figure: str, percent: str = MAIN_PERCENT) -> Column:
    return Column(f"{title}, µs", lambda result: (time := result[percent][figure]) and 1e6 * time)


def ratio(title: str, value: Callable[[Result], float | None]) -> Column:
    return Column(title, value, lambda value: f"{number(value)}×", min)


def speedup(result: Result, figure: str, percent: str = MAIN_PERCENT) -> float | None:
    peer: float | None = result[percent]["pyagrum"]
    return peer and peer / result[percent][figure]


def layout(rows: list[list[str]]) -> str:
    """A Markdown table that also reads well as plain text."""
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]

    def line(row: list[str]) -> str:
        cells = [row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]
        return f"| {' | '.join(cells)} |"

    return "\n".join(map(line, [rows[0], rule, *rows[1:]]))


def table(results: Results, columns: list[Column]) -> str:
    labels = ["Network", *results, "**Geometric mean**", "**Worst**"]
    cells = [labels]
    for column in columns:
        values = [column.value({**result, "name": name}) for name, result in results.items()]
        known = [value for value in values if isinstance(value, float)]
        summary = ["", ""]
        if column.worst and known:
            summary = [
                f"**{column.style(pick(known))}**" for pick in (geometric_mean, column.worst)
            ]
        shown = [column.style(v) if isinstance(v, int | float) else v or "none" for v in values]
        cells.append([column.title, *shown, *summary])
    return layout([list(row) for row in zip(*cells, strict=True) if any(row[1:])])


OPERATIONS = Column("Operations", lambda result: result["operations"], "{:,.0f}".format)
COMPILE = Column("Compile, s", lambda result: result["compile"], "{:.2f}".format)
SINGLE = micros("One query", "single")
BATCH = micros("Batch", "batch")
EVIDENCE = micros("Batch P(e)", "batch_evidence")


def alone(results: Results) -> str:
    note = "Times are per row, on one thread, for all marginals with a quarter observed."
    return f"{table(results, [COMPILE, OPERATIONS, SINGLE, BATCH, EVIDENCE])}\n\n{note}"


def against_pyagrum(percent: str) -> list[Column]:
    return [
        micros(f"pyAgrum at {percent} %", "pyagrum", percent),
        micros("One query", "single", percent),
        ratio("Speed-up", lambda result: speedup(result, "single", percent)),
        micros("Batch", "batch", percent),
        ratio("Speed-up", lambda result: speedup(result, "batch", percent)),
    ]


def against_compiled_knowledge() -> list[Column]:
    def back_end(name: str) -> Column:
        def value(result: Result) -> float | str | None:
            times = result["compiled_knowledge"]
            return None if name not in times else 1e6 * times[name] if times[name] else "differs"

        return Column(f"{name}, µs", value)

    def over_the_faster(result: Result) -> float | None:
        times = list(filter(None, result["compiled_knowledge"].values()))
        return min(times) / result[MAIN_PERCENT]["batch_evidence"] if times else None

    peers = [back_end("LLVM_STACK"), back_end("LLVM_VM")]
    return [*peers, EVIDENCE, ratio("Speed-up", over_the_faster)]


def hardware(machine: dict[str, Any]) -> list[Column]:
    def simd(name: str) -> Column:
        return Column(f"{SIMD_NAMES[name]}, µs", lambda result: 1e6 * result["simd"][name])

    def threads(result: Result) -> float:
        return float(result[MAIN_PERCENT]["batch"] / result[MAIN_PERCENT]["batch_two_threads"])

    def per_multiply_add(result: Result) -> float:
        return float(1e9 * result[MAIN_PERCENT]["batch_evidence"] / (result["operations"] / 2))

    limit = number(1e9 * machine["multiply_add"])
    return [
        *map(simd, reversed(machine["instruction_sets"])),
        ratio("Two threads", threads),
        Column(f"Multiply-add, ns (limit {limit})", per_multiply_add),
    ]


def against_ace() -> list[Column]:
    def share(result: Result) -> float:
        return float(result["operations"] / ACE[result["name"]][0])

    return [
        OPERATIONS,
        Column("Ace's", lambda result: ACE[result["name"]][0], OPERATIONS.style),
        Column("Ratio", share, "{:.2f}".format, max),
        COMPILE,
        Column("Ace's, s", lambda result: ACE[result["name"]][1], "{:.1f}".format),
        Column("Memory, MB", lambda result: result["compile_memory"] / 1e6, OPERATIONS.style),
    ]


def start_up() -> list[Column]:
    return [
        Column("File, MB", lambda result: result["bytes"] / 1e6),
        Column("Load, MB/s", lambda result: result["bytes"] / 1e6 / result[MAIN_PERCENT]["load"]),
        Column(
            "Preparing, ms", lambda result: 1e3 * result[MAIN_PERCENT]["prepare"], "{:,.1f}".format
        ),
    ]


def commands(figures: dict[str, Any]) -> str:
    kinds = {
        "P(query \\| evidence)": "query",
        "The same, compared with a threshold (`--above`)": "above",
        "P(evidence) as a fraction (`--exact`)": "exact",
        "One variable's marginal, per row of a batch": "batch_one_marginal",
        "Most probable explanation, per row of a batch": "batch_mpe",
    }
    rows = [[title, f"{number(1e6 * figures[kind])} µs"] for title, kind in kinds.items()]
    rows.append(["A whole `qdag query` process", f"{number(1e3 * figures['process'])} ms"])
    for run in figures["csv"]:
        speed = f"{number(run['rows'] / run['seconds'])} rows/s in {run['memory'] / 1e6:.0f} MB"
        rows.append([f"`qdag batch`, {run['rows']:,} rows, all marginals, all cores", speed])
    return layout([[f"On {COMMANDS_NETWORK}", "Measured"], *rows])


def tables(results: Results) -> dict[str, str]:
    """Each table of the page, under the name of its marker."""
    machine = next(iter(results.values()))["machine"]
    columns = {f"pyagrum-{percent}": against_pyagrum(percent) for percent in PERCENTS} | {
        "compiled-knowledge": against_compiled_knowledge(),
        "hardware": hardware(machine),
        "ace": against_ace(),
        "start-up": start_up(),
    }
    made = {name: table(results, columns) for name, columns in columns.items()}
    if COMMANDS_NETWORK in results:
        made["commands"] = commands(results[COMMANDS_NETWORK]["commands"])
    return made


def coverage(results: Results) -> str:
    missing = ", ".join(name for name in ACE if name not in results)
    note = f" Not measured, and so in no mean or worst case: {missing}." if missing else ""
    return f"The figures cover {len(results)} of the {len(ACE)} networks.{note}"


def write_page(results: Results, docs: Path) -> None:
    """Replaces what stands between `<!-- NAME -->` and `<!-- end -->`, and redraws the chart."""
    page, made = docs / "benchmarks.md", tables(results) | {"coverage": coverage(results)}

    def fill(marker: re.Match[str]) -> str:
        return f"<!-- {marker[1]} -->\n{made[marker[1]]}\n<!-- end -->"

    text = page.read_text(encoding="utf-8")
    text = re.sub(r"<!-- ([\w-]+) -->.*?<!-- end -->", fill, text, flags=re.DOTALL)
    page.write_text(text, encoding="utf-8")
    pairs = {name: (speedup(of, "single"), speedup(of, "batch")) for name, of in results.items()}
    points = {name: (single, batch) for name, (single, batch) in pairs.items() if single and batch}
    (docs / "benchmarks.svg").write_text(chart.draw(points), encoding="utf-8")
