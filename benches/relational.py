"""qdag beside ProbLog on models with sums, counts, copied states and recursion.

Usage: python3 benches/relational.py [QDAG] [--seconds S] [--tiny] [--page]

Each model is asked one question at two sizes. A time is that of one whole process, from the model's
text to the answer, so ProbLog's includes starting Python. ProbLog compiles with its default, SDDs,
and its programs use running totals, as a careful user's would. It is installed in target/bench.
"""

import argparse
import json
import math
import random
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import page
from processes import ROOT, install, run_capped

PACKAGES = ["problog", "pysdd"]
# ProbLog prints eight digits.
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Task:
    """One question, as the arguments of `qdag infer` and as a ProbLog program."""

    title: str
    fixture: str
    arguments: list[str]
    program: str
    files: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Run:
    seconds: float
    # None if the run failed or was stopped.
    probability: float | None


def dice(count: int) -> Task:
    total = 7 * count // 2
    faces = "; ".join(f"1/6::roll(D, {face})" for face in range(1, 7))
    program = f"""
        {faces}.
        total(0, 0).
        total(D, S) :- D > 0, E is D - 1, total(E, R), between(1, 6, F), roll(D, F), S is R + F.
        asked :- total({count}, {total}).
    """
    return Task(f"The sum of {count} dice", "dice", [f"total={total}", "-n", str(count)], program)


def spares(units: int) -> Task:
    program = f"""
        0.99::power.
        0.1::broken(U).
        at_least(_, 0).
        at_least(U, K) :- K > 0, U > K, V is U - 1, at_least(V, K).
        at_least(U, K) :- K > 0, U >= K, V is U - 1, J is K - 1, broken(U), at_least(V, J).
        asked :- \\+ power.
        asked :- at_least({units}, 50).
    """
    return Task(f"50 of {units} units", "spares", ["stops", "-n", str(units)], program)


def pedigree(people: int) -> Task:
    """Each couple is a descendant and an outsider, with three children. Every third is typed."""
    draw = random.Random(people)
    parents: dict[int, tuple[int, int]] = {}
    single, last = [1], 1
    while last + 2 <= people:
        couple = (single.pop(draw.randrange(len(single))), last + 1)
        children = range(last + 2, min(last + 4, people) + 1)
        parents.update(dict.fromkeys(children, couple))
        single.extend(children)
        last = children[-1]
    typed = list(parents)[::3]
    rows = "".join(f"{child},{mother},{father}\n" for child, (mother, father) in parents.items())
    facts = "".join(
        f"parent(maternal, {child}, {mother}). parent(paternal, {child}, {father}).\n"
        for child, (mother, father) in parents.items()
    )
    program = f"""
        {facts}
        0.3::drawn(S, X, a); 0.1::drawn(S, X, b); 0.6::drawn(S, X, o).
        0.5::passes_maternal(S, X).
        allele(a). allele(b). allele(o).
        has_parent(X) :- parent(_, X, _).
        gene(S, X, G) :- \\+ has_parent(X), allele(G), drawn(S, X, G).
        gene(S, X, G) :- parent(S, X, P), passes_maternal(S, X), gene(maternal, P, G).
        gene(S, X, G) :- parent(S, X, P), \\+ passes_maternal(S, X), gene(paternal, P, G).
        has(X, G) :- gene(maternal, X, G); gene(paternal, X, G).
        group_a(X) :- has(X, a), \\+ has(X, b).
        asked :- group_a(1).
        {" ".join(f"evidence(group_a({person}))." for person in typed)}
    """
    arguments = ["blood(1)=A", "-e", ", ".join(f"blood({person})=A" for person in typed)]
    arguments += [f"--data={side}(person, {side})=family.csv" for side in ("mother", "father")]
    files = {"family.csv": f"person,mother,father\n{rows}"}
    return Task(f"A pedigree of {last}", "pedigree", arguments, program, files)


def grid(rows: int, columns: int) -> list[tuple[int, int]]:
    sites = range(1, rows * columns + 1)
    across = [(site, site + 1) for site in sites if site % columns]
    return across + [(site, site + columns) for site in sites[:-columns]]


