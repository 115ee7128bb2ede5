"""Electrodes on the skin, nodes and bridges on the atria, and the file that holds them."""

import numpy as np
from atria import Atrium
from bodies import Body
from scipy.optimize import brentq
from surfaces import Floats, nearest, signed_distance, unit
from trimesh import Trimesh

FRONT, LEFT, UP = np.eye(3)
STERNAL_BORDER_MM = 22.0

HOW_CHOSEN = {
    "RA": "Where the arms leave the shoulders, and the left hip.",
    "V1": "Fourth intercostal space, at the sternal borders. Rib levels are estimates.",
    "V3": "Midway between V2 and V4.",
    "V4": "Fifth space, midclavicular line.",
    "V5": "Level with V4: anterior axillary line (midway from V4 to V6), then midaxillary line.",
    "I": "Frank's, level with the ventricles' centroid: right midaxillary line, front midline,\n"
    "# 45 degrees to the left, left midaxillary line, back midline.",
    "H": "The back of the neck, 10 mm right of the midline.",
}


def pierce(skin: Trimesh, inside: Floats, direction: Floats) -> Floats:
    """Where a ray from inside leaves the skin."""

    def height(along_mm: float) -> float:
        return float(signed_distance(skin, inside + along_mm * unit(direction)))

    return np.asarray(inside + brentq(height, 0.0, 400.0) * unit(direction))


def place_leads(skin: Trimesh, body: Body) -> dict[str, Floats]:
    def axis(z: float) -> Floats:
        """Midway between the front and the back, a little beside the spine's groove."""
        beside = np.array([0.0, -30.0, z])
        ends = [pierce(skin, beside, way)[0] for way in (FRONT, -FRONT)]
        return np.array([np.mean(ends), 0.0, z])

    top = skin.bounds[1, 2]
    shoulders, fourth, fifth = axis(top - 50), axis(body.fourth_space_z), axis(body.fifth_space_z)
    frank = axis(body.ventricles_z)
    v2 = pierce(skin, fourth + STERNAL_BORDER_MM * LEFT, FRONT)
    v4 = pierce(skin, fifth + body.midclavicular_offset * LEFT, FRONT)
    v6 = pierce(skin, fifth, LEFT)
    return {
        "RA": pierce(skin, shoulders, -LEFT),
        "LA": pierce(skin, shoulders, LEFT),
        "LL": pierce(skin, axis(35.0), FRONT + 1.5 * LEFT),
        "V1": pierce(skin, fourth - STERNAL_BORDER_MM * LEFT, FRONT),
        "V2": v2,
        "V3": pierce(skin, (v2 + v4) / 2 - 50 * FRONT, FRONT),
        "V4": v4,
        "V5": pierce(skin, (v4 + v6) / 2, np.cross(v6 - v4, UP)),
        "V6": v6,
        "I": pierce(skin, frank, -LEFT),
        "E": pierce(skin, frank, FRONT),
        "C": pierce(skin, frank, FRONT + LEFT),
        "A": pierce(skin, frank, LEFT),
        "M": pierce(skin, frank, -FRONT),
        "H": pierce(skin, axis(top - 15) - 10 * LEFT, -FRONT),
    }


def point(place: Floats) -> str:
    return "[" + ", ".join(f"{part + 0.0:.2f}" for part in np.round(place, 2)) + "]"


def landmarks_toml(
    heart_mm: Floats, leads: dict[str, Floats], atria: dict[str, Atrium], body: Body
) -> str:
    right, left = atria["right"].sheet, atria["left"].sheet
    lines = [
        "# Written by anatomy/derive.py. Millimetres; x front, y left, z up.",
        "",
        "# The heart frame's origin in the torso's frame.",
        f"heart_mm = {point(heart_mm)}",
        "",
        "# On the skin, in the torso's frame.",
        "[leads]",
    ]
    for name, place in leads.items():
        if name in HOW_CHOSEN:
            lines.append(f"# {HOW_CHOSEN[name]}")
        lines.append(f"{name} = {point(place)}")
    lines += [
        "",
        "# On the atrial sheets, in the heart frame.",
        "[atria]",
        "# On the lateral side of the superior caval junction.",
        f"sinus_node = {point(nearest(right, body.sinus_node))}",
        "# Low on the septum, just above the tricuspid ring.",
        f"av_node = {point(nearest(right, body.av_node))}",
        "# From the right atrium to the nearest place on the left:",
        "# Bachmann's bundle, the oval fossa, the coronary sinus.",
        "bridges = [",
    ]
    for start in nearest(right, body.bridges):
        lines.append(f"    [{point(start)}, {point(nearest(left, start))}],")
    return "\n".join([*lines, "]", ""])
