"""Turns Python's values into what the engine reads, and its answers back."""

import json
import os
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np
import tomli_w
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

PathLike = str | os.PathLike[str]
Report = dict[str, Any]
Single = NDArray[np.float32]
Double = NDArray[np.float64]


def warn(message: str) -> None:
    """Warns at the nearest line outside this package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level += 1
        frame = frame.f_back
    warnings.warn(message, stacklevel=level)


def report(text: str) -> Report:
    return dict(json.loads(text))


def as_matrix(name: str, values: ArrayLike) -> Double:
    """One row, if it has one axis."""
    array = np.asarray(values)
    if array.dtype.kind not in "fiu" or array.ndim not in (1, 2):
        raise InputError(
            f"{name} has the type {array.dtype} and the shape {array.shape}\n"
            "  help: give a 2-D array of real numbers"
        )
    return np.require(np.atleast_2d(array), np.float64, ["ALIGNED", "ENSUREARRAY"])


def absolute(path: PathLike) -> Path:
    """So that it means the same to a worker in another folder."""
    return Path(path).absolute()


def _plain(value: object) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def as_toml(table: Mapping[str, Any]) -> str:
    try:
        return tomli_w.dumps(_plain(table))
    except (TypeError, RecursionError) as cause:
        raise InputError(f"{cause}\n  help: use numbers, text, lists and dicts") from None
