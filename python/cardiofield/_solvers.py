"""A Python function as a study's solver."""

import hashlib
import inspect
import json
import pickle
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._bank import Double


@dataclass(frozen=True)
class Problem:
    """All that a solver is told. Nothing in it names the case or holds the truth."""

    #: [time, electrode], V, against their mean.
    maps: Double
    #: [source, electrode], against the same.
    lead_field: Double
    #: [source, 6]: position in m, and normal.
    sources: Double
    triangles: NDArray[np.int64]
    #: [electrode, 3], m.
    electrodes: Double
    rate_hz: float
    start_s: float


#: It returns [time, source]; or that and a zone, as in a study's zone.json.
Solver = Callable[[Problem], ArrayLike | tuple[ArrayLike, Mapping[str, Any]]]


@dataclass(frozen=True)
class InFolder:
    """Speaks the files of a study's outside solver."""

    solve: Solver

    def __call__(self, folder: Path) -> None:
        about = json.loads((folder / "problem.json").read_text(encoding="utf-8"))
        names = ["maps", "lead_field", "sources", "triangles", "electrodes"]
        arrays = {name: np.load(folder / f"{name}.npy") for name in names}
        found: Any = self.solve(
            Problem(**arrays, rate_hz=about["rate_hz"], start_s=about["start_s"])
        )
        if isinstance(found, tuple) and isinstance(found[-1], Mapping):
            found, zone = found
            text = json.dumps(dict(zone), default=lambda value: np.asarray(value).tolist())
            (folder / "zone.json").write_text(text, encoding="utf-8")
        np.save(folder / "estimate.npy", np.asarray(found, dtype=np.float64))


def definition(solve: Solver) -> str:
    """Changes with a function's source, defaults and closure. If those are unknown, always."""
    try:
        held = [cell.cell_contents for cell in getattr(solve, "__closure__", None) or []]
        parts = (
            inspect.getsource(solve),
            getattr(solve, "__defaults__", None),
            getattr(solve, "__kwdefaults__", None),
            getattr(solve, "__self__", None),
            held,
        )
        return hashlib.sha256(pickle.dumps(parts)).hexdigest()
    except (OSError, TypeError, ValueError, AttributeError, pickle.PicklingError):
        return uuid.uuid4().hex
