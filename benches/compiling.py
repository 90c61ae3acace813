"""The cost of compiling: as a model grows, and on Primula's groundings beside Ace.

Usage: python3 benches/compiling.py [--primula FOLDER] [--qdag QDAG] [--page]

FOLDER holds NAME.net.gz, as the GitHub repository dilkas/wmc-without-parameters publishes them.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

import page
from processes import ROOT, run_timed

SIZES = [10_000, 100_000]
COURSES_PER_STUDENT = 5
# The operations of Ace 3.0's smaller circuit.
PRIMULA = {
    "blockmap_05_01": 2_021,
    "blockmap_05_03": 6_090,
    "blockmap_10_03": 262_999,
    "students_03_02": 6_746,
    "mastermind_03_08_03": 41_600,
    "mastermind_04_08_03": 840_100,
    "mastermind_03_08_04": 3_676_007,
    "fs-04": 34_737,
}


def measure(qdag: Path, model: list[str | Path], folder: Path) -> dict[str, float]:
    circuit = folder / "circuit.qdag"
    seconds, memory = run_timed([qdag, "compile", *model, "-o", circuit])
    info = json.loads(subprocess.check_output([qdag, "info", circuit, "--json"]))
    return {"operations": info["operations"], "compile, s": seconds, "memory, MB": memory / 1e6}


def weather(size: int, _: Path) -> list[str | Path]:
    return [ROOT / "fixtures" / "weather.qbn", f"-n={size}"]


def registrations(size: int, folder: Path) -> list[str | Path]:
    """A course for each hundred registrations, in groups of which each student takes one."""
    courses, students = size // 100, size // COURSES_PER_STUDENT
    rules = (ROOT / "fixtures" / "registrations.qbn").read_text().split("\n\n", 1)[1]
    (folder / "model.qbn").write_text(
        f"domain Course = {courses}; domain Student = {students}; domain Registration = {size};"
        "known courseOf(Course, Registration); known studentOf(Student, Registration);"
        + rules.replace("(eve)", "(1)")
    )
    tables = {
        "courseOf": (f"{at % courses + 1},{at + 1}\n" for at in range(size)),
        "studentOf": (f"{at // COURSES_PER_STUDENT + 1},{at + 1}\n" for at in range(size)),
    }
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("".join(["owner,registration\n", *lines]))
    return [folder / "model.qbn", *(f"--data={name}={folder / name}.csv" for name in tables)]


def growth(qdag: Path, folder: Path, to_page: bool) -> None:
    lines = [["Model", "N", "Operations", "Compile, s", "Memory, MB"]]
    for model in weather, registrations:
        for size in SIZES:
            figures = measure(qdag, model(size, folder), folder).values()
            lines.append([f"`{model.__name__}.qbn`", f"{size:,}", *map(page.number, figures)])
    print(page.layout(lines))
    if to_page:
        page.fill("growth", page.layout(lines))


def primula(qdag: Path, networks: Path, folder: Path, to_page: bool) -> None:
    found = {name: measure(qdag, [networks / f"{name}.net.gz"], folder) for name in PRIMULA}
    rows: list[page.Row] = [
        {"network": name, **found[name], "Ace's operations": ace} for name, ace in PRIMULA.items()
    ]
    shares = {name: found[name]["operations"] / ace for name, ace in PRIMULA.items()}
    line = ["Operations", *page.spread(shares, worst_is_least=False)]
    page.publish(
        "primula", rows, page.layout([["qdag's over Ace's", "Mean", "Most"], line]), to_page
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--primula", type=Path, metavar="FOLDER")
    parser.add_argument("--qdag", type=Path, default=ROOT / "target" / "release" / "qdag")
    page.add_option(parser)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.primula:
            primula(options.qdag, options.primula, Path(folder), options.page)
        growth(options.qdag, Path(folder), options.page)


if __name__ == "__main__":
    main()
