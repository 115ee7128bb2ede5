"""Work on a Dask cluster. Dask does the scheduling; each task is one shard."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from distributed import Client

Result = TypeVar("Result")
# With several tasks a worker, a lost or slow one costs little.
TASKS_PER_WORKER = 4


def usual_shards(client: "Client") -> int:
    # Dask has only some of its types.
    cluster: Any = client
    return TASKS_PER_WORKER * max(1, len(cluster.nthreads()))


def spread(client: "Client", task: Callable[[int], Result], count: int) -> Iterator[Result]:
    """Runs `task` on each index, and gives the results as they come."""
    from distributed import as_completed

    cluster: Any = client
    arrivals: Any = as_completed
    futures = cluster.map(task, range(count), pure=False)
    try:
        for future in arrivals(futures):
            yield future.result()
    finally:
        cluster.cancel(futures)
