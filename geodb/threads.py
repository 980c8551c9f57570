"""BLAS's threads. The command starts with one, and takes more only for products that repay waking them."""

import os
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

FEWEST_MULTIPLICATIONS = 50_000_000
MOST_THREADS = 4  # a server's other cores belong to PostgreSQL and to other workers


def blas_threads_for(multiplications: int) -> AbstractContextManager[Any]:
    """A user who sets OMP_NUM_THREADS has chosen already."""
    if multiplications < FEWEST_MULTIPLICATIONS or "OMP_NUM_THREADS" in os.environ:
        return nullcontext()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limit: AbstractContextManager[Any] = _controller().limit(limits=min(cores, MOST_THREADS), user_api="blas")
    return limit


@cache
def _controller() -> Any:
    import threadpoolctl

    return threadpoolctl.ThreadpoolController()
