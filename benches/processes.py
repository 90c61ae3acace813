"""Installing a peer, and timing a whole process."""

import math
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Run:
    seconds: float
    """Infinite if the process was stopped."""
    output: str | None
    """None if it failed or was stopped."""


def install(name: str, packages: Sequence[str]) -> tuple[Path, str]:
    """The Python of an environment under target/bench that has `packages`, and their versions."""
    folder = ROOT / "target" / "bench" / name
    python = folder / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    pip: list[str | Path] = [python, "-m", "pip", "--disable-pip-version-check"]
    subprocess.run([*pip, "install", "--quiet", *packages], check=True, stdout=sys.stderr)
    frozen = subprocess.check_output([*pip, "freeze"], text=True).split()
    names = [package.split("==")[0] for package in packages]
    return python, ", ".join(one for one in frozen if one.split("==")[0].lower() in names)


def run_capped(command: Sequence[str | Path], cap: float, folder: Path | None = None) -> Run:
    start = time.perf_counter()
    # A peer may start other programs, which must end with it.
    with subprocess.Popen(
        command,
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            output, _ = process.communicate(timeout=cap)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            return Run(math.inf, None)
    return Run(time.perf_counter() - start, None if process.returncode else output)


def run_timed(command: Sequence[str | Path]) -> tuple[float, int]:
    """The seconds and the peak bytes of memory of one process."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
    return time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
