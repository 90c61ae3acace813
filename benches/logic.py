"""Times qdag beside SCRAM, d4 and ganak on fault trees and formulas.

    python benches/logic.py FOLDER --seconds 30 [--qdag target/release/qdag] [--only TEXT] [--page]

It takes every `*.xml` and `*.cnf.uai` under FOLDER, gzipped or not. They are published as:

- the Aralia fault trees, in `input/Aralia` of github.com/rakhimov/scram;
- the formulas of the UAI 2014 competition, in github.com/mroavi/uai-2014-inference-competition.

SCRAM is Debian's `scram`; d4 and ganak are PyPI's `d4solver` and `pyganak`. One that is not
installed is left out. Each engine runs once, alone. qdag and SCRAM are timed as whole processes, d4
and ganak from the moment that their clauses are ready. All answers must agree.
"""

import argparse
import gzip
import importlib
import importlib.util
import itertools
import json
import math
import re
import shutil
import sys
import tempfile
import time
import xml.etree.ElementTree as ElementTree
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import page
from processes import run_capped

# SCRAM prints six digits.
TOLERANCE = 2e-5
# By default d4 starts by clearing 4 GB.
D4_PAGE_BYTES = str(1 << 28)


@dataclass
class Formula:
    """Clauses as in DIMACS, with the weights of the literals that have one."""

    variables: int = 0
    clauses: list[list[int]] = field(default_factory=list)
    weights: dict[int, float] = field(default_factory=dict)

    def fresh(self) -> int:
        self.variables += 1
        return self.variables

    def all_of(self, literals: list[int]) -> int:
        gate = self.fresh()
        self.clauses += [[-gate, literal] for literal in literals]
        self.clauses.append([gate, *(-literal for literal in literals)])
        return gate

    def any_of(self, literals: list[int]) -> int:
        return -self.all_of([-literal for literal in literals])


@dataclass
class Run:
    seconds: float
    answer: float


def read_uai(text: str) -> Formula:
    """Each zero of a table is a clause. All variables must be Boolean, and all entries 0 or 1."""
    words: Iterator[str] = iter(text.split()[1:])
    formula = Formula(int(next(words)))
    if {next(words) for _ in range(formula.variables)} != {"2"}:
        raise ValueError("a variable is not Boolean")
    factors = range(int(next(words)))
    scopes = [[int(next(words)) + 1 for _ in range(int(next(words)))] for _ in factors]
    for scope in scopes:
        next(words)
        for signs in itertools.product([1, -1], repeat=len(scope)):
            entry = float(next(words))
            if entry == 0:
                formula.clauses.append([sign * var for sign, var in zip(signs, scope, strict=True)])
            elif entry != 1:
                raise ValueError("an entry is neither 0 nor 1")
    return formula


def top_gate(tree: ElementTree.Element) -> str:
    read = {gate.attrib["name"] for gate in tree.iter("gate")}
    return next(it.attrib["name"] for it in tree.iter("define-gate") if it.get("name") not in read)


def read_fault_tree(text: str) -> Formula:
    """Tseitin's encoding, with the top gate true."""
    tree, formula = ElementTree.fromstring(text), Formula()
    gates = {gate.attrib["name"]: gate[-1] for gate in tree.iter("define-gate")}
    literals: dict[str, int] = {}
    for event in tree.iter("define-basic-event"):
        literal = literals[event.attrib["name"]] = formula.fresh()
        chance = float(event[-1].attrib["value"])
        formula.weights |= {literal: chance, -literal: 1 - chance}

    def encode(element: ElementTree.Element) -> int:
        if name := element.get("name"):
            if name not in literals:
                literals[name] = encode(gates[name])
            return literals[name]
        match element.tag, [encode(argument) for argument in element]:
            case "not", [only]:
                return -only
            case "and", arguments:
                return formula.all_of(arguments)
            case "or", arguments:
                return formula.any_of(arguments)
            case "xor", [a, b]:
                return formula.any_of([formula.all_of([a, -b]), formula.all_of([-a, b])])
            case "atleast", arguments:
                subsets = itertools.combinations(arguments, int(element.attrib["min"]))
                return formula.any_of([formula.all_of(list(subset)) for subset in subsets])
        raise ValueError(f"<{element.tag}> is not encoded")

    top = encode(gates[top_gate(tree)])
    formula.clauses.append([top])
    return formula


def count_by_d4(formula: Formula) -> float:
    d4 = importlib.import_module("py_d4")
    options = d4.load_options_from_dict({"cache": {"bucket": {"sizeFirstPage": D4_PAGE_BYTES}}})
    solver = d4.Solver(formula.clauses, formula.variables, options)
    if formula.weights:
        solver.setWeights({literal: repr(weight) for literal, weight in formula.weights.items()})
    return float(solver.count().getResult())


