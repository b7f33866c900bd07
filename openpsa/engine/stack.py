"""The BDD libraries recurse once for each level, so a diagram with many levels needs a larger stack."""

import sys
import threading
from collections.abc import Callable

_SHALLOW = 200
_BYTES_PER_LEVEL = 2048
_LARGEST_ON_WINDOWS = 255 * 2**20


def stack_bytes(levels: int) -> int:
    return (16 + levels * _BYTES_PER_LEVEL // 2**20) * 2**20


def run_with_stack_for(levels: int, work: Callable[[], None]) -> None:
    if levels <= _SHALLOW:
        work()
        return
    failures: list[BaseException] = []

    def guarded() -> None:
        try:
            work()
        except BaseException as failure:
            failures.append(failure)

    size = stack_bytes(levels)
    size_before = threading.stack_size(min(size, _LARGEST_ON_WINDOWS) if sys.platform == "win32" else size)
    limit_before = sys.getrecursionlimit()
    sys.setrecursionlimit(limit_before + 4 * levels)
    try:
        thread = threading.Thread(target=guarded, daemon=True)
        thread.start()
        thread.join()
    finally:
        threading.stack_size(size_before)
        sys.setrecursionlimit(limit_before)
    if failures:
        raise failures[0]
