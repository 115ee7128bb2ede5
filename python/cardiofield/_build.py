"""Writing banks, here or on a cluster."""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from . import _native
from ._bank import Bank, Source, simulate
from ._cluster import spread, usual_shards
from ._convert import PathLike, absolute
from .errors import InputError

if TYPE_CHECKING:
    from distributed import Client


def _shard_path(folder: Path, count: int, index: int) -> Path:
    return folder / f"shard-{index}-of-{count}.h5"


def _build_shard(recipe: str, folder: Path, count: int, threads: int | None, index: int) -> None:
    source = _native.Dataset(None, recipe, threads)
    _native.build(source, _shard_path(folder, count, index), (index, count), threads)


def _shard_count(folder: Path, cases: int, client: "Client | None") -> int:
    """An earlier run's count holds, whatever the cluster's size is now."""
    earlier = [path.stem.split("-")[-1] for path in sorted(folder.glob("shard-*-of-*.h5"))]
    counts = [int(word) for word in earlier if word.isdecimal()]
    return min(counts[0] if counts else usual_shards(client) if client else 1, cases)


def build(
    recipe: Source,
    output: PathLike,
    *,
    shards: int | None = None,
    client: "Client | None" = None,
    threads: int | None = None,
) -> Bank:
    """Writes a bank, and opens it. Called again after an interruption, it resumes.

    Args:
        recipe: A path, a dict with a recipe's keys, or a bank to make again.
        output: An .h5 file, or a folder for shards that are left unmerged.
        shards: How many parts to build it in.
        client: A Dask cluster to build the shards. Every worker must see `output` at that path.
        threads: How many to use, here and in each of the cluster's tasks; by default one for each
            core.
    """
    bank = simulate(recipe, threads=threads)
    output = absolute(output)
    is_file = output.suffix.lower() in (".h5", ".hdf5")
    if is_file and client is None and shards is None:
        _native.build(bank._native, output, None, threads)
        return simulate(output, threads=threads)
    if shards is not None and shards < 1:
        raise InputError(f"shards is {shards}\n  help: give at least 1")
    folder = output.with_name(output.name + ".shards") if is_file else output
    count = shards or _shard_count(folder, len(bank), client)
    task = partial(_build_shard, bank.recipe(), folder, count, threads)
    list(spread(client, task, count) if client else map(task, range(count)))
    if not is_file:
        return simulate(folder, threads=threads)
    parts = [_shard_path(folder, count, index) for index in range(count)]
    whole = merge(parts, output, threads=threads)
    for part in parts:
        part.unlink()
    with suppress(OSError):
        folder.rmdir()
    return whole


def merge(
    parts: Iterable[PathLike] | PathLike, output: PathLike, *, threads: int | None = None
) -> Bank:
    """Joins shards into one file, and opens it.

    Args:
        parts: The shards in any order, or their folder.
        output: The .h5 file to write.
        threads: How many to use; by default one for each core.
    """
    paths = list(parts) if isinstance(parts, Iterable) and not isinstance(parts, str) else [parts]
    _native.merge([absolute(path) for path in paths], absolute(output), threads)
    return simulate(output, threads=threads)
