"""Studies, here or on a cluster, and the standard benchmark."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native
from ._bank import Bank, simulate
from ._cluster import spread, usual_shards
from ._convert import PathLike, absolute, as_toml
from ._solvers import NamedSolver, Solver, named

if TYPE_CHECKING:
    from distributed import Client


@dataclass(frozen=True)
class _Plan:
    """A study's file, or its TOML as if it were at `path`."""

    path: Path
    toml: str | None
    solvers: list[NamedSolver]


def _as_toml(plan: Mapping[str, Any], folder: Path) -> str:
    """A recipe that has no file is kept beside the results, so that the study can be repeated."""
    keys = dict(plan)
    if isinstance(keys.get("recipe"), Bank | Mapping):
        recipe = simulate(keys["recipe"]).recipe()
        keys["recipe"] = folder / "study-recipe.toml"
        keys["recipe"].write_text(recipe, encoding="utf-8")
    return as_toml(keys)


def _run_shard(plan: _Plan, done: bytes, count: int, threads: int | None, index: int) -> bytes:
    return _native.study_shard(plan, done, (index, count), threads)


def _run_on(client: "Client", plan: _Plan, journal: Path, threads: int | None) -> None:
    count = usual_shards(client)
    done = journal.read_bytes() if journal.exists() else b""
    for added in spread(client, partial(_run_shard, plan, done, count, threads), count):
        with journal.open("ab") as lines:
            lines.write(b"\n" + added)


def study(
    plan: Mapping[str, Any] | PathLike,
    output: PathLike,
    *,
    solvers: Mapping[str, Solver] | None = None,
    client: "Client | None" = None,
    threads: int | None = None,
) -> list[dict[str, Any]]:
    """Runs a study, and returns the rows of its results.csv. Called again, it resumes.

    Args:
        plan: A path, or a dict with a study's keys, whose `recipe` may be a dict or a bank.
        output: The folder for the table and the report.
        solvers: Functions from a `Problem` to [time, source], by name, to run beside the plan's
            own. One that raises fails only its own rows.
        client: A Dask cluster to do the runs.
        threads: How many to use, here and in each of the cluster's tasks; by default one for each
            core.
    """
    folder = absolute(output)
    folder.mkdir(parents=True, exist_ok=True)
    if isinstance(plan, Mapping):
        resolved = _Plan(absolute("study"), _as_toml(plan, folder), named(solvers))
    else:
        resolved = _Plan(absolute(plan), None, named(solvers))
    if client:
        _run_on(client, resolved, folder / "journal.jsonl", threads)
    return list(json.loads(_native.study(resolved, folder, threads), parse_int=float))


def benchmark(
    output: PathLike,
    *,
    solvers: Mapping[str, Solver] | None = None,
    methods: Sequence[str] | None = None,
    subjects: int | None = None,
    threads: int | None = None,
) -> list[dict[str, Any]]:
    """Runs the standard benchmark, and returns the rows of its results.csv. It resumes, too.

    Args:
        output: The folder for the tables and the report.
        solvers: Your own, as for `study`.
        methods: Only these built-in ones; the trivial guess is always run.
        subjects: Only so many of the six, for a trial.
        threads: How many to use; by default one for each core.
    """
    given = {
        "has_methods": methods is not None,
        "methods": methods,
        "subjects": subjects,
        "threads": threads,
    }
    rows = _native.benchmark(named(solvers), absolute(output), given)
    return list(json.loads(rows, parse_int=float))
