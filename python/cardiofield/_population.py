"""A population as a sequence, for data loaders."""

import copy
from collections.abc import Sequence
from typing import TypedDict, overload

import numpy as np
from numpy.typing import NDArray

from ._bank import SPLITS, Double, Single, Source, simulate
from .errors import InputError


class Sample(TypedDict):
    """One case, with the shapes and units of `Bank`'s methods."""

    case: str
    maps: Single
    noisy_maps: Single
    ecg: Single
    electrodes: Double
    labels: dict[str, float]


class Population(Sequence[Sample]):
    """The cases of a stored population, or of a recipe's, each made when it is asked for.

    `split` keeps the subjects of `train`, `validation` or `test`. It can be sliced and pickled.
    """

    def __init__(
        self, source: Source, split: str | None = None, conductor: str | None = None
    ) -> None:
        if split not in (None, *SPLITS):
            raise InputError(
                f"unknown split `{split}`\n  help: the choices are: {', '.join(SPLITS)}"
            )
        self.bank, self._conductor = simulate(source), conductor
        members = self.bank._population()
        self._indices: range | NDArray[np.intp] = members
        if split is not None:
            self._indices = members.start + np.flatnonzero(
                self.bank._native.splits() == SPLITS.index(split)
            )

    def __len__(self) -> int:
        return len(self._indices)

    @overload
    def __getitem__(self, position: int) -> Sample: ...
    @overload
    def __getitem__(self, position: slice) -> "Population": ...
    def __getitem__(self, position: int | slice) -> "Sample | Population":
        if isinstance(position, slice):
            part = copy.copy(self)
            part._indices = self._indices[position]
            return part
        index, native = int(self._indices[position]), self.bank._native
        maps, ecg, electrodes, noisy = native.maps(f"case-{index}", self._conductor, True)
        names, values = native.labels(index, index + 1)
        labels = dict(zip(names, values[0].tolist(), strict=True))
        return Sample(
            case=f"case-{index}",
            maps=maps,
            noisy_maps=noisy,
            ecg=ecg,
            electrodes=electrodes,
            labels=labels,
        )
