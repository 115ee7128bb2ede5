"""The Visible Human skin and lungs, fitted round the placed heart."""

import numpy as np
from remesh import inflated, remesh_to_count, uniform
from scipy.optimize import brentq
from surfaces import Floats, Grid, signed_distance
from trimesh import Trimesh

SKIN_VERTICES = 1500
LUNG_VERTICES = 280
HEART_DEPTH_MM = 26.0
# More than the clearance that is wanted, because flat triangles cut across the hollow.
LUNG_CARVING_MM = 9.0


def torso_origin(skin: Trimesh) -> Floats:
    low, high = skin.bounds
    return np.array([*(low + high)[:2] / 2, low[2]])


def place_heart(skin: Trimesh, ventricles: Trimesh, left_mm: float, up_mm: float) -> Floats:
    """The heart frame's origin, with the centroid as given and as far forward as in life."""

    def origin(front_mm: float) -> Floats:
        return np.asarray([front_mm, left_mm, up_mm] - ventricles.center_mass)

    def spare_depth(front_mm: float) -> float:
        depths = -signed_distance(skin, ventricles.vertices + origin(front_mm))
        return float(depths.min() - HEART_DEPTH_MM)

    return np.asarray(origin(brentq(spare_depth, 0.0, 120.0, xtol=0.01)).round(1))


def derive_skin(skin: Trimesh, heart_centre: Floats) -> Trimesh:
    """Finest where the heart is nearest, since the potential is steepest there."""
    # In front of the heart, so that the back gets none of the small triangles.
    focus = heart_centre + [40.0, 10.0, -5.0]

    def grading(points: Floats) -> Floats:
        away_mm = np.linalg.norm(points - focus, axis=1)
        return np.asarray(np.interp(away_mm, [85, 260], [13.5, 31.0]))

    return remesh_to_count(skin, SKIN_VERTICES, grading)


def derive_lung(lung: Trimesh, heart: list[Trimesh]) -> Trimesh:
    grid = Grid(lung.vertices, 4.0, 12.0)
    field = signed_distance(lung, grid.points)
    near = field < 16.0
    for part in heart:
        room = LUNG_CARVING_MM - signed_distance(part.convex_hull, grid.points[near])
        field[near] = np.maximum(field[near], room)
    # Blurring rounds the thin margins, which so few triangles could not follow.
    rounded = grid.contour(grid.blur(field, 4.0))
    coarse = remesh_to_count(rounded, LUNG_VERTICES, uniform(1.0))
    return inflated(coarse, rounded.volume)
