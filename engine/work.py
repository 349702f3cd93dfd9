"""Progress, cancelling, and spreading independent tasks over the cores."""

import atexit
import gc
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from engine.errors import Cancelled
from engine.processes import SPAWN, can_be_sent

Item = TypeVar("Item")
Result = TypeVar("Result")

# Each process costs about 100 MB, and past this many the caller cannot keep them fed.
MOST_WORKERS = 6
_QUEUED_PER_HELPER = 3


@dataclass(frozen=True)
class Watch:
    """How long-running work reports (done, total) and learns that it should stop."""

    progress: Callable[[int, int], None] = lambda done, total: None
    cancelled: Callable[[], bool] = lambda: False

    def step(self, done: int, total: int) -> None:
        if self.cancelled():
            raise Cancelled
        self.progress(done, total)


UNWATCHED = Watch()


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_WORKERS)


def collect_seldom() -> None:
    """For a process without a window. Results are many small objects that form no cycles."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # or Python looks through them all once more before it exits


def map_over_cores(
    task: Callable[[Item], Result], items: Sequence[Item], workers: int, watch: Watch = UNWATCHED
) -> list[Result]:
    """`task` applied to each item, in order, by this thread and `workers - 1` processes.

    The caller works too, so nothing waits for a process to start. `task` is pickled once for
    each process. Whatever a dead process leaves undone, the caller does; and all of it, if `task`
    is a lambda or is defined in the calling script.
    """
    waiting = deque(range(len(items)))
    running: dict[Future[Result], int] = {}
    results: dict[int, Result] = {}
    is_shared = workers > 1 and can_be_sent((task, items[:1]))
    pool = _start_pool(workers - 1, task) if is_shared else None
    try:
        while len(results) < len(items):
            watch.step(len(results), len(items))
            try:
                # Towards the end the queues shorten, so that all finish together.
                while pool and len(running) < (workers - 1) * min(
                    _QUEUED_PER_HELPER, len(waiting) - 1
                ):
                    running[pool.submit(_run_task, items[waiting[-1]])] = waiting[-1]
                    waiting.pop()
                finished = [future for future in running if future.done()]
                if not waiting and not finished:
                    finished = [next(iter(running))]
                for future in finished:
                    results[running[future]] = future.result()
                    del running[future]
            except BrokenProcessPool:
                waiting.extend(running.values())
                running.clear()
                pool = None
            if waiting:
                index = waiting.popleft()
                results[index] = task(items[index])
    finally:
        if pool:
            pool.shutdown(wait=True, cancel_futures=True)
    watch.step(len(items), len(items))
    return [results[index] for index in range(len(items))]


def _start_pool(size: int, task: Callable[[Any], Any]) -> ProcessPoolExecutor | None:
    """None where the system allows no processes."""
    try:
        return ProcessPoolExecutor(size, SPAWN, initializer=_take_task, initargs=(task,))
    except (OSError, NotImplementedError):
        return None


_tasks: list[Callable[[Any], Any]] = []  # holds the one task of a helper process


def _take_task(task: Callable[[Any], Any]) -> None:
    _tasks.append(task)
    collect_seldom()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to handle
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _run_task(item: Any) -> Any:
    return _tasks[0](item)


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent:
        parent.join()
        os._exit(1)


def in_own_process(task: Callable[[], Result], watch: Watch = UNWATCHED) -> Result:
    """For a library that may crash, print or stall Python. A crash raises ChildProcessError."""
    if not can_be_sent(task):
        return task()
    receiver, sender = SPAWN.Pipe(duplex=False)
    process = SPAWN.Process(target=_answer, args=(task, sender), daemon=True)
    process.start()
    sender.close()
    try:
        while not receiver.poll(0.03):
            watch.step(0, 0)
        outcome: Result | Exception = receiver.recv()
    except EOFError:
        raise ChildProcessError from None
    finally:
        process.kill()
        process.join()
        receiver.close()
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _answer(task: Callable[[], object], sender: Connection) -> None:
    _take_task(lambda _: None)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    try:
        sender.send(task())
    except Exception as error:
        sender.send(error)
