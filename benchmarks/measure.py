"""Runs a command and measures its wall time and the peak memory of all its processes."""

import subprocess
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import psutil

_SAMPLE_SECONDS = 0.02


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def _once(command: Sequence[object], accepted: Sequence[int]) -> Cost:
    peak = 0
    ended = threading.Event()
    started = time.perf_counter()
    process = psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)

    def sample() -> None:
        nonlocal peak
        while not ended.wait(_SAMPLE_SECONDS):
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))

    sampler = threading.Thread(target=sample)
    sampler.start()
    _, messages = process.communicate()
    seconds = time.perf_counter() - started
    ended.set()
    sampler.join()
    if process.returncode not in accepted:
        raise SystemExit(f"{command} failed:\n{messages.decode()}")
    return Cost(seconds, peak / 2**20)


def measure(*command: object, accepted: Sequence[int] = (0,)) -> Cost:
    """A run of under two seconds is repeated, and the median of three is taken."""
    first = _once(command, accepted)
    return first if first.seconds > 2 else sorted([first, _once(command, accepted), _once(command, accepted)])[1]
