"""Times batches from Python beside the same rows from Rust: all marginals, on one thread."""

import statistics
import time
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

import networks
import qdag
from report import MAIN_PERCENT
from run import WORK, Qdag

NETWORKS = ["asia", "alarm", "insurance", "pathfinder", "andes"]
SECONDS_PER_FIGURE = 0.25
# A shared machine changes speed from second to second, so the best of several turns counts.
ROUNDS = 10


def seconds_per_row(circuit: qdag.Circuit, rows: Any) -> float:
    circuit.batch(rows, "*", threads=1)
    laps: list[float] = []
    while sum(laps) < SECONDS_PER_FIGURE:
        start = time.perf_counter()
        circuit.batch(rows, "*", threads=1)
        laps.append(time.perf_counter() - start)
    return statistics.median(laps) / len(rows)


def main() -> None:
    rust = Qdag()
    (WORK / "networks").mkdir(parents=True, exist_ok=True)
    print("| Network | Rust, µs a row | NumPy codes | pandas categories | Arrow dictionaries |")
    print("|---|--:|--:|--:|--:|")
    for name in NETWORKS:
        path = WORK / f"{name}.qdag"
        circuit = qdag.compile(networks.fetch(name, WORK / "networks"))
        circuit.save(path)
        codes = np.array(rust.measure("rows", path, MAIN_PERCENT)["rows"], dtype=np.int32)
        columns = zip(circuit.variables.items(), codes.T, strict=True)
        frame = pd.DataFrame(
            {
                variable: pd.Categorical.from_codes(column, pd.Index(states))
                for (variable, states), column in columns
            }
        )
        forms = (codes, frame, pa.table(frame))
        rounds = [
            [
                rust.measure("time", path, MAIN_PERCENT, 0, "batch")["batch"],
                *(seconds_per_row(circuit, rows) for rows in forms),
            ]
            for _ in range(ROUNDS)
        ]
        base, *others = map(min, zip(*rounds, strict=True))
        ratios = (seconds / base for seconds in others)
        print(f"| {name} | {base * 1e6:.3g} | {' | '.join(f'{r:.2f}×' for r in ratios)} |")


if __name__ == "__main__":
    main()
