"""Sharing tasks that release the GIL among a pool of threads."""

import os
from collections.abc import Callable, Iterator
from itertools import takewhile

from .checks import checked_count

MAX_WORKERS = 1024


def thread_count(workers: int) -> int:
    """The number of threads that `workers` means: as in SciPy, -1 is every CPU, -2 all but one."""
    if workers == 1:
        return 1
    affinity = getattr(os, "sched_getaffinity", None)
    cpus = len(affinity(0)) if affinity else os.cpu_count() or 1
    count = checked_count("workers", workers, -cpus, MAX_WORKERS)
    if count == 0:
        raise ValueError("workers must not be 0: give a number of threads, or -1 for every CPU")
    return count if count > 0 else cpus + 1 + count


def share_tasks(
    work: Callable[[Iterator[int]], object],
    n_tasks: int,
    threads: int,
    cancel: Callable[[], object] | None = None,
) -> None:
    """Call `work(tasks)` on each thread; together they draw every task number once.

    Ctrl-C is seen between tasks, so keep them short. Where one task can be long, pass `cancel`,
    which must make running tasks return: the calling thread then only waits.
    """
    threads = max(1, min(threads, n_tasks))
    tasks = iter(range(n_tasks))
    if threads == 1 and cancel is None:
        work(tasks)
        return

    from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

    stopped = False

    def take_part() -> None:
        nonlocal stopped
        try:
            work(takewhile(lambda _: not stopped, tasks))
        except BaseException:
            stopped = True
            raise

    # For speed, the calling thread is one of the workers where it can be.
    caller_works = cancel is None
    # The pool lives for one call, so a forked child inherits no thread and no held lock.
    with ThreadPoolExecutor(threads, thread_name_prefix="supcbi") as pool:
        try:
            running = {pool.submit(take_part) for _ in range(threads - caller_works)}
            if caller_works:
                take_part()
            while running:
                # Without a timeout, Windows would not deliver Ctrl-C.
                done, running = wait(running, timeout=0.1, return_when=FIRST_EXCEPTION)
                for future in done:
                    future.result()
        except BaseException:
            stopped = True
            if cancel is not None:
                cancel()
            raise