def count_by_ganak(formula: Formula) -> float:
    ganak = importlib.import_module("pyganak")
    counter = ganak.WeightedCounter() if formula.weights else ganak.Counter()
    counter.new_vars(formula.variables)
    counter.add_clauses(formula.clauses)
    for literal, weight in formula.weights.items():
        counter.set_lit_weight(literal, weight)
    return float(counter.count())


COUNTERS = {"d4": ("py_d4", count_by_d4), "ganak": ("pyganak", count_by_ganak)}


def count(counter: str, path: Path) -> None:
    """The body of a counter's own process, whose last line is its seconds and its answer."""
    formula = (read_fault_tree if path.suffix == ".xml" else read_uai)(path.read_text())
    start = time.perf_counter()
    answer = COUNTERS[counter][1](formula)
    print(f"\n{time.perf_counter() - start} {answer}")


def by_qdag(binary: str, path: Path, cap: float) -> Run | None:
    query = [top_gate(ElementTree.parse(path).getroot())] if path.suffix == ".xml" else []
    done = run_capped([binary, "infer", path, *query, "--json"], cap)
    if done.output is None:
        return None
    report = json.loads(done.output)
    return Run(done.seconds, report["probability"] if query else math.exp(report["log_evidence"]))


def by_scram(path: Path, cap: float) -> Run | None:
    if path.suffix != ".xml":
        return None
    done = run_capped(["scram", "--bdd", "--probability", "true", "-l", "1", path], cap)
    found = re.search(r'<sum-of-products [^>]*probability="([^"]+)"', done.output or "")
    return Run(done.seconds, float(found[1])) if found else None


def by_counter(counter: str, path: Path, cap: float) -> Run | None:
    output = run_capped([sys.executable, __file__, "--count", counter, path], cap).output
    return Run(*map(float, output.split()[-2:])) if output else None


def engines(binary: str) -> dict[str, Callable[[Path, float], Run | None]]:
    found: dict[str, Callable[[Path, float], Run | None]] = {"qdag": partial(by_qdag, binary)}
    if shutil.which("scram"):
        found["SCRAM"] = by_scram
    for name, (module, _) in COUNTERS.items():
        if importlib.util.find_spec(module):
            found[name] = partial(by_counter, name)
    return found


def instances(folder: Path, only: str) -> Iterator[Path]:
    """Each as a plain file, which lasts until the next is asked for."""
    for path in sorted(folder.rglob("*")):
        name = path.name.removesuffix(".gz")
        if name.endswith((".xml", ".cnf.uai")) and only in name:
            with tempfile.TemporaryDirectory() as scratch:
                plain, data = Path(scratch, name), path.read_bytes()
                plain.write_bytes(data if name == path.name else gzip.decompress(data))
                yield plain


def compare(path: Path, binary: str, cap: float) -> page.Row:
    name = path.name.split(".cnf")[0].removesuffix(".xml")
    runs = {engine: run(path, cap) for engine, run in engines(binary).items()}
    answers = {engine: run.answer for engine, run in runs.items() if run}
    first = next(iter(answers.values()), math.nan)
    if not all(math.isclose(it, first, rel_tol=TOLERANCE) for it in answers.values()):
        sys.exit(f"on {name}, the answers differ: {answers}")
    print(f"measured {name}", file=sys.stderr)
    row: dict[str, float | str | None] = {"instance": name}
    for engine, run in runs.items():
        is_tried = engine != "SCRAM" or path.suffix == ".xml"
        row[f"{engine}, s"] = (run.seconds if run else None) if is_tried else ""
    return row | {"answer": f"{first:.5e}" if answers else None}


def main() -> None:
    if sys.argv[1:2] == ["--count"]:
        return count(sys.argv[2], Path(sys.argv[3]))
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="where the instances are")
    parser.add_argument("--seconds", type=float, required=True, help="the cap on each run")
    parser.add_argument("--qdag", default="target/release/qdag", help="the binary to time")
    parser.add_argument("--only", default="", help="take the files whose names hold this")
    page.add_option(parser)
    arguments = parser.parse_args()
    if not arguments.folder.is_dir():
        parser.error(f"{arguments.folder} is not a folder")
    if not shutil.which(arguments.qdag):
        parser.error(f"{arguments.qdag} is missing: run `cargo build --release`, or give --qdag")
    cap, peers = arguments.seconds, list(engines(arguments.qdag))[1:]
    rows = [compare(it, arguments.qdag, cap) for it in instances(arguments.folder, arguments.only)]
    if not rows:
        parser.error(f"{arguments.folder} holds no such instance")
    page.publish("logic", rows, page.contest(rows, peers, cap), arguments.page)


if __name__ == "__main__":
    main()
