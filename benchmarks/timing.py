"""What every benchmark shares: a clock, and the row it reports."""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple


class Row(NamedTuple):
    case: str
    seconds: float
    peer: str = ""
    peer_seconds: float | None = None
    note: str = ""  # accuracy, memory and the like


def best_time(call: Callable[[], object], repeats: int = 5, warm: bool = True) -> float:
    """The least CPU time of `repeats` calls, after one that compiles and fills the caches."""
    if warm:
        call()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def peak_megabytes(script: str) -> float:
    """The peak memory of a new process, on Linux. There getrusage would report its parent's peak."""
    report = "\nprint(open('/proc/self/status').read())"
    status = subprocess.check_output(
        [sys.executable, "-c", script + report], cwd=Path(__file__).parent, text=True
    )
    return int(status.split("VmHWM:")[1].split()[0]) / 1e3
