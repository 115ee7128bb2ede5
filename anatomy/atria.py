"""The Visible Human atria as thin sheets on the Oxford base, and the blood in them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from remesh import remesh, remesh_to_count, uniform
from scipy.spatial.transform import Rotation
from surfaces import Floats, Grid, distance, read_lps, signed_distance, surface, unit
from trimesh import Trimesh
from trimesh.convex import convex_hull
from trimesh.intersections import slice_faces_plane

EDGE_MM = 3.5
BLOOD_VERTICES = 100
BLOOD_INSET_MM = 2.4
GAP_TO_BASE_MM = 2.0
GAP_BETWEEN_MM = 2.0
# The share that is made of the turn between the two hearts. All of it would tip the atria over.
TURN_SHARE = 0.5
# How far above the base the source's valves come to lie.
LIFT_MM = 7.0
# Centres in the heart frame and radii. The tricuspid ring is the lower part of the right opening.
RINGS = {"left": (np.zeros(3), 19.0), "right": (np.array([27.0, -40.0, -13.0]), 16.0)}


@dataclass(frozen=True)
class Atrium:
    sheet: Trimesh
    blood: Trimesh


@dataclass(frozen=True)
class SourceAtrium:
    cavity: Trimesh
    valve: Floats
    """The cavity's vertices that face the ventricle."""
    mid_wall_mm: float
    """From the cavity's surface to the middle of the wall."""


def read_atrium(folder: Path, side: str) -> SourceAtrium:
    cavity, wall, ventricle = (
        read_lps(folder / f"{side[0]}{part}.ply") for part in ("a_cavity", "a_wall", "v_cavity")
    )
    gaps = distance(ventricle, cavity.vertices)
    lattice = Grid(wall.vertices, 3.0, 0.0).points
    muscle = lattice[signed_distance(wall, lattice) < 0]
    mid_wall_mm = float(np.median(distance(cavity, muscle)))
    return SourceAtrium(cavity, cavity.vertices[gaps < gaps.min() + 4], mid_wall_mm)


def seated(folder: Path, to_apex: Floats) -> dict[str, SourceAtrium]:
    """Both atria after one rigid motion that brings their valves over the rings."""
    atria = {side: read_atrium(folder, side) for side in RINGS}
    mitral, tricuspid = (atrium.valve.mean(axis=0) for atrium in atria.values())
    spokes = read_lps(folder / "lv_cavity.ply").vertices - mitral
    long_axis = spokes[np.linalg.norm(spokes, axis=1).argmax()]
    across = RINGS["right"][0]
    whole_turn = Rotation.align_vectors(
        unit([to_apex, across]), unit([long_axis, tricuspid - mitral])
    )[0]
    turn = (whole_turn**TURN_SHARE).as_matrix().T
    shift = across / 2 - LIFT_MM * to_apex - (mitral + tricuspid) / 2 @ turn
    return {
        side: SourceAtrium(
            surface(atrium.cavity.vertices @ turn + shift, atrium.cavity.faces),
            atrium.valve @ turn + shift,
            atrium.mid_wall_mm,
        )
        for side, atrium in atria.items()
    }


def vestibule(valve: Floats, side: str, to_apex: Floats) -> Trimesh:
    """A funnel from the source's valve through the ring, since the two hearts differ."""
    centre, radius = RINGS[side]
    first = unit(np.cross(to_apex, [0, 0, 1]))
    angles = np.linspace(0, 2 * np.pi, 32, endpoint=False)[:, None]
    ring = centre + radius * (np.cos(angles) * first + np.sin(angles) * np.cross(to_apex, first))
    funnel: Trimesh = convex_hull(np.vstack([valve, ring - 6 * to_apex, ring + 8 * to_apex]))
    return funnel


def opened(closed: Trimesh, to_apex: Floats) -> Trimesh:
    """What lies above the base. The cut is the valve's opening."""
    on_cut = -GAP_TO_BASE_MM * to_apex
    sliced = slice_faces_plane(closed.vertices, closed.faces, -to_apex, on_cut)
    # Trimesh welds the vertices that slicing doubles.
    cut = Trimesh(*sliced[:2])
    return surface(cut.vertices, cut.faces)


def derive_atria(folder: Path, to_apex: Floats) -> dict[str, Atrium]:
    sources = seated(folder, to_apex)
    funnels = {side: vestibule(atrium.valve, side, to_apex) for side, atrium in sources.items()}
    parts = [*funnels.values(), *(atrium.cavity for atrium in sources.values())]
    grid = Grid(np.vstack([part.vertices for part in parts]), 2.0, 10.0)
    fields = {
        side: np.minimum(
            signed_distance(atrium.cavity, grid.points) - atrium.mid_wall_mm,
            signed_distance(funnels[side], grid.points) - 1.0,
        )
        for side, atrium in sources.items()
    }
    atria = {}
    for side, other in (("left", "right"), ("right", "left")):
        # Where the two overlap, each keeps its own side of a shared septum.
        own, rival = grid.blur(fields[side], 2.5), grid.blur(fields[other], 2.5)
        closed = grid.contour(grid.blur(np.maximum(own, (own - rival + GAP_BETWEEN_MM) / 2), 1.5))
        above_valve = grid.points @ to_apex + GAP_TO_BASE_MM - 1.0
        pool = np.maximum(signed_distance(closed, grid.points), above_valve) + BLOOD_INSET_MM
        blood = remesh_to_count(grid.contour(grid.blur(pool, 2.0)), BLOOD_VERTICES, uniform(1.0))
        atria[side] = Atrium(remesh(opened(closed, to_apex), uniform(EDGE_MM)), blood)
    return atria
