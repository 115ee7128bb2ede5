"""Banks, stored or computed on demand."""

import json
import operator
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._convert import Double, PathLike, Report, Single, absolute, as_toml, report
from .errors import InputError

Case = str | SupportsIndex | None
SPLITS = ("train", "validation", "test")
# Labels are drawn this many cases at a time, so that Ctrl-C leaves little running.
BATCH = 500


class Bank:
    """Maps with their truth. Get one from `open` or `simulate`.

    A case is given by its name or its position, and may be left out if there is only one. The
    conductor is `bounded` by default. A bank can be pickled, and shared between threads.
    """

    def __init__(self, path: Path | None, toml: str | None, threads: int | None = None) -> None:
        self._native = _native.Dataset(path, toml, threads)
        self._threads = threads
        self._outline = json.loads(self._native.outline())
        self._path = path if self._outline["stored"] else None
        members = self._outline["members"]
        self._members = range(*members) if members else None

    def __reduce__(self) -> tuple[type["Bank"], tuple[Path | None, str | None, int | None]]:
        return Bank, (self._path, None if self._path else self.recipe(), self._threads)

    def __len__(self) -> int:
        return len(self._members or self._outline["cases"])

    def __repr__(self) -> str:
        where = self._path or "computed on demand"
        return f"<Bank: {len(self)} cases, {len(self.electrode_labels)} electrodes, {where}>"

    def _on(self, threads: int | None) -> "Bank":
        return Bank(self._path, None if self._path else self.recipe(), threads)

    def _name(self, case: Case) -> str | None:
        if case is None or isinstance(case, str):
            return case
        if not -len(self) <= (position := operator.index(case)) < len(self):
            raise IndexError(f"there is no case {position} among {len(self)}")
        if self._members:
            return f"case-{self._members[position]}"
        return str(self._outline["cases"][position])

    def _table(self, what: str, case: Case, conductor: str | None = None) -> NDArray[Any]:
        return self._native.array(what, self._name(case), conductor)

    def _population(self) -> range:
        if self._members is None:
            raise InputError("this bank is no population\n  help: add [population] to the recipe")
        return self._members

    @property
    def cases(self) -> Sequence[str]:
        """Their names, in order."""
        return [str(self._name(position)) for position in range(len(self))]

    @property
    def conductors(self) -> Sequence[str]:
        """The names under which each case has maps."""
        return list(self._outline["conductors"])

    @property
    def electrode_labels(self) -> Sequence[str]:
        """In the order of the maps' columns."""
        return list(self._outline["electrode_labels"])

    @property
    def rate_hz(self) -> float:
        """Samples per second."""
        return float(self._outline["rate_hz"])

    @property
    def time(self) -> Double:
        """[time], s."""
        samples = np.arange(self._outline["samples"], dtype=np.float64)
        return float(self._outline["start_s"]) + samples / self.rate_hz

    @property
    def acquisition(self) -> Report | None:
        """For a measurement: what was rejected or repaired, and why."""
        text = self._outline["acquisition"]
        return None if text is None else report(text)

    def recipe(self, case: Case = None) -> str:
        """As TOML that stands alone. For a population's case, the recipe of that one body."""
        if self._outline["acquisition"] is not None:
            raise InputError("a measurement has no recipe\n  help: use that of the recorded bank")
        return self._native.recipe(self._name(case))

    def maps(
        self, case: Case = None, conductor: str | None = None, *, noisy: bool = False
    ) -> Single:
        """[time, electrode], V. `noisy` adds the noise that was drawn for a population's case."""
        return self._table("noisy-maps" if noisy else "maps", case, conductor)

    def ecg(self, case: Case = None, conductor: str | None = None) -> Single:
        """[time, 12], V: I, II, III, aVR, aVL, aVF, V1 to V6."""
        return self._table("ecg", case, conductor)

    def frank(self, case: Case = None, conductor: str | None = None) -> Single:
        """[time, 3], V: X left, Y feet, Z back."""
        return self._table("frank", case, conductor)

    def electrodes(self, case: Case = None) -> Double:
        """[electrode, 3], m. Only a population needs the case."""
        return self._table("electrodes", case)

    def cells(self, case: Case = None) -> Double:
        """[cell, 6]: position in m, and outward unit normal.

        A body's cells are its atria's vertices, then its `nodes`. Within the wall the normal is 0.
        """
        return self._table("cells", case)

    def nodes(self) -> Double:
        """[node, 3], m: the nodes of a body's ventricles."""
        return self._table("nodes", None)

    def lead_field(self, case: Case = None, conductor: str | None = None) -> Double:
        """[cell, electrode], V per A·m, so that `moments @ lead_field` gives the maps.

        A body's is in V per V, and a scar changes it. With no case among several, it has no scar.
        """
        return self._table("lead-field", case, conductor)

    def moments(self, case: Case = None) -> Single:
        """[time, cell], A·m along the outward normal. Of a body, V above the healthy rest."""
        return self._table("moments", case)

    def transmembrane(self, case: Case = None) -> Single:
        """[time, node], V, of a body. Healthy muscle rests at -0.085, and dead nodes stay there."""
        return self._table("transmembrane", case)

    def dipole(self, case: Case = None) -> Single:
        """[time, 3], A·m: the sum of all cells' moments."""
        return self._table("dipole", case)

    def activation(self, case: Case = None) -> Single:
        """[cell], s: when each first fires, or NaN. Of a body, [node]."""
        return self._table("activation", case)[:, 0].astype(np.float32)

    def zones(self, case: Case = None) -> NDArray[np.uint16]:
        """[cell]: the number of its zone from 1, or 0. Of a body, [node] and its lesion."""
        return self._table("activation", case)[:, 1].astype(np.uint16)

    def save_heart(self, path: PathLike, case: Case = None) -> None:
        """Writes a body's ventricles as a .vtu file in mm, which a recipe can name as its `heart`.

        Its nodes carry fibres, coordinates and segments, and the case's lesions and times.
        """
        self._native.save_heart(absolute(path), self._name(case))

    def labels(self) -> dict[str, NDArray[Any]]:
        """What was drawn for a population, as columns: `pandas.DataFrame` takes them."""
        members = self._population()
        parts = [
            self._native.labels(first, min(first + BATCH, members.stop))
            for first in members[::BATCH]
        ]
        columns = np.concatenate([values for _, values in parts]).T
        return {
            "case": np.array(self.cases),
            "split": np.array(SPLITS)[self._native.splits()],
            **dict(zip(parts[0][0], columns, strict=True)),
        }


Source = Bank | Mapping[str, Any] | PathLike | None


def open(path: PathLike, *, threads: int | None = None) -> Bank:
    """Opens a bank, a folder of its shards, or a measurement.

    `threads` is how many the bank's methods use; by default one for each core.
    """
    return simulate(Path(path), threads=threads)


def simulate(recipe: Source = None, *, threads: int | None = None) -> Bank:
    """A bank that computes each case when it is asked for, and uses no disk.

    `recipe` is a path, or a dict with a recipe's keys; by default it is the published one.
    `threads` is how many the bank's methods use; by default one for each core.
    """
    if isinstance(recipe, Bank):
        return recipe if threads in (None, recipe._threads) else recipe._on(threads)
    if isinstance(recipe, Mapping):
        return Bank(None, as_toml(recipe), threads)
    return Bank(None if recipe is None else absolute(recipe), None, threads)