def influence(people: int) -> Task:
    pairs = grid(people // 4, 4)
    pairs += [(other, one) for one, other in pairs]
    program = f"""
        {" ".join(f"friend({one}, {other})." for one, other in pairs)}
        0.3::stressed(X).
        0.2::influences(X, Y).
        smokes(X) :- stressed(X).
        smokes(X) :- friend(X, Y), influences(Y, X), smokes(Y).
        asked :- smokes(1).
    """
    files = {"friends.csv": "a,b\n" + "".join(f"{one},{other}\n" for one, other in pairs)}
    arguments = ["smokes(1)", "--data=friend=friends.csv"]
    return Task(f"{people} friends on a grid, 4 wide", "influence", arguments, program, files)


def reliability(side: int) -> Task:
    cables = grid(side, side)
    program = f"""
        {" ".join(f"0.9::up({one}, {other})." for one, other in cables)}
        reached(1).
        reached(X) :- (up(X, Y); up(Y, X)), reached(Y).
        asked :- reached({side * side}).
    """
    files = {"cables.csv": "from,to\n" + "".join(f"{one},{other}\n" for one, other in cables)}
    arguments = [f"reached({side * side})", "--data=cable=cables.csv"]
    return Task(f"Reliability of a {side} × {side} grid", "reliability", arguments, program, files)


# Each model, with a size for trying the script out and the two that are measured.
MODELS: list[tuple[Callable[[int], Task], int, list[int]]] = [
    (dice, 3, [10, 50]),
    (spares, 52, [100, 500]),
    (pedigree, 9, [21, 200]),
    (influence, 4, [8, 60]),
    (reliability, 3, [4, 7]),
]


def run(command: list[str], folder: Path, cap: float, read: Callable[[str], float]) -> Run:
    done = run_capped(command, cap, folder)
    return Run(done.seconds, None if done.output is None else read(done.output))


def measure(task: Task, qdag: Path, python: Path, cap: float) -> tuple[Run, Run]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, text in {**task.files, "model.pl": f"{task.program}query(asked).\n"}.items():
            (folder / file).write_text(text)
        model = ROOT / "fixtures" / f"{task.fixture}.qbn"
        infer = [str(qdag), "infer", str(model), *task.arguments, "--json"]
        problog = [str(python.with_name("problog")), "model.pl"]
        return (
            run(infer, folder, cap, lambda output: float(json.loads(output)["probability"])),
            run(problog, folder, cap, lambda output: float(output.split()[-1])),
        )


def row(task: Task, qdag: Path, python: Path, cap: float) -> page.Row:
    runs = measure(task, qdag, python, cap)
    answers = [one.probability for one in runs if one.probability is not None]
    if not all(math.isclose(one, answers[0], rel_tol=TOLERANCE) for one in answers):
        sys.exit(f"{task.title}: the answers differ: {answers}")
    print(f"measured {task.title}", file=sys.stderr)
    ours, theirs = (None if one.probability is None else one.seconds for one in runs)
    answer = f"{answers[0]:.6g}" if answers else None
    return {"model": task.title, "qdag, s": ours, "ProbLog, s": theirs, "answer": answer}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("qdag", nargs="?", type=Path, default=ROOT / "target" / "release" / "qdag")
    parser.add_argument("--seconds", type=float, default=15.0, help="the cap on each run")
    parser.add_argument("--tiny", action="store_true", help="only check that the two agree")
    page.add_option(parser)
    options = parser.parse_args()
    python, versions = install("problog", PACKAGES)
    print(f"With {versions}.\n")
    tasks = [
        model(size) for model, tiny, sizes in MODELS for size in ([tiny] if options.tiny else sizes)
    ]
    rows = [row(task, options.qdag.resolve(), python, options.seconds) for task in tasks]
    page.publish("relational", rows, page.contest(rows, ["ProbLog"], options.seconds), options.page)


if __name__ == "__main__":
    main()
