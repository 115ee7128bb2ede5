"""Triangle surfaces: files, distances, and passage to and from sampled fields."""

from pathlib import Path

import igl
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import gaussian_filter
from skimage.measure import marching_cubes
from trimesh import Trimesh, load_mesh

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]


def surface(vertices: ArrayLike, faces: ArrayLike) -> Trimesh:
    """A mesh in the given order, less the vertices that no face uses."""
    used, renumbered = np.unique(np.asarray(faces), return_inverse=True)
    return Trimesh(np.asarray(vertices)[used], renumbered.reshape(-1, 3), process=False)


def moved(mesh: Trimesh, shift: Floats) -> Trimesh:
    return surface(mesh.vertices + shift, mesh.faces)


def unit(vector: ArrayLike) -> Floats:
    array = np.asarray(vector, dtype=float)
    return np.asarray(array / np.linalg.norm(array, axis=-1, keepdims=True))


def from_lps(points: ArrayLike) -> Floats:
    """From x left, y back to x front, y left."""
    return np.asarray(np.asarray(points, dtype=float)[..., [1, 0, 2]] * [-1, 1, 1])


def read_lps(path: Path) -> Trimesh:
    mesh = load_mesh(path, process=False)
    return surface(from_lps(mesh.vertices), mesh.faces)


def write_ply(path: Path, mesh: Trimesh) -> None:
    header = (
        f"ply\nformat binary_little_endian 1.0\nelement vertex {len(mesh.vertices)}\n"
        "property float x\nproperty float y\nproperty float z\n"
        f"element face {len(mesh.faces)}\nproperty list uchar int vertex_indices\nend_header\n"
    )
    faces = np.zeros(len(mesh.faces), dtype=[("count", "u1"), ("corners", "<i4", 3)])
    faces["count"], faces["corners"] = 3, mesh.faces
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(header.encode() + mesh.vertices.astype("<f4").tobytes() + faces.tobytes())


def nearest(mesh: Trimesh, points: ArrayLike) -> Floats:
    queries = np.array(points, dtype=float).reshape(-1, 3)
    found = igl.point_mesh_squared_distance(queries, mesh.vertices, mesh.faces)[2]
    return np.asarray(found).reshape(np.shape(points))


def distance(mesh: Trimesh, points: Floats) -> Floats:
    return np.asarray(np.linalg.norm(nearest(mesh, points) - points, axis=-1))


def signed_distance(mesh: Trimesh, points: Floats) -> Floats:
    """Negative inside a closed surface."""
    queries = np.array(points).reshape(-1, 3)
    winding = igl.fast_winding_number(mesh.vertices, mesh.faces, queries)
    return np.where(winding.reshape(points.shape[:-1]) > 0.5, -1, 1) * distance(mesh, points)


def border(faces: Indices) -> Indices:
    """The edges that only one of the faces has."""
    edges = np.sort(faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
    distinct, uses = np.unique(edges, axis=0, return_counts=True)
    return np.asarray(distinct[uses == 1])


class Grid:
    """A regular lattice round some points, for fields that are negative inside a solid."""

    def __init__(self, around: Floats, pitch_mm: float, margin_mm: float) -> None:
        self.pitch_mm = pitch_mm
        low, high = around.min(axis=0) - margin_mm, around.max(axis=0) + margin_mm
        axes = [np.arange(start, stop, pitch_mm) for start, stop in zip(low, high, strict=True)]
        self.points: Floats = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)

    def blur(self, field: Floats, sigma_mm: float) -> Floats:
        return np.asarray(gaussian_filter(field, sigma_mm / self.pitch_mm, mode="nearest"))

    def contour(self, field: Floats) -> Trimesh:
        """The largest piece of the field's zero level."""
        # A value at zero would put several vertices on one lattice point.
        field = np.where(abs(field) < 0.01, 0.01, field)
        vertices, faces, _, _ = marching_cubes(field, 0.0)
        mesh = surface(self.points[0, 0, 0] + vertices * self.pitch_mm, faces)
        piece = igl.facet_components(mesh.faces)[1]
        return surface(mesh.vertices, mesh.faces[piece == np.bincount(piece).argmax()])
