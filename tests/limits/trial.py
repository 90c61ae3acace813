"""A trial makes inputs of any size for one limit: it writes its files and yields its commands.

`within` holds ten times a usual size, or the limit itself, and must be answered. `over` holds
a size just past the limit and one ten times that, and must be refused.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"
MIB = 1 << 20
NO_BUDGET = ["--max-memory", "1000000T"]
COIN = "P(a) = 0.5;"
TRIALS = []


@dataclass(frozen=True)
class Trial:
    name: str
    commands: Callable
    within: list
    over: list
    status: int


def trial(within, limit=None, says="", status=4, far_over_says=None):
    """`limit` is the largest size that is not refused. Ten times it may meet another one first."""
    over = [] if limit is None else [(limit + 1, says), (10 * limit, far_over_says or says)]

    def register(commands):
        TRIALS.append(Trial(commands.__name__.replace("_", " "), commands, within, over, status))

    return register


def write(name, pieces):
    """Writes piece by piece: the memory of this process would count as its children's."""
    with open(name, "w") as file:
        file.writelines([pieces] if isinstance(pieces, str) else pieces)
    return name


def repeated(text, times):
    yield from (text * min(MIB, times - done) for done in range(0, times, MIB))


def framed(opening, pieces, closing):
    yield opening
    yield from pieces
    yield closing


def compiling(pieces, *options):
    return ["compile", write("model", pieces), "-o", "c.qdag", *options]


def fixture(command, name, size, *options):
    output = ["-o", "c.qdag"] if command == "compile" else []
    return [command, FIXTURES / f"{name}.qbn", "-n", size, *output, *options]
