"""What is fitted, within which bounds, and towards which values it is drawn."""

import copy
from dataclasses import dataclass
from typing import Any

from model import Array, Table

TORSOS = ("male", "female")
Path = tuple[str | int, ...]


@dataclass(frozen=True)
class Parameter:
    path: Path
    """Within `[body]`."""
    usual: float
    spread: float
    low: float
    high: float
    torso: str | None = None
    """The only torso that it belongs to."""

    @property
    def name(self) -> str:
        return ".".join(str(part) for part in (self.torso, *self.path) if part is not None)

    def holder(self, body: Table) -> Any:
        place: Any = body
        for part in self.path[:-1]:
            place = place[part]
        return place


# Each is (usual, spread, low, high). docs/body.md has the published ranges.
TISSUE = {
    "conductivity": {
        "along_fibres_s_per_m": (0.3, 0.05, 0.17, 0.4),
        "across_fibres_s_per_m": (0.06, 0.015, 0.05, 0.12),
    },
    "conduction": {
        "along_fibres_m_per_s": (0.62, 0.05, 0.5, 0.75),
        "across_fibres_m_per_s": (0.33, 0.04, 0.22, 0.5),
        "lining_m_per_s": (0.9, 0.15, 0.7, 1.9),
        "purkinje_m_per_s": (2.0, 0.4, 1.3, 4.0),
        "purkinje_height": (0.8, 0.08, 0.6, 0.95),
        "out_of_muscle_ms": (20.0, 8.0, 10.0, 45.0),
        "pathway_delay_ms": (20.0, 12.0, 0.0, 45.0),
    },
    "recovery": {
        "duration_ms": (285.0, 20.0, 220.0, 340.0),
        "duration_slope": (0.5, 0.2, 0.0, 1.0),
        "epicardium_ms": (-20.0, 12.0, -50.0, 10.0),
        "base_ms": (15.0, 15.0, -30.0, 60.0),
        "right_ms": (0.0, 12.0, -40.0, 40.0),
        "anterior_ms": (0.0, 12.0, -40.0, 40.0),
        "sag": (0.25, 0.08, 0.05, 0.45),
        "sag_lead_ms": (60.0, 20.0, 30.0, 120.0),
        "downstroke_ms": (120.0, 20.0, 70.0, 160.0),
    },
}
# In the defaults' order. The left ventricle has three early areas, and the right follows them.
ROOTS = [
    (0.80, 0.65, 36.0),
    (0.70, 0.50, 40.0),
    (0.50, 0.82, 36.0),
    (0.55, 0.06, 40.0),
    (0.50, 0.25, 46.0),
    (0.25, 0.88, 44.0),
    (0.40, 0.42, 46.0),
    (0.35, 0.20, 48.0),
]


def tissue() -> list[Parameter]:
    return [
        Parameter((table, key), *numbers)
        for table, keys in TISSUE.items()
        for key, numbers in keys.items()
    ]


def roots() -> list[Parameter]:
    found = []
    for index, (height, around, delay) in enumerate(ROOTS):
        at = ("conduction", "roots", index)
        found += [
            Parameter((*at, "apex_to_base"), height, 0.15, 0.12, 0.9),
            Parameter((*at, "around"), around, 0.08, max(around - 0.2, 0), min(around + 0.2, 1)),
            Parameter((*at, "delay_ms"), delay, 4.0, 33.0, 56.0),
        ]
    return found


def poses() -> list[Parameter]:
    """From each torso's present pose. The heart may not come much nearer to the skin."""
    return [
        Parameter((key, axis), 0.0, 8.0, -20.0, high, torso)
        for torso in TORSOS
        for key, highs in (("heart_turn_deg", (20, 20, 20)), ("heart_shift_mm", (6, 12, 20)))
        for axis, high in enumerate(highs)
    ]


PARAMETERS = [*tissue(), *roots(), *poses()]


def values_in(body: Table) -> list[float]:
    return [parameter.holder(body)[parameter.path[-1]] for parameter in PARAMETERS]


def body_with(values: Array, defaults: Table, torso: str) -> Table:
    body = copy.deepcopy(defaults) | {"torso": torso}
    for parameter, value in zip(PARAMETERS, values, strict=True):
        if parameter.torso in (None, torso):
            parameter.holder(body)[parameter.path[-1]] = float(value)
    return body
