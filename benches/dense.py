"""qdag beside cotengra on dense instances of the UAI 2014 competition.

Usage: python3 benches/dense.py FOLDER [NAME...] [--seconds S] [--qdag QDAG] [--page]

FOLDER holds NAME.uai or NAME.uai.gz, each with its NAME.uai.evid, as the GitHub repository
mroavi/uai-2014-inference-competition publishes them. Both engines find the probability of the
evidence. A time is that of one whole process. cotengra is installed in target/bench.
"""

import argparse
import gzip
import importlib
import json
import math
import resource
import sys
import time
from pathlib import Path

import page
from processes import ROOT, install, run_capped

PACKAGES = ["cotengra", "cotengrust", "kahypar", "numpy"]
FAMILIES = ("CSP", "DBN", "Grids", "ObjectDetection", "linkage")
# cotengra plans for as long as it is told to. With less, its plans often need too much memory.
PLANNING_SECONDS = 8
MOST_BYTES = 12 << 30
TOLERANCE = 1e-9


def contract(model: Path, evidence: Path) -> dict[str, float]:
    """ln P(evidence) by cotengra, and its seconds after planning. It needs the peer's packages."""
    numpy, cotengra = map(importlib.import_module, ["numpy", "cotengra"])
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    content = model.read_bytes()
    words = iter((gzip.decompress(content) if model.suffix == ".gz" else content).split()[1:])

    def counted() -> list[bytes]:
        return [next(words) for _ in range(int(next(words)))]

    sizes = list(map(int, counted()))
    scopes = [list(map(int, counted())) for _ in range(int(next(words)))]
    numbers = list(map(int, evidence.read_text().split()))
    fixed = dict(zip(numbers[1::2], numbers[2::2], strict=True))
    fixed |= {variable: 0 for variable, size in enumerate(sizes) if size == 1}
    tables, inputs = [], []
    for scope in scopes:
        table = numpy.array(list(map(float, counted()))).reshape([sizes[at] for at in scope])
        tables.append(table[tuple(fixed.get(at, slice(None)) for at in scope)])
        inputs.append([cotengra.get_symbol(at) for at in scope if at not in fixed])
    symbols = {cotengra.get_symbol(at): size for at, size in enumerate(sizes)}
    optimiser = cotengra.HyperOptimizer(max_time=PLANNING_SECONDS, minimize="combo")
    tree = optimiser.search(inputs, (), symbols)
    start = time.perf_counter()
    mantissa, exponent = tree.contract(tables, strip_exponent=True)
    log_evidence = math.log(mantissa) + exponent * math.log(10)
    return {"log_evidence": log_evidence, "contraction": time.perf_counter() - start}


def row(model: Path, qdag: Path, python: Path, cap: float) -> page.Row:
    name = model.name.split(".uai")[0]
    evidence = model.with_name(f"{name}.uai.evid")
    ours = run_capped([qdag, "infer", model, "--evidence-file", evidence, "--json"], cap)
    theirs = run_capped([python, __file__, "--contract", model, evidence], cap)
    answers = [json.loads(run.output) for run in (ours, theirs) if run.output]
    logs = [answer["log_evidence"] for answer in answers]
    if not all(math.isclose(log, logs[0], rel_tol=TOLERANCE) for log in logs):
        sys.exit(f"on {name}, the answers differ: {logs}")
    print(f"measured {name}", file=sys.stderr)
    return {
        "instance": name,
        "qdag, s": ours.seconds if ours.output else None,
        "cotengra, s": theirs.seconds if theirs.output else None,
        "cotengra's contraction alone, s": answers[-1]["contraction"] if theirs.output else None,
    }


def main() -> None:
    if sys.argv[1:2] == ["--contract"]:
        print(json.dumps(contract(*map(Path, sys.argv[2:]))))
        return
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", default=FAMILIES, help="starts of the files' names")
    parser.add_argument("--seconds", type=float, default=30.0, help="the cap on each run")
    parser.add_argument("--qdag", type=Path, default=ROOT / "target" / "release" / "qdag")
    page.add_option(parser)
    options = parser.parse_args()
    python, versions = install("cotengra", PACKAGES)
    print(f"With {versions}.\n")
    models = sorted([*options.folder.glob("*.uai"), *options.folder.glob("*.uai.gz")])
    chosen = [model for model in models if model.name.startswith(tuple(options.names))]
    if not chosen:
        parser.error(f"{options.folder} holds no such instance")
    rows = [row(model, options.qdag, python, options.seconds) for model in chosen]
    peers = ["cotengra", "cotengra's contraction alone"]
    page.publish("dense", rows, page.contest(rows, peers, options.seconds), options.page)


if __name__ == "__main__":
    main()
