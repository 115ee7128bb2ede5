"""What the model may assume of the anatomy. Each check prints what it measured."""

import igl
import numpy as np
from scipy.spatial import KDTree
from surfaces import Floats, border, distance, signed_distance
from trimesh import Trimesh

LEAST_ANGLE_DEGREES = 15.0


def samples(mesh: Trimesh) -> Floats:
    """Points all over the triangles, because coarse ones come nearer than their corners do."""
    weights = np.array([(i, j, 4 - i - j) for i in range(5) for j in range(5 - i)]) / 4
    return np.asarray(np.unique((weights @ mesh.triangles).reshape(-1, 3), axis=0))


def crosses_itself(mesh: Trimesh) -> bool:
    """Whether an edge passes through a triangle with which it shares no vertex."""
    centres = KDTree(mesh.triangles_center)
    pairs = centres.query_pairs(1.5 * mesh.edges_unique_length.max(), output_type="ndarray")
    one, other = mesh.faces[np.vstack([pairs, pairs[:, ::-1]]).T]

    def side(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
        return np.asarray(np.sign((np.cross(b - a, c - a) * (d - a)).sum(axis=1).round(6)))

    for corners in ([0, 1], [1, 2], [2, 0]):
        edge = one[:, corners]
        apart = (edge[:, :, None] != other[:, None, :]).all(axis=(1, 2))
        (p, q), (a, b, c) = mesh.vertices[edge[apart].T], mesh.vertices[other[apart].T]
        through = abs(side(p, q, a, b) + side(p, q, b, c) + side(p, q, c, a)) == 3
        if (through & (side(a, b, c, p) * side(a, b, c, q) < 0)).any():
            return True
    return False


def check_surface(name: str, mesh: Trimesh, closed: bool) -> None:
    """One manifold piece, a sphere or a disc, facing outward, with no thin triangle."""
    angle = np.degrees(mesh.face_angles.min())
    volume = f"{mesh.volume / 1000:.1f} ml" if closed else f"{mesh.area / 100:.0f} cm2"
    print(f"{name}: {len(mesh.vertices)} vertices, {volume}, least angle {angle:.0f}")
    assert mesh.body_count == 1 and np.all(igl.is_vertex_manifold(mesh.faces)), name
    assert len(np.unique(mesh.edges, axis=0)) == len(mesh.edges), name
    assert mesh.euler_number == (2 if closed else 1), name
    assert (len(border(mesh.faces)) == 0) == closed, name
    assert mesh.volume > 0 and angle > LEAST_ANGLE_DEGREES, name
    assert not crosses_itself(mesh), name


def check_gap(name: str, gaps: Floats, least_mm: float) -> None:
    print(f"  {name}: {gaps.min():.1f} mm")
    assert gaps.min() >= least_mm, name


def check_inside(name: str, inner: Trimesh, outer: Trimesh, least_mm: float) -> None:
    check_gap(name, -signed_distance(outer, samples(inner)), least_mm)


def check_outside(name: str, mesh: Trimesh, solid: Trimesh, least_mm: float) -> None:
    check_gap(name, signed_distance(solid, samples(mesh)), least_mm)


def check_apart(name: str, one: Trimesh, other: Trimesh, least_mm: float) -> None:
    check_gap(name, distance(other, samples(one)), least_mm)
