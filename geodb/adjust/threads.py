"""Batches of array work on several cores. NumPy lets other threads run while it computes."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Batch = TypeVar("Batch")
Result = TypeVar("Result")

MOST_THREADS = 4


def computed_ahead(compute: Callable[[Batch], Result], batches: Iterable[Batch]) -> Iterator[Result]:
    """In their order. Only a few are computed before they are asked for, which bounds the memory."""
    thread_count = min(os.cpu_count() or 1, MOST_THREADS)
    with ThreadPoolExecutor(thread_count) as pool:
        pending: deque[Future[Result]] = deque()
        for batch in batches:
            pending.append(pool.submit(compute, batch))
            if len(pending) > thread_count:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
