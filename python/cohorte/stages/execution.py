"""Run trajectories in chunks, on this machine's cores or on a Dask cluster, with the same results."""

import os
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

from cohorte.base.errors import InputError
from cohorte.base.progress import Progress
from cohorte.engine.trajectories import Chunk, ChunkResult, Setup, run_chunk

NATIONAL_CHUNK = 250
REGIONAL_CHUNK = 10
CONNECTION_SECONDS = 20
WORKER_SECONDS = 30  # How long a cluster may be without workers, at the start or after losing them.


def make_chunks(
    national: int, regional: int, sizes: tuple[int, int] = (NATIONAL_CHUNK, REGIONAL_CHUNK)
) -> list[Chunk]:
    """Splits `national` trajectories into chunks. The first `regional` are also projected by region."""
    parts = ((0, regional, sizes[1], True), (regional, national, sizes[0], False))
    return [
        Chunk(range(first, min(first + size, stop)), with_regions)
        for start, stop, size, with_regions in parts
        for first in range(start, stop, size)
    ]


def _on_cores(chunks: Sequence[Chunk], setup: Setup) -> Iterator[ChunkResult]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with ThreadPoolExecutor(cores) as pool:
        yield from pool.map(partial(run_chunk, setup=setup), chunks)


def _unchanged(setup: Setup) -> Setup:
    return setup


def _on_cluster(chunks: Sequence[Chunk], setup: Setup, address: str) -> Iterator[ChunkResult]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "The setting `cluster` needs Dask. Install cohorte with its extra `cluster`."
        ) from None
    try:
        client = Client(address, timeout=CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Correct the setting `cluster`."
        ) from None
    with client:
        # A task, not scattered data, so that the scheduler can make it again if its worker is lost.
        shared = client.submit(partial(_unchanged, setup), pure=False)
        for future in [client.submit(partial(run_chunk, chunk), shared, pure=False) for chunk in chunks]:
            idle_since = time.monotonic()
            while not future.done():
                with suppress(TimeoutError):
                    future.exception(timeout=0.5)
                if client.nthreads():
                    idle_since = time.monotonic()
                elif time.monotonic() - idle_since > WORKER_SECONDS:
                    raise InputError(
                        f"The Dask scheduler at {address} has had no workers for {WORKER_SECONDS} s. "
                        "Start some with `dask worker ADDRESS`, or empty the setting `cluster`."
                    )
            yield future.result()


def run_chunks(chunks: Sequence[Chunk], setup: Setup, cluster: str = "") -> list[ChunkResult]:
    """The results in the chunks' order. A bar shows progress if the run is not over at once."""
    results = []
    total = sum(len(chunk.trajectories) for chunk in chunks if chunk.with_regions == chunks[0].with_regions)
    running = _on_cluster(chunks, setup, cluster) if cluster else _on_cores(chunks, setup)
    with Progress("Trajectories", total, delay=3) as bar:
        for chunk, result in zip(chunks, running, strict=True):
            results.append(result)
            bar.advance(len(chunk.trajectories) * (chunk.with_regions == chunks[0].with_regions))
    return results
