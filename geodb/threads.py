"""More cores for work that repays waking them. The command starts BLAS with one thread."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any, TypeVar

Batch = TypeVar("Batch")
Result = TypeVar("Result")

FEWEST_MULTIPLICATIONS = 300_000_000  # on a busy machine each product waits for its slowest thread
FEWEST_ENTRIES = 100_000
MOST_THREADS = 4  # a server's other cores belong to PostgreSQL and to other workers


def thread_count() -> int:
    """OMP_NUM_THREADS is the user's limit."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    chosen = os.environ.get("OMP_NUM_THREADS", "")
    return min(cores, int(chosen) if chosen.isdecimal() and int(chosen) else MOST_THREADS)


def run_all(tasks: Sequence[Callable[[], Result]], entry_count: int) -> list[Result]:
    """Tasks on arrays of so many entries. NumPy and SciPy release the interpreter's lock while they work."""
    if entry_count < FEWEST_ENTRIES or thread_count() == 1:
        return [task() for task in tasks]
    with ThreadPoolExecutor(thread_count()) as pool:
        return list(pool.map(lambda task: task(), tasks))


def computed_ahead(compute: Callable[[Batch], Result], batches: Iterable[Batch]) -> Iterator[Result]:
    """In their order. Only a few are computed before they are asked for, which bounds the memory."""
    with ThreadPoolExecutor(thread_count()) as pool:
        pending: deque[Future[Result]] = deque()
        for batch in batches:
            pending.append(pool.submit(compute, batch))
            if len(pending) > thread_count():
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def blas_threads_for(multiplications: int) -> AbstractContextManager[Any]:
    if multiplications < FEWEST_MULTIPLICATIONS or thread_count() == 1:
        return nullcontext()
    limit: AbstractContextManager[Any] = _controller().limit(limits=thread_count(), user_api="blas")
    return limit


@cache
def _controller() -> Any:
    import threadpoolctl

    return threadpoolctl.ThreadpoolController()
