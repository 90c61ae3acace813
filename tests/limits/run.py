"""Tries each limit of docs/limits.md on a release build, under a cap on memory and time.

Usage: python3 tests/limits/run.py QDAG [PART OF A NAME]
"""

import contextlib
import importlib
import os
import resource
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

from trial import TRIALS

MEMORY_CAP = 8 << 30
SECONDS_CAP = 120


def run(qdag, arguments):
    """The exit status, what was printed, the seconds and the peak megabytes of one command."""
    start = time.perf_counter()
    with open("printed", "w+") as printed, open("input", "a+b") as given:
        given.seek(0)
        process = subprocess.Popen(
            [qdag, *map(str, arguments)],
            stdin=given,
            stdout=printed,
            stderr=printed,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP)),
        )
        timer = threading.Timer(SECONDS_CAP, process.kill)
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        timer.cancel()
        printed.seek(0)
        text = printed.read(2000)
    seconds = time.perf_counter() - start
    return os.waitstatus_to_exitcode(status), text, seconds, usage.ru_maxrss // 1024


def attempt(qdag, trial, size, status, says):
    """Prints one outcome, and tells whether it is the expected one."""
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as leaving:
        leaving.callback(os.chdir, Path.cwd())
        os.chdir(folder)
        for command in trial.commands(size):
            found, text, seconds, megabytes = run(qdag, command)
            if found != 0:
                break
    is_right = found == status and says in text
    print(
        f"{'ok' if is_right else 'FAILED':6} {trial.name:34} {size:>27,}  "
        f"status {found:2} {seconds:6.1f} s {megabytes:5} MB",
        flush=True,
    )
    if not is_right:
        print(f"       expected status {status} and {says!r}, but it printed:\n{text}")
    return is_right


def main():
    qdag, part = Path(sys.argv[1]).resolve(), "".join(sys.argv[2:])
    for trials in "models", "files", "circuits":
        importlib.import_module(trials)
    outcomes = []
    for trial in (trial for trial in TRIALS if part in trial.name):
        outcomes += [attempt(qdag, trial, size, 0, "") for size in trial.within]
        outcomes += [attempt(qdag, trial, size, trial.status, says) for size, says in trial.over]
    print(f"{sum(outcomes)} of {len(outcomes)} as expected")
    return 0 if outcomes and all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
