"""Benchmarks qdag on the bnlearn networks, alone or beside other engines.

Everything it downloads, builds or measures goes under target/bench.
"""

import argparse
import json
import math
import os
import random
import shutil
import statistics
import subprocess
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import networks
import report
from processes import ROOT, run_timed
from report import MAIN_PERCENT, PERCENTS, Results

WORK = ROOT / "target" / "bench"
PYAGRUM = "pyagrum==3.3.1"
COMPILED_KNOWLEDGE = "compiled-knowledge==4.2.7"
# compiled-knowledge runs a virtual machine built by LLVM, or writes straight-line code. That takes
# longer to compile, so it is tried only if the first is ready in time.
BACK_ENDS = ["LLVM_VM", "LLVM_STACK"]
BACK_END_SECONDS = 20
TOLERANCE = 1e-9
CSV_ROWS = [100_000, 1_000_000]

Command = list[str | Path]


def output_of(command: Command, **options: Any) -> str:
    return str(subprocess.check_output(command, cwd=ROOT, text=True, **options))


class Qdag:
    """The command line and the timing program, freshly built."""

    def __init__(self) -> None:
        targets = [
            "--bin",
            "qdag",
            "--bench",
            "measure",
            "--message-format=json-render-diagnostics",
        ]
        lines = output_of(["cargo", "build", "--release", *targets]).splitlines()
        built = [message for message in map(json.loads, lines) if message.get("executable")]
        paths = {message["target"]["name"]: message["executable"] for message in built}
        self.program: str = paths["qdag"]
        self.timer: str = paths["measure"]
        self.machine: dict[str, Any] = self.measure("machine")

    def measure(self, *arguments: object, simd: str = "") -> Any:
        command: Command = [self.timer, *map(str, arguments)]
        return json.loads(output_of(command, env={**os.environ, "QDAG_SIMD": simd}))

    def compile(self, network: Path, circuit: Path) -> dict[str, Any]:
        seconds, memory = run_timed([self.program, "compile", network, "-o", circuit])
        info = json.loads(output_of([self.program, "info", circuit, "--json"]))
        sizes = {"operations": info["operations"], "bytes": circuit.stat().st_size}
        return {**sizes, "compile": seconds, "compile_memory": memory}


class Peers:
    """The other engines, in a virtual environment of their own."""

    def __init__(self) -> None:
        python = find_python_312()
        self.back_ends = BACK_ENDS if python else []
        self.python = WORK / "venv" / "bin" / "python"
        if not self.python.exists():
            subprocess.run([python or sys.executable, "-m", "venv", WORK / "venv"], check=True)
        packages = [PYAGRUM, COMPILED_KNOWLEDGE] if python else [PYAGRUM]
        subprocess.run([self.python, "-m", "pip", "install", "-qq", *packages], check=True)
        if not python:
            print("compiled-knowledge is left out: it needs Python 3.12", file=sys.stderr)

    def run(self, peer: str, files: list[Path], timeout: float | None = None) -> Any:
        """What `peers.py` prints, or None if the peer fails or passes a limit."""
        command: Command = [self.python, ROOT / "benches" / "peers.py", peer, *files]
        try:
            return json.loads(output_of(command, timeout=timeout))
        except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
            print(f"{peer} gave no answers", file=sys.stderr)
            return None

    def compiled_knowledge(self, files: list[Path], expected: list[float]) -> dict[str, Any]:
        """The seconds per row of each back end that is ready in time, or None if it disagrees."""
        times: dict[str, float | None] = {}
        for back_end in self.back_ends:
            found = self.run(back_end, files, BACK_END_SECONDS)
            if found is None:
                break
            if difference(found["answers"], [[log] for log in expected]) <= TOLERANCE:
                times[back_end] = found["seconds"]
            else:
                print(f"{back_end} is left out: its answers differ from qdag's", file=sys.stderr)
                times[back_end] = None
        return times


def find_python_312() -> str | None:
    pyenv = sorted(Path.home().glob(".pyenv/versions/3.12*/bin/python"))
    for python in filter(None, [shutil.which("python3.12"), *pyenv]):
        if subprocess.run([python, "-V"], capture_output=True, check=False).returncode == 0:
            return str(python)
    return None


def difference(theirs: list[list[float]], ours: list[list[float]]) -> float:
    """The largest difference between two tables of answers. A NaN is infinitely far off."""
    rows = zip(theirs, ours, strict=True)
    gaps = (abs(their - our) for pair in rows for their, our in zip(*pair, strict=True))
    return max(math.inf if math.isnan(gap) else gap for gap in gaps)


def bench_alone(qdag: Qdag, circuit: Path) -> dict[str, Any]:
    figures = ["single", "batch", "batch_evidence"]
    return {MAIN_PERCENT: qdag.measure("time", circuit, MAIN_PERCENT, 128, *figures)}


