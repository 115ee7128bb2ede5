"""A Python function as a study's solver."""

import hashlib
import inspect
import json
import pickle
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._convert import Double, as_matrix


@dataclass(frozen=True)
class Problem:
    """All that a solver is told. Nothing in it names the case or holds the truth."""

    #: [time, electrode], V, against their mean.
    maps: Double
    #: [source, electrode], against the same.
    lead_field: Double
    #: [source, 6]: position in m, and normal. Measured data may have none, and no electrodes.
    sources: Double
    #: [triangle, 3]: sources, counted from 0.
    triangles: NDArray[np.int64]
    #: [electrode, 3], m.
    electrodes: Double
    #: Samples per second.
    rate_hz: float
    #: The time of the first.
    start_s: float
    #: `double-layer`, `surface-potential`, a sphere's `moment`, or `transfer` if it is not known.
    source_kind: str = "transfer"


#: It returns [time, source]; or that and a dict, with any of `activation_s` and `recovery_s` for
#: each source, and the keys of a study's zone.json.
Solver = Callable[[Problem], ArrayLike | tuple[ArrayLike, Mapping[str, Any]]]


@dataclass(frozen=True)
class NamedSolver:
    """A function as the engine calls it."""

    name: str
    #: A resumed study runs it again once this has changed.
    version: str
    solve: Solver

    def answer(self, problem: dict[str, Any]) -> tuple[Double, dict[str, Any]]:
        """The values; and any times, and zone as JSON."""
        found: Any = self.solve(Problem(**problem))
        rest: dict[str, Any] = dict.fromkeys(["zone", "activation", "recovery"])
        if isinstance(found, tuple) and isinstance(found[-1], Mapping):
            found, call = found
            zone = dict(call)
            for name in ["activation", "recovery"]:
                if f"{name}_s" in zone:
                    rest[name] = np.asarray(zone.pop(f"{name}_s"), dtype=float).ravel().tolist()
            if rest["recovery"] and not rest["activation"]:
                raise ValueError("recovery_s needs activation_s")
            if zone or not call:
                rest["zone"] = json.dumps(zone, default=lambda value: np.asarray(value).tolist())
        return as_matrix("the estimate", np.asarray(found, dtype=np.float64)), rest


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


def named(solvers: Mapping[str, Solver] | None) -> list[NamedSolver]:
    return [NamedSolver(name, definition(solve), solve) for name, solve in (solvers or {}).items()]
