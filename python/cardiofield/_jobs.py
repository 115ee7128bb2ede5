"""Long jobs, here or on a Dask cluster. Dask does the scheduling; each task is one shard."""

import csv
import tempfile
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native
from ._bank import Bank, Source, simulate
from ._running import PathLike, absolute, as_toml, report, run
from ._solvers import InFolder, Solver, definition
from .errors import InputError

if TYPE_CHECKING:
    from distributed import Client

Functions = list[tuple[str, str, Callable[[Path], None]]]
# With several tasks a worker, a lost or slow one costs little.
TASKS_PER_WORKER = 4


def _spread(client: "Client", task: Callable[[int], Any], count: int) -> list[Any]:
    # Dask has only some of its types.
    cluster: Any = client
    futures = cluster.map(task, range(count), pure=False)
    try:
        return list(cluster.gather(futures))
    finally:
        cluster.cancel(futures)


def _usual_shards(client: "Client") -> int:
    cluster: Any = client
    return TASKS_PER_WORKER * max(1, len(cluster.nthreads()))


def _shard_path(folder: Path, count: int, index: int) -> Path:
    return folder / f"shard-{index}-of-{count}.h5"


def _build_shard(recipe: str, folder: Path, count: int, index: int) -> None:
    with Bank(None, recipe)._file() as path:
        run("bank", path, shard=f"{index}/{count}", output=_shard_path(folder, count, index))


def build(
    recipe: Source, output: PathLike, *, shards: int | None = None, client: "Client | None" = None
) -> Bank:
    """Writes a bank, and opens it. Called again after an interruption, it resumes.

    `output` is an .h5 file, or a folder for shards that are left unmerged. With a Dask `client`,
    the workers build the shards; all of them must see `output` at the same path.
    """
    bank, output = simulate(recipe), absolute(output)
    is_file = output.suffix.lower() in (".h5", ".hdf5")
    if is_file and client is None and shards is None:
        with bank._file() as path:
            run("bank", path, output=output)
        return simulate(output)
    if shards is not None and shards < 1:
        raise InputError(f"shards is {shards}\n  help: give at least 1")
    folder = output.with_name(output.name + ".shards") if is_file else output
    # An earlier run's count holds, whatever the cluster's size is now.
    earlier = [path.stem.split("-")[-1] for path in sorted(folder.glob("shard-*-of-*.h5"))]
    usual = next(
        (int(word) for word in earlier if word.isdecimal()), _usual_shards(client) if client else 1
    )
    count = shards or min(usual, len(bank))
    task = partial(_build_shard, bank.recipe(), folder, count)
    if client:
        _spread(client, task, count)
    else:
        for index in range(count):
            task(index)
    if not is_file:
        return simulate(folder)
    parts = [_shard_path(folder, count, index) for index in range(count)]
    whole = merge(parts, output)
    for part in parts:
        part.unlink()
    with suppress(OSError):
        folder.rmdir()
    return whole


def merge(parts: Iterable[PathLike] | PathLike, output: PathLike) -> Bank:
    """Joins shards, in any order or as their folder, into one file, and opens it."""
    paths = list(parts) if isinstance(parts, Iterable) and not isinstance(parts, str) else [parts]
    run("merge", *map(absolute, paths), output=absolute(output))
    return simulate(output)


def _study_shard(
    plan: tuple[Path, str | None], functions: Functions, done: bytes, count: int, index: int
) -> bytes:
    """Returns the lines that it adds to the journal."""
    with tempfile.TemporaryDirectory() as name:
        journal = Path(name, "journal.jsonl")
        journal.write_bytes(done)
        _native.study(*plan, Path(name), functions, (index, count))
        return journal.read_bytes()[len(done) :]


def _study_on(
    client: Any, plan: tuple[Path, str | None], functions: Functions, journal: Path
) -> None:
    from distributed import as_completed

    arrivals: Any = as_completed
    count, done = _usual_shards(client), journal.read_bytes() if journal.exists() else b""
    futures = client.map(
        partial(_study_shard, plan, functions, done, count), range(count), pure=False
    )
    try:
        for future in arrivals(futures):
            with journal.open("ab") as lines:
                lines.write(b"\n" + future.result())
    finally:
        client.cancel(futures)


def _cell(name: str, text: str) -> str | float | bool | None:
    if name in ("case", "layout", "recording", "model", "solver", "status", "error"):
        return text or None
    with suppress(ValueError):
        return float(text)
    return {"": None, "true": True, "false": False}.get(text, text)


def study(
    plan: Mapping[str, Any] | PathLike,
    output: PathLike,
    *,
    solvers: Mapping[str, Solver] | None = None,
    client: "Client | None" = None,
) -> list[dict[str, Any]]:
    """Runs a study into the folder `output`, and returns the rows of its results.csv.

    `plan` is a path, or a dict with a study's keys, whose `recipe` may be a dict or a bank.
    `solvers` are run beside the plan's own. A function that raises fails only its own rows.
    """
    folder = absolute(output)
    folder.mkdir(parents=True, exist_ok=True)
    if not isinstance(plan, Mapping):
        text: tuple[Path, str | None] = absolute(plan), None
    else:
        keys = dict(plan)
        if isinstance(keys.get("recipe"), Bank | Mapping):
            recipe = simulate(keys["recipe"]).recipe()
            keys["recipe"] = folder / "study-recipe.toml"
            keys["recipe"].write_text(recipe, encoding="utf-8")
        text = absolute("study"), as_toml(keys)
    functions: Functions = [
        (name, definition(solve), InFolder(solve)) for name, solve in (solvers or {}).items()
    ]
    if client:
        _study_on(client, text, functions, folder / "journal.jsonl")
    with Path(report(_native.study(*text, folder, functions, None))["results"]).open(
        encoding="utf-8-sig", newline=""
    ) as table:
        return [
            {name: _cell(name, cell) for name, cell in row.items()} for row in csv.DictReader(table)
        ]