def bench_with_peers(qdag: Qdag, peers: Peers, network: Path, circuit: Path) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for percent in PERCENTS:
        rows = WORK / "rows.json"
        # Parsing the rows would swell this process, and with it the peak memory of its children.
        rows.write_text(output_of([qdag.timer, "rows", circuit, percent]))
        peer = peers.run("pyagrum", [network, rows])
        figures = ["answers", "single", "batch"]
        if percent == MAIN_PERCENT:
            figures += ["batch_evidence", "batch_two_threads", "prepare", "load"]
        own = qdag.measure("time", circuit, percent, peer["rows"] if peer else 32, *figures)
        answers = own.pop("answers")
        if peer and (gap := difference(peer["answers"], answers["marginals"])) > TOLERANCE:
            sys.exit(f"on {network.name}, pyAgrum and qdag differ by {gap}")
        result[percent] = {**own, "pyagrum": peer and peer["seconds"]}
        if percent == MAIN_PERCENT:
            expected = answers["log_evidence"]
            result["compiled_knowledge"] = peers.compiled_knowledge([network, rows], expected)
    *others, best = qdag.machine["instruction_sets"]
    result["simd"] = {best: result[MAIN_PERCENT]["batch"]}
    for simd in others:
        timed = qdag.measure("time", circuit, MAIN_PERCENT, 0, "batch", simd=simd)
        result["simd"][simd] = timed["batch"]
    return result


def bench_commands(qdag: Qdag, circuit: Path) -> dict[str, Any]:
    """Whole processes, and the kinds of query that the other figures leave out."""
    figures = ["query", "above", "exact", "batch_one_marginal", "batch_mpe"]
    result: dict[str, Any] = qdag.measure("time", circuit, MAIN_PERCENT, 128, *figures)
    query: Command = [qdag.program, "query", circuit, "BP=LOW", "-e", "HR=HIGH"]
    result["process"] = statistics.median(run_timed(query)[0] for _ in range(100))
    result["csv"] = []
    for count in CSV_ROWS:
        rows = WORK / "rows.csv"
        with rows.open("w") as file:
            sample: Command = [qdag.program, "sample", circuit, f"--count={count}", "--seed=1"]
            with subprocess.Popen(sample, stdout=subprocess.PIPE, text=True) as process:
                file.writelines(keep_a_quarter(process.stdout or []))
        seconds, memory = run_timed([qdag.program, "batch", circuit, rows, "--marginals", "*"])
        result["csv"].append({"rows": count, "seconds": seconds, "memory": memory})
        rows.unlink()
    return result


def keep_a_quarter(lines: Iterable[str]) -> Iterator[str]:
    """Empties each cell below the header with probability 3/4."""
    draw = random.Random(1).random
    for number, line in enumerate(lines):
        cells = line.rstrip("\n").split(",")
        yield ",".join([cell if number == 0 or draw() < 0.25 else "" for cell in cells]) + "\n"


def bench(names: list[str], with_peers: bool) -> Results:
    qdag, peers = Qdag(), Peers() if with_peers else None
    results = {}
    for name in names:
        print(f"measuring {name}", file=sys.stderr)
        network, circuit = networks.fetch(name, WORK / "networks"), WORK / f"{name}.qdag"
        result = {"machine": qdag.machine, **qdag.compile(network, circuit)}
        if peers:
            result |= bench_with_peers(qdag, peers, network, circuit)
            if name == report.COMMANDS_NETWORK:
                result["commands"] = bench_commands(qdag, circuit)
            (WORK / f"{name}.json").write_text(json.dumps(result, indent=1))
        else:
            result |= bench_alone(qdag, circuit)
        results[name] = result
    return results


def saved_results() -> Results:
    files = {name: WORK / f"{name}.json" for name in networks.NAMES}
    if missing := [name for name, file in files.items() if not file.exists()]:
        sys.exit(f"{', '.join(missing)} not measured yet: run `make bench-peers` first")
    return {name: json.loads(file.read_text()) for name, file in files.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NETWORK", help="default: all twenty")
    parser.add_argument("--peers", action="store_true", help="run the other engines too")
    parser.add_argument(
        "--page", action="store_true", help="only write the last --peers figures into the docs"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(networks.NAMES):
        parser.error(f"no network {', '.join(unknown)}; choose from {', '.join(networks.NAMES)}")
    (WORK / "networks").mkdir(parents=True, exist_ok=True)
    if arguments.page:
        report.write_page(saved_results())
        return
    results = bench(arguments.names or networks.NAMES, arguments.peers)
    summaries = report.summaries(results).values() if arguments.peers else []
    print("\n\n".join([report.own_table(results), *summaries]))


if __name__ == "__main__":
    main()
