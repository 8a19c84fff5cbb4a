"""Running blocks of work on threads, or on a Dask cluster through joblib's backend."""

import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import Context, copy_context
from functools import cache, reduce
from typing import Any

import joblib
from joblib.parallel import get_active_backend
from threadpoolctl import ThreadpoolController

_MAX_RESENDS = 3  # A shard that loses its worker more often is probably what kills it.


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


class _OneBlasThread:
    """Holds BLAS to one thread while any caller is inside, however their stays overlap.

    Our matrix products are small, so threads over blocks beat threads inside BLAS.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._callers = 0

    def __enter__(self) -> None:
        with self._lock:
            if self._callers == 0:
                self._limit = _blas().limit(limits=1)
            self._callers += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._callers -= 1
            if self._callers == 0:
                self._limit.restore_original_limits()


one_blas_thread = _OneBlasThread()


def count_threads(n_jobs: int | None) -> int:
    """The threads that ``n_jobs`` asks for; inside a joblib worker, at most its share."""
    n_jobs = _configured(n_jobs)
    wanted = n_jobs if n_jobs > 0 else max(1, _count_cores() + 1 + n_jobs)
    if _inside_worker():
        share = os.environ.get("OMP_NUM_THREADS", "")  # joblib sets it in worker processes.
        return min(wanted, max(1, int(share))) if share.isdigit() else 1
    return wanted


def _configured(n_jobs: int | None) -> int:
    """As in scikit-learn, None is 1 unless ``joblib.parallel_config`` says otherwise."""
    return n_jobs or get_active_backend()[1] or 1


def _inside_worker() -> bool:
    """Whether this is a job of joblib's or Dask's, whose siblings have the other cores."""
    if "distributed" in sys.modules:  # Dask's backend does not count levels of nesting.
        with suppress(ValueError):
            return sys.modules["distributed"].get_worker() is not None
    return bool(get_active_backend()[0].nesting_level)


_count_cores = cache(joblib.cpu_count)


@contextmanager
def thread_map(n_jobs: int | None) -> Iterator[Callable[..., Iterator[Any]]]:
    """Yields an ordered ``map``. joblib's own polls every 10 ms: as long as a whole pass takes."""
    n_threads = count_threads(n_jobs)
    with one_blas_thread:
        if n_threads == 1:
            yield map
            return
        pool = ThreadPoolExecutor(n_threads, initializer=_inherit, initargs=(copy_context(),))
        try:
            yield pool.map
        finally:
            pool.shutdown(cancel_futures=True)


def _inherit(context: Context) -> None:
    """Give a new thread its caller's context variables, such as where warnings are held."""
    for variable, value in context.items():
        variable.set(value)


def add_up(parts: Iterable[tuple]) -> tuple:
    """Merge statistics: tuples whose members add. An empty one adds nothing."""
    return reduce(lambda a, b: tuple(x + y for x, y in zip(a, b, strict=True)), filter(None, parts))


@contextmanager
def sharded(
    make_shards: Callable[[int, bool], Sequence[Any]], n_jobs: int | None
) -> Iterator[Callable[..., tuple]]:
    """Yields ``total(function, *args)``: the sum of ``function(shard, *args)`` over shards.

    ``make_shards(count, portable)`` divides the data. Portable shards travel to other
    processes, so each must hold its own frames and no others.
    """
    backend = get_active_backend()[0]
    if hasattr(backend, "client") and not _inside_worker() and _configured(n_jobs) != 1:
        n_workers = max(1, sum(backend.client.nthreads().values()))
        yield _ClusterShards(backend.client, make_shards(n_workers, True)).total
        return
    shards = make_shards(count_threads(n_jobs), False)
    with thread_map(n_jobs) as run:
        yield lambda function, *args: add_up(run(lambda shard: function(shard, *args), shards))


class _ClusterShards:
    """Shards that are sent to Dask workers once, and again only if their worker is lost."""

    def __init__(self, client: Any, shards: Sequence[Any]) -> None:
        self._client = client
        self._shards = shards
        self._remote = client.scatter(list(shards), hash=False)

    def total(self, function: Callable[..., tuple], *args: Any) -> tuple:
        def submit(index: int) -> Any:
            return self._client.submit(function, self._remote[index], *args, pure=False)

        def collect(index: int, future: Any) -> tuple:
            for _ in range(_MAX_RESENDS):
                try:
                    return future.result()
                except CancelledError:
                    self._client.wait_for_workers(1, timeout=60)
                    [self._remote[index]] = self._client.scatter([self._shards[index]], hash=False)
                    future = submit(index)
            return future.result()

        futures = [submit(index) for index in range(len(self._shards))]
        return add_up(collect(index, future) for index, future in enumerate(futures))
