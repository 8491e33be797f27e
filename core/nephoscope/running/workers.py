"""Performing tasks in this process, in local processes, or on a dask.distributed cluster."""

import io
import logging
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from datetime import UTC, datetime
from itertools import chain, islice
from pathlib import Path
from typing import Any

import attrs
import cloudpickle

from nephoscope._util.extras import require_extra
from nephoscope._util.limits import MOST_WORKERS
from nephoscope._util.threads import allow_threads, usable_cores
from nephoscope.chain.cache import Cache
from nephoscope.errors import ChainError
from nephoscope.registry import import_source
from nephoscope.running.report import Outcome
from nephoscope.running.task import Task

_log = logging.getLogger("nephoscope")
_CONNECT_SECONDS, _LOOK_SECONDS = 10, 2
# A worker keeps the history of one slot for the next. netCDF-C is not thread safe.
_cache = Cache()
_one_at_a_time = threading.Lock()


def choose_workers(
    count: int, scheduler: str | None
) -> Callable[[Iterable[Task]], Iterable[Outcome]]:
    if not 1 <= count <= MOST_WORKERS or (scheduler and count > 1):
        raise ChainError(f"Give from 1 to {MOST_WORKERS} workers, or else a scheduler.")
    if scheduler:
        return lambda tasks: on_a_cluster(tasks, scheduler)
    return in_this_process if count == 1 else lambda tasks: in_local_processes(tasks, count)


def in_this_process(tasks: Iterable[Task]) -> Iterator[Outcome]:
    cache = Cache()
    try:
        for task in tasks:
            yield task.perform(cache)
    finally:
        cache.arrays.close()


def in_local_processes(tasks: Iterable[Task], workers: int) -> Iterator[Outcome]:
    """When a process dies its pool goes with it, so each slot under way is tried again alone."""
    waiting = iter(tasks)
    while first := list(islice(waiting, workers)):
        lost: list[Task] = []
        # With fewer slots than workers, each slot gets more cores.
        yield from _in_a_pool(chain(first, waiting), len(first), lost)
        for task in lost:
            yield from _alone(task)


def _alone(task: Task) -> Iterator[Outcome]:
    """Two tries: the death that broke the shared pool may have been another slot's."""
    for _ in range(2):
        lost: list[Task] = []
        yield from _in_a_pool([task], 1, lost)
        if not lost:
            return
    reason = "Its worker process died twice. Give it more memory, or use fewer workers."
    yield Outcome(task.slot, "failed", reason=reason, blames_input=False)


def _in_a_pool(tasks: Iterable[Task], workers: int, lost: list[Task]) -> Iterator[Outcome]:
    # A fork would copy netCDF-C's open files and other threads' locks.
    context, threads = multiprocessing.get_context("spawn"), usable_cores() // workers
    pool = ProcessPoolExecutor(workers, context, _serve_parent, (threads,))
    try:
        yield from _through(pool, tasks, lambda: workers + 1, lost)
    finally:
        pool.shutdown(cancel_futures=True)


def _serve_parent(threads: int) -> None:
    """Leave interrupts to the parent, and do not outlive it."""
    allow_threads(threads)
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def on_a_cluster(tasks: Iterable[Task], scheduler: str) -> Iterator[Outcome]:
    """The scheduler itself gives a dead worker's slot to another."""
    require_extra("dask", "distributed", purpose="Running on a scheduler")
    from distributed import Client

    try:
        client: Any = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise ChainError(
            f"No dask scheduler answers at '{scheduler}' ({error}). Check the address, as in "
            "tcp://host:8786, or leave out --scheduler."
        ) from error
    with client:
        threads = sum(client.nthreads().values())
        if not threads:
            _log.info("The scheduler has no workers yet. Waiting for one.")

        def room() -> int:
            nonlocal threads
            before, threads = threads, sum(client.nthreads().values())
            if before and not threads:
                _log.warning(
                    "At %s UTC, all workers of the scheduler have died or left. Waiting for a new "
                    "one. Start one, or stop this run: the next run keeps the finished slots.",
                    f"{datetime.now(UTC):%H:%M:%S}",
                )
            # Some beyond what the workers can take, so that a cluster that scales itself grows.
            return int(2 * threads + 64)

        yield from _through(client.get_executor(pure=False), tasks, room, [])


def _through(
    executor: Executor, tasks: Iterable[Task], room: Callable[[], int], lost: list[Task]
) -> Iterator[Outcome]:
    """Keep `room()` tasks under way. If the pool breaks, stop, with the unfinished in `lost`."""
    waiting = iter(tasks)
    running: dict[Future[Any], Task] = {}
    while True:
        for task in () if lost else islice(waiting, max(room() - len(running), 0)):
            try:
                running[executor.submit(_perform, *_packed(task))] = task
            except BrokenProcessPool:
                lost.append(task)
                break
        if not running:
            return
        for future in wait(running, _LOOK_SECONDS, return_when=FIRST_COMPLETED).done:
            task = running.pop(future)
            try:
                outcome, messages = future.result()
            except BrokenProcessPool:
                lost.append(task)
            except Exception as error:
                reason = (
                    f"A worker could not run it ({type(error).__name__}: {error}). Check that the "
                    "workers have the same packages and see the same folders."
                )
                yield Outcome(task.slot, "failed", reason=reason, blames_input=False)
            else:
                for level, text in messages:
                    _log.log(level, "%s", text)
                files = tuple(task.folder / path.name for path in outcome.files)
                yield attrs.evolve(outcome, files=files)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, obj: Any) -> Any:
        # A worker has a working folder of its own.
        if isinstance(obj, Path):
            return Path, (str(obj.absolute()),)
        return super().reducer_override(obj)


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.messages: list[tuple[int, str]] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append((record.levelno, self.format(record)))


def _packed(task: Task) -> tuple[dict[str, bytes], bytes, int]:
    """With the source of the chain's own plugin files, which a worker may not be able to see."""
    buffer = io.BytesIO()
    _Pickler(buffer).dump(task)
    level = logging.getLogger("nephoscope").getEffectiveLevel()
    return task.plan.plugin_sources, buffer.getvalue(), level


def _keep_to_dasks_share() -> None:
    """A dask worker makes one slot at a time, so that slot may use all of the worker's threads."""
    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError):
            allow_threads(distributed.get_worker().state.nthreads)


def _perform(
    plugins: dict[str, bytes], task: bytes, log_level: int
) -> tuple[Outcome, list[tuple[int, str]]]:
    """In a worker: the outcome, and what was logged meanwhile."""
    log, collector = logging.getLogger("nephoscope"), _Collector()
    with _one_at_a_time:
        _keep_to_dasks_share()
        for path, source in plugins.items():
            import_source(Path(path), source)
        log.setLevel(log_level)
        log.addHandler(collector)
        try:
            return pickle.loads(task).perform(_cache), collector.messages
        finally:
            log.removeHandler(collector)
