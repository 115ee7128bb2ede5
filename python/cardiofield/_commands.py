"""The rig, acquisition, analyses, solvers and scores. Other keywords are the command's flags."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._bank import Bank, Case, Double, Source, simulate
from ._running import PathLike, Report, absolute, run

Maps = Source | NDArray[Any]


@dataclass(frozen=True)
class Estimate:
    """What `invert` found."""

    #: [time, source]; for a dipole, its moment and centre over time.
    values: NDArray[Any] = field(repr=False)
    #: The method, λ, the residual, and any zone.
    report: Report
    _stored: bytes = field(repr=False)

    def save(self, path: PathLike) -> None:
        """Writes the HDF5 file that the commands read."""
        with tempfile.TemporaryDirectory(dir=absolute(path).parent) as folder:
            Path(folder, "draft").write_bytes(self._stored)
            os.replace(Path(folder, "draft"), path)


@contextmanager
def _scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        yield Path(folder)


@contextmanager
def _as_file(given: Maps, case: Case = None) -> Iterator[tuple[Path, str | None]]:
    """A path that the commands read, and the case's name."""
    with ExitStack() as stack:
        if isinstance(given, np.ndarray):
            np.save(path := stack.enter_context(_scratch()) / "array.npy", given)
            yield path, None
        elif isinstance(given, str | os.PathLike) and isinstance(case, str | None):
            yield absolute(given), case
        else:
            bank = simulate(given)
            yield stack.enter_context(bank._file()), bank._name(case)


def _on_maps(
    command: str, maps: Maps, case: Case, recipe: Source, flags: dict[str, object]
) -> Report:
    with _as_file(maps, case) as (path, name), ExitStack() as stack:
        assumed = None if recipe is None else stack.enter_context(_as_file(recipe))[0]
        return run(command, path, case=name, recipe=assumed, **flags)


def _signal(source: PathLike) -> PathLike:
    return source if "://" in os.fspath(source) else absolute(source)


def record(source: Source, output: PathLike, case: Case = None, **flags: object) -> Report:
    """Records a case with a virtual rig, as EDF+. Flags include `rig`, `seed` and `duration_s`."""
    with _as_file(source, case) as (path, name):
        return run("rig", "record", path, case=name, output=absolute(output), **flags)


def acquire(source: PathLike, output: PathLike, **flags: object) -> Bank:
    """Averages a recording or a `fieldtrip://` stream into a measurement, and opens it."""
    run("acquire", _signal(source), output=absolute(output), **flags)
    return simulate(output)


def rhythm(source: PathLike, **flags: object) -> Report:
    """Finds a recording's beats, as `beats_s`, and measures their intervals."""
    return run("rhythm", _signal(source), **flags)


def analyze(
    maps: Maps, case: Case = None, *, recipe: Source = None, **flags: object
) -> dict[str, Double]:
    """The `dipole` in A·m, `center` in m and `complexity` over time; NaN where undefined.

    `maps` is a bank or [time, electrode] in V, and `recipe` the anatomy that is assumed.
    """
    with _scratch() as folder:
        _on_maps("analyze", maps, case, recipe, {**flags, "output": folder / "table.npy"})
        table = np.load(folder / "table.npy").astype(np.float64)
    found = {"dipole": table[:, :3], "center": table[:, 3:6], "complexity": table[:, 6]}
    return found | ({"quadrupole": table[:, 7:]} if table.shape[1] > 7 else {})


def invert(
    maps: Maps,
    case: Case = None,
    *,
    method: str = "tikhonov0",
    recipe: Source = None,
    transfer: NDArray[Any] | PathLike | None = None,
    **flags: object,
) -> Estimate:
    """Estimates the heart's sources. `transfer` is your own lead field, as [source, electrode].

    Flags include `lambda_`, `snr_db`, `noisy` and `sources`.
    """
    with _scratch() as folder, ExitStack() as stack:
        matrix = None if transfer is None else stack.enter_context(_as_file(transfer))[0]
        stored, values = folder / "estimate.h5", folder / "values.npy"
        flags |= {"method": method, "transfer": matrix, "output": stored}
        report = _on_maps("invert", maps, case, recipe, flags)
        run("export", stored, what="moments", output=values)
        report.pop("path", None)
        return Estimate(np.load(values), report, stored.read_bytes())


def score(estimate: Estimate | NDArray[Any] | PathLike, truth: Maps, case: Case = None) -> Report:
    """Holds an estimate, or [time, cell], against a bank's truth or an array of true sources."""
    with _scratch() as folder:
        if isinstance(estimate, Estimate):
            estimate.save(folder / "estimate.h5")
            estimate = folder / "estimate.h5"
        with _as_file(estimate) as (found, _), _as_file(truth, case) as (true, name):
            return run("score", found, truth=true, case=name)
