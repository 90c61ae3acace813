"""The figures of the bnlearn networks: a row for each, a summary for each peer, and the chart."""

from collections.abc import Callable
from typing import Any

import chart
import page
from networks import ACE
from page import Row, layout, number, spread

MAIN_PERCENT = "25"
PERCENTS = ["5", MAIN_PERCENT, "75"]
COMMANDS_NETWORK = "alarm"
SIMD_NAMES = {"avx512": "AVX-512", "avx2": "AVX2", "portable": "portable"}

Result = dict[str, Any]
Results = dict[str, Result]


def micros(seconds: float | None) -> float | None:
    return seconds and 1e6 * seconds


def own_row(name: str, result: Result) -> Row:
    main = result[MAIN_PERCENT]
    return {
        "network": name,
        "operations": result["operations"],
        "compile, s": result["compile"],
        f"one query at {MAIN_PERCENT} %, µs": micros(main["single"]),
        f"batch at {MAIN_PERCENT} %, µs": micros(main["batch"]),
        "batch P(e), µs": micros(main["batch_evidence"]),
    }


def whole_row(name: str, result: Result) -> Row:
    main, row = result[MAIN_PERCENT], dict(own_row(name, result))
    for percent in PERCENTS:
        for title, figure in ("one query", "single"), ("batch", "batch"), ("pyAgrum", "pyagrum"):
            row[f"{title} at {percent} %, µs"] = micros(result[percent][figure])
    for back_end in "LLVM_STACK", "LLVM_VM":
        found = result["compiled_knowledge"]
        seconds = micros(found[back_end]) or "differs" if back_end in found else None
        row[f"compiled-knowledge {back_end}, µs"] = seconds
    row["batch on two threads, µs"] = micros(main["batch_two_threads"])
    row |= {f"batch in {SIMD_NAMES[it]}, µs": micros(time) for it, time in result["simd"].items()}
    return row | {
        "compile, MB": result["compile_memory"] / 1e6,
        "file, MB": result["bytes"] / 1e6,
        "load, ms": 1e3 * main["load"],
        "prepare, ms": 1e3 * main["prepare"],
        "Ace's operations": ACE[name][0],
        "Ace's compile, s": ACE[name][1],
    }


def ratios(results: Results, of: Callable[[Result], float | None]) -> dict[str, float]:
    found = {name: of({**result, "name": name}) for name, result in results.items()}
    return {name: ratio for name, ratio in found.items() if ratio}


def over_pyagrum(results: Results, figure: str, percent: str = MAIN_PERCENT) -> dict[str, float]:
    return ratios(
        results, lambda it: (peer := it[percent]["pyagrum"]) and peer / it[percent][figure]
    )


def against_pyagrum(results: Results) -> str:
    lines = [["Observed", "Networks", "Batch", "Least", "One query at a time", "Least"]]
    for percent in PERCENTS:
        batch, single = (over_pyagrum(results, figure, percent) for figure in ("batch", "single"))
        lines.append([f"{percent} %", str(len(batch)), *spread(batch), *spread(single)])
    return layout(lines)


def against_compiled_knowledge(results: Results) -> str:
    def lead(result: Result) -> float | None:
        times = list(filter(None, result["compiled_knowledge"].values()))
        return min(times) / result[MAIN_PERCENT]["batch_evidence"] if times else None

    leads = ratios(results, lead)
    return layout(
        [["Networks it answers", "qdag's lead", "Least"], [str(len(leads)), *spread(leads)]]
    )


def against_ace(results: Results) -> str:
    sizes = ratios(results, lambda it: it["operations"] / ACE[it["name"]][0])
    seconds = ratios(results, lambda it: it["compile"] / ACE[it["name"]][1])
    return layout(
        [
            ["qdag's over Ace's", "Mean", "Most"],
            ["Operations", *spread(sizes, worst_is_least=False)],
            ["Time to compile", *spread(seconds, worst_is_least=False)],
        ]
    )


def hardware(results: Results) -> str:
    *others, best = next(iter(results.values()))["machine"]["instruction_sets"]

    def over(other: str) -> list[str]:
        gains = ratios(results, lambda it: it["simd"][other] / it["simd"][best])
        return [f"{SIMD_NAMES[best]} over {SIMD_NAMES[other]}", *spread(gains)]

    def threads(result: Result) -> float:
        return float(result[MAIN_PERCENT]["batch"] / result[MAIN_PERCENT]["batch_two_threads"])

    two_threads = ["Two threads over one", *spread(ratios(results, threads))]
    return layout([["Speed of a batch", "Mean", "Least"], two_threads, *map(over, others)])


def start_up(results: Results) -> str:
    def line(title: str, unit: str, of: Callable[[Result], float]) -> list[str]:
        values = sorted((of(result), name) for name, result in results.items())
        (median, _), (most, name) = values[len(values) // 2], values[-1]
        return [title, f"{number(median)} {unit}", f"{number(most)} {unit} ({name})"]

    return layout(
        [
            ["Once for each network", "Median", "Most"],
            line("Compiling", "s", lambda it: it["compile"]),
            line("Its memory", "MB", lambda it: it["compile_memory"] / 1e6),
            line("The file", "MB", lambda it: it["bytes"] / 1e6),
            line("Loading", "ms", lambda it: 1e3 * it[MAIN_PERCENT]["load"]),
            line("Preparing", "ms", lambda it: 1e3 * it[MAIN_PERCENT]["prepare"]),
        ]
    )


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


def summaries(results: Results) -> dict[str, str]:
    """Each table of the page, under the name of its marker."""
    made = {
        "pyagrum": against_pyagrum(results),
        "compiled-knowledge": against_compiled_knowledge(results),
        "ace": against_ace(results),
        "hardware": hardware(results),
        "start-up": start_up(results),
    }
    if COMMANDS_NETWORK in results:
        made["commands"] = commands(results[COMMANDS_NETWORK]["commands"])
    return made


def own_table(results: Results) -> str:
    return page.table([own_row(name, result) for name, result in results.items()])


def write_page(results: Results) -> None:
    page.write_data("networks", [whole_row(name, result) for name, result in results.items()])
    for marker, summary in summaries(results).items():
        page.fill(marker, summary)
    single, batch = (over_pyagrum(results, figure) for figure in ("single", "batch"))
    drawn = chart.draw({name: (single[name], batch[name]) for name in batch})
    (page.DATA / "pyagrum.svg").write_text(drawn, encoding="utf-8")
