"""Analyses, inverse solvers and scores."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._bank import Bank, Case, Source, simulate
from ._convert import Double, PathLike, Report, absolute, as_matrix, report
from ._flags import takes_flags
from .errors import InputError

Maps = Source | NDArray[Any]
Rule = Literal["auto", "l-curve", "gcv", "creso", "discrepancy"]


@dataclass(frozen=True)
class Estimate:
    """What `invert` found."""

    #: [time, source]; for a dipole, its position in m and then its moment in A·m.
    values: NDArray[Any] = field(repr=False)
    #: The method, λ, the residual, `origin_mm`, and any zone.
    report: Report
    _about: str = field(repr=False)
    #: When each source is activated, s; None for a dipole, or if the maps hold no beat.
    activation: Double | None = field(default=None, repr=False)
    #: When each recovers, s; None also without a T wave, and on a sphere.
    recovery: Double | None = field(default=None, repr=False)
    #: Of `bayes`: each source's standard deviation.
    uncertainty: Double | None = field(default=None, repr=False)
    #: [source, 3], m, and [triangle, 3] from 0; None if the sources have no surface.
    positions: Double | None = field(default=None, repr=False)
    triangles: NDArray[np.int64] | None = field(default=None, repr=False)

    def save(self, path: PathLike) -> None:
        """Writes the HDF5 file that the commands read."""
        _native.save_estimate(self, absolute(path))


def _resolve(
    name: str, given: Maps, case: Case, threads: int | None
) -> tuple["_native.Dataset | Double | Path", str | None]:
    """What the engine takes, and the case's name."""
    if isinstance(given, np.ndarray):
        return as_matrix(name, given), None
    if isinstance(given, str | os.PathLike) and isinstance(case, str | None):
        return absolute(given), case
    bank = simulate(given, threads=None if isinstance(given, Bank) else threads)
    return bank._native, bank._name(case)


def _observed(given: dict[str, Any]) -> "_native.Dataset | Double | Path":
    """The maps of `analyze` or `invert`. The keywords' case and recipe are resolved in place."""
    maps, given["case"] = _resolve("maps", given["maps"], given["case"], given["threads"])
    if given["recipe"] is not None:
        given["recipe"] = simulate(given["recipe"])._native
    return maps


def _matrix_or_path(name: str, given: NDArray[Any] | PathLike) -> Double | Path:
    return absolute(given) if isinstance(given, str | os.PathLike) else as_matrix(name, given)


def _surface(
    mesh: tuple[NDArray[Any], NDArray[Any]] | PathLike | None, unit: str | None
) -> Path | dict[str, Any] | None:
    """A source mesh's file, or its arrays in metres."""
    metres = {None: 1.0, "m": 1.0, "cm": 1e-2, "mm": 1e-3}
    if unit is not None and (mesh is None or unit not in metres):
        raise InputError(f"mesh_unit cannot be `{unit}`\n  help: give m, cm or mm with source_mesh")
    if mesh is None or isinstance(mesh, str | os.PathLike):
        return None if mesh is None else absolute(mesh)
    positions, triangles = (as_matrix("source_mesh", part) for part in mesh)
    is_counted = bool(np.all(triangles >= 0) and np.all(triangles % 1 == 0))
    if positions.shape[1] != 3 or triangles.shape[1] != 3 or not is_counted:
        raise InputError(
            "source_mesh is not a surface of triangles\n"
            "  help: give positions as [source, 3], and corners from 0 as [triangle, 3]"
        )
    return {
        "positions": (metres[unit] * positions).tolist(),
        "triangles": triangles.astype(np.int64).tolist(),
    }


@takes_flags("output")
def analyze(
    maps: Maps,
    case: Case = None,
    *,
    method: Literal["multipole", "surface"] = "multipole",
    degree: int | None = None,
    quadrupole: bool = False,
    recipe: Source = None,
    conductor: str | None = None,
    assume_conductor: str | None = None,
    snr_db: float | None = None,
    seed: int | None = None,
    noisy: bool = False,
    ecg: bool = False,
    variable: str | None = None,
    unit: str | None = None,
    rate_hz: float | None = None,
    threads: int | None = None,
) -> dict[str, Double]:
    """The `dipole` in A·m, `center` in m and `complexity` over time; NaN where undefined.

    Args:
        maps: A bank, a recipe, a file, or an array of [time, electrode] in V.
        case: Its name or position.
        method: A fit of multipoles through the lead field, or the CK-2's surface integral.
        degree: The multipoles' highest; by default up to 8, by the number of electrodes.
        quadrupole: Adds `quadrupole`, in A·m² as [time, 6].
        recipe: The anatomy that is assumed; by default the bank's own, or else the published one.
            An array has its electrodes and its rate.
        conductor: That of the maps.
        assume_conductor: The one that the method assumes; by default the same.
        snr_db: Adds white noise this far below the maps' RMS.
        seed: Of that noise; by default 1.
        noisy: For a population: takes the case's noisy maps.
        ecg: Uses only the 12 standard leads; an array of them is recognised without it.
        variable: For a .mat file with several: the one to read, such as `runs(2)`.
        unit: Of an array or its file: `V`, `mV` or `uV`, in place of what the file states.
        rate_hz: Of an array or its file, in place of the file's or the recipe's.
        threads: How many to use; by default one for each core.
    """
    given = dict(locals())
    found = _native.analyze(_observed(given), given)
    return {name: values for name, values in found.items() if quadrupole or name != "quadrupole"}


