"""The Oxford ventricles, smoothed and put in the heart frame."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from remesh import remesh, uniform
from scipy.sparse import coo_array
from surfaces import Floats, Indices, border, from_lps, surface, unit
from trimesh import Trimesh

EDGE_MM = 2.3
# The plane of the base, as the data's description gives it.
ON_BASE = from_lps([32.0, -88.0, -10.2])
ROUGHLY_TO_APEX = unit(from_lps([0.577, -0.562, -0.593]))


@dataclass(frozen=True)
class Ventricles:
    mesh: Trimesh
    to_apex: Floats
    """The base's unit normal. The base passes through the origin."""
    origin_in_source: Floats


def smoothed(points: Floats, edges: Indices, rim: Indices) -> Floats:
    """Taubin's filter, which does not shrink. The rim feels only itself, so it stays sharp."""
    links = np.vstack([edges[~np.isin(edges[:, 0], rim)], rim, rim[:, ::-1]])
    weights = 1 / np.bincount(links[:, 0])[links[:, 0]]
    mean = coo_array((weights, tuple(links.T)), shape=(len(points),) * 2).tocsr()
    for gain in (0.5, -0.51) * 15:
        points = points + gain * (mean @ points - points)
    return points


def loop_centre(edges: Floats) -> Floats:
    lengths = np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1)
    return np.asarray(np.average(edges.mean(axis=1), axis=0, weights=lengths))


def derive_ventricles(folder: Path) -> Ventricles:
    points = from_lps(np.load(folder / "points.npy"))
    faces = np.load(folder / "surface.npy").astype(np.int64)
    on_base = (points - ON_BASE) @ ROUGHLY_TO_APEX < 0.1
    rim = border(faces[on_base[faces].all(axis=1)])
    left_rim = rim[np.isin(rim, np.load(folder / "lv_endo.npy")).all(axis=1)]
    origin = loop_centre(points[left_rim])
    points -= origin
    to_apex = np.linalg.svd(points[on_base], full_matrices=False)[2][2]
    to_apex *= np.sign(to_apex @ ROUGHLY_TO_APEX)
    points[on_base] -= np.outer(points[on_base] @ to_apex, to_apex)

    rough = surface(points, faces)
    edges = np.asarray(rough.edges)
    rim = np.searchsorted(np.unique(faces), rim)
    smooth = surface(smoothed(rough.vertices, edges, rim), rough.faces)
    return Ventricles(remesh(smooth, uniform(EDGE_MM), rim), to_apex, origin)
