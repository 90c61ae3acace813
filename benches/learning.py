"""Learning beside pyAgrum's EM, and what derivatives and changed values cost.

Usage: python3 benches/learning.py [--networks FOLDER] [--tiny] [--page]

It needs the Python package, built with optimisation, and pyAgrum: `make test-python` installs both
in target/venv. Both sides get one thread and the same rows, with 30 % of the cells missing; pyAgrum
gets only the first of them. A step's time is the difference between two runs of one step more and
one fewer, which leaves out reading the rows and preparing the model. Derivatives are timed
by benches/measure.rs, in turns with marginals on the same circuit and rows.
"""

import argparse
import gzip
import importlib
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

import networks
import page
import qdag
from report import MAIN_PERCENT
from run import WORK, Qdag

# The rows that pyAgrum gets.
PEER_ROWS = {"alarm": 300, "hepar2": 60, "andes": 15}
ROWS = 100_000
MISSING = 0.3
# pyAgrum reads a BIF file's numbers in single precision.
TOLERANCE = 1e-5
# A shared machine changes speed from second to second, so the best of several turns counts.
TURNS = 5

T = TypeVar("T")


def timed(work: Callable[[], T], turns: int = 1) -> tuple[float, T]:
    """The least seconds of some turns, and the result."""
    best = float("inf")
    for _ in range(turns):
        start = time.perf_counter()
        result = work()
        best = min(best, time.perf_counter() - start)
    return best, result


def peer_step(path: Path, circuit: qdag.Circuit, codes: NDArray[np.int32]) -> float:
    """pyAgrum's seconds for a step. Its first step must give what qdag's does."""
    gum = importlib.import_module("pyagrum")
    gum.setNumberOfThreads(1)
    states = [(*names, "?") for names in circuit.variables.values()]
    lines = [
        ",".join(names[code] for names, code in zip(states, row, strict=True)) for row in codes
    ]
    with tempfile.TemporaryDirectory() as folder:
        model, rows = Path(folder, "model.bif"), Path(folder, "rows.csv")
        model.write_bytes(gzip.decompress(path.read_bytes()))
        rows.write_text("\n".join([",".join(circuit.variables), *lines, ""]))
        start, seconds, fitted = gum.loadBN(str(model)), [], []
        for steps in 1, 2:
            learner = gum.BNLearner(str(rows), start, ["?"])
            learner.setNumberOfThreads(1)
            learner.useSmoothingPrior(1e-9)
            learner.useEMWithDiffCriterion(1e-300, 0.0)
            learner.EMsetMaxIter(steps)
            begun = time.perf_counter()
            fitted.append(learner.learnParameters(start, False))
            seconds.append(time.perf_counter() - begun)
    # Roots have counts in every row, so the peer's need of a prior cannot show in them.
    for name, value in circuit.fit(codes, iterations=1).parameters.items():
        child, state = name.removesuffix("]").split("[", 1)
        if "|" not in state and abs(fitted[0].cpt(child)[{child: state}] - value) > TOLERANCE:
            sys.exit(f"on {path.name}, pyAgrum and qdag differ in {name}")
    return seconds[1] - seconds[0]


def change_and_ask(circuit: qdag.Circuit) -> float:
    """The seconds to change one entry and get a probability, through Python."""
    name, turns = next(iter(circuit.parameters)), 200
    evidence = {variable: states[0] for variable, states in list(circuit.variables.items())[:1]}

    def work() -> list[float]:
        changes = ({name: (turn + 1) / 1000} for turn in range(turns))
        return [circuit.with_parameters(values).log_evidence(evidence) for values in changes]

    return timed(work, 3)[0] / turns


def derivatives(circuit: qdag.Circuit, rust: Qdag) -> dict[str, float]:
    """The seconds for a row of all marginals and of all derivatives, alone and in a batch."""
    path, figures = WORK / "open.qdag", ["single", "sensitivity", "batch", "batch_gradient"]
    circuit.save(path)
    turns = [rust.measure("time", path, MAIN_PERCENT, 128, *figures) for _ in range(TURNS)]
    return {figure: min(turn[figure] for turn in turns) for figure in figures}


def measure(path: Path, rust: Qdag, rows: int, peer_rows: int) -> dict[str, float]:
    """Times in microseconds."""
    circuit = qdag.compile(path, open="*")
    codes = circuit.sample_codes(rows, seed=1)
    codes[np.random.default_rng(1).random(codes.shape) < MISSING] = -1
    one, _ = timed(lambda: circuit.fit(codes, iterations=1, tolerance=0, threads=1))
    three, _ = timed(lambda: circuit.fit(codes, iterations=3, tolerance=0, threads=1))
    some, found = codes[: rows // 20], derivatives(circuit, rust)
    marginals, _ = timed(lambda: circuit.batch(some, "*", threads=1), TURNS)
    gradient, _ = timed(lambda: circuit.batch(some, gradient=True, threads=1), TURNS)
    seconds = {
        "step of EM": (three - one) / 2 / rows,
        "pyAgrum's": peer_step(path, circuit, codes[:peer_rows]) / peer_rows,
        "marginals": found["single"],
        "sensitivity": found["sensitivity"],
        "batch marginals": found["batch"],
        "batch gradient": found["batch_gradient"],
        "Python batch marginals": marginals / len(some),
        "Python batch gradient": gradient / len(some),
        "change and ask": change_and_ask(circuit),
    }
    counts = {
        "states": sum(map(len, circuit.variables.values())),
        "entries": len(circuit.parameters),
    }
    return counts | {f"{name}, µs": 1e6 * time for name, time in seconds.items()}


def summary(results: dict[str, dict[str, float]]) -> str:
    ratios = {
        "A step of EM: qdag's lead": ("pyAgrum's, µs", "step of EM, µs"),
        "Derivatives over marginals: how many there are": ("entries", "states"),
        "… their time, for one query": ("sensitivity, µs", "marginals, µs"),
        "… in a batch": ("batch gradient, µs", "batch marginals, µs"),
        "… in a batch from Python": ("Python batch gradient, µs", "Python batch marginals, µs"),
    }
    lines = [
        [title, *(page.times(of[above] / of[below]) for of in results.values())]
        for title, (above, below) in ratios.items()
    ]
    changes = [f"{page.number(of['change and ask, µs'])} µs" for of in results.values()]
    return page.layout([["", *results], *lines, ["Changing a value and asking", *changes]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=Path, default=WORK / "networks")
    parser.add_argument(
        "--tiny", action="store_true", help="few rows of alarm, to check the script"
    )
    page.add_option(parser)
    arguments = parser.parse_args()
    for folder in arguments.networks, WORK:
        folder.mkdir(parents=True, exist_ok=True)
    rust, count = Qdag(), 1000 if arguments.tiny else ROWS
    results = {
        name: measure(networks.fetch(name, arguments.networks), rust, count, peer_rows)
        for name, peer_rows in ({"alarm": 100} if arguments.tiny else PEER_ROWS).items()
    }
    rows: list[page.Row] = [{"network": name, **figures} for name, figures in results.items()]
    page.publish("learning", rows, summary(results), arguments.page)


if __name__ == "__main__":
    main()