@takes_flags("output")
def invert(
    maps: Maps,
    case: Case = None,
    *,
    method: str | None = None,
    lambda_: Rule | float | None = None,
    noise_uv: float | None = None,
    transfer: NDArray[Any] | PathLike | None = None,
    source_mesh: tuple[NDArray[Any], NDArray[Any]] | PathLike | None = None,
    mesh_unit: Literal["m", "cm", "mm"] | None = None,
    prior: Maps = None,
    rereference: bool = False,
    source: Literal["double-layer", "surface-potential"] | None = None,
    sources: int | None = None,
    recipe: Source = None,
    conductor: str | None = None,
    assume_conductor: str | None = None,
    snr_db: float | None = None,
    seed: int | None = None,
    noisy: bool = False,
    ecg: bool = False,
    variable: str | None = None,
    unit: str | None = None,
    rate_hz: float | None = None,
    threads: int | None = None,
) -> Estimate:
    """Estimates the heart's sources. A keyword that the method does not use is reported.

    Args:
        maps: A bank, a recipe, a file, or an array of [time, electrode] in V.
        case: Its name or position.
        method: Any that `cardiofield invert --help` lists. `auto` takes the best for the input,
            and is the default with `source_mesh`; otherwise that is `tikhonov0`.
        lambda_: How strongly a linear method is regularised: a rule or a value; by default `auto`.
        noise_uv: For the `discrepancy` rule: the noise's RMS; by default estimated from the maps.
        transfer: Your own lead field as [source, electrode], in place of the recipe's.
        source_mesh: The surface of its sources: a file, or positions and triangles from 0.
        mesh_unit: That of the positions; by default m for an array, and as a file states or mm.
        prior: For `bayes`: a bank or recipe of other beats, or true sources as [time, source].
        rereference: Puts the matrix and the maps against their mean, as their references differ.
        source: What to solve for, or what the rows of `transfer` are; by default
            the double layer.
        sources: How many cover a spherical heart; by default its cells, or 1000 if over 5000.
        recipe: The anatomy that is assumed; by default the bank's own, or else the published one.
            An array has its electrodes and its rate.
        conductor: That of the maps.
        assume_conductor: The one that the method assumes; by default the same.
        snr_db: Adds white noise this far below the maps' RMS.
        seed: Of that noise; by default 1.
        noisy: For a population: takes the case's noisy maps.
        ecg: Uses only the 12 standard leads; an array of them is recognised without it.
        variable: For a .mat file with several: the one to read, such as `runs(2)`.
        unit: Of an array or its file: `V`, `mV` or `uV`, in place of what the file states.
        rate_hz: Of an array or its file, in place of the file's or the recipe's.
        threads: How many to use; by default one for each core.
    """
    given = dict(locals())
    if transfer is not None:
        given["transfer"] = _matrix_or_path("transfer", transfer)
    given["source_mesh"] = _surface(source_mesh, mesh_unit)
    given["method"] = method or ("tikhonov0" if source_mesh is None else "auto")
    if prior is not None:
        given["prior"], _ = _resolve("prior", prior, None, threads)
    found = _native.invert(_observed(given), given)
    return Estimate(found.pop("values"), report(found.pop("report")), found.pop("about"), **found)


def score(
    estimate: Estimate | NDArray[Any] | PathLike,
    truth: Maps,
    case: Case = None,
    *,
    variable: str | None = None,
    threads: int | None = None,
) -> Report:
    """Holds an estimate against the truth. A score that does not apply is None.

    Args:
        estimate: What `invert` found, its file, or an array of [time, cell].
        truth: The bank or recipe that made the maps, or an array of the true sources.
        case: Its name or position.
        variable: For a truth in a .mat file with several: the one to read.
        threads: How many to use; by default one for each core.
    """
    found = estimate if isinstance(estimate, Estimate) else _matrix_or_path("estimate", estimate)
    true, name = _resolve("truth", truth, case, threads)
    return report(_native.score(found, true, name, variable, threads))
