"""A population as a sequence, for data loaders."""

import copy
from collections.abc import Sequence
from typing import TypedDict, overload

import numpy as np
from numpy.typing import NDArray

from ._bank import SPLITS, Source, simulate
from ._convert import Double, Single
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
    Under a data loader with a worker on each core, `threads=1` keeps them from competing.
    """

    def __init__(
        self,
        source: Source,
        split: str | None = None,
        conductor: str | None = None,
        *,
        threads: int | None = None,
    ) -> None:
        if split not in (None, *SPLITS):
            raise InputError(
                f"unknown split `{split}`\n  help: the choices are: {', '.join(SPLITS)}"
            )
        self.bank = simulate(source, threads=threads)
        self._conductor = conductor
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
        index = int(self._indices[position])
        arrays = self.bank._native.sample(f"case-{index}", self._conductor)
        names, values = self.bank._native.labels(index, index + 1)
        return Sample(
            case=f"case-{index}",
            maps=arrays["maps"],
            noisy_maps=arrays["noisy_maps"],
            ecg=arrays["ecg"],
            electrodes=arrays["electrodes"],
            labels=dict(zip(names, values[0].tolist(), strict=True)),
        )
