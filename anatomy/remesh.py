"""Near-equilateral remeshing to a size field, after Botsch and Kobbelt (2004)."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from math import dist

import numpy as np
from surfaces import Floats, Indices, border, nearest, surface, unit
from trimesh import Trimesh

Sizing = Callable[[Floats], Floats]
Point = list[float]

ROUNDS = 12


def uniform(edge_mm: float) -> Sizing:
    return lambda points: np.full(len(points), edge_mm)


def normal(a: Point, b: Point, c: Point) -> Point:
    """The unit normal, in plain floats because NumPy is slow on single triangles."""
    ux, uy, uz, vx, vy, vz = (q[i] - a[i] for q in (b, c) for i in range(3))
    cross = [uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx]
    length = dist(cross, (0, 0, 0)) or 1.0
    return [part / length for part in cross]


def dot(a: Point, b: Point) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


class EditableMesh:
    """`fan[a][b] = c` for each anticlockwise triangle abc; `rim` links the vertices of creases."""

    def __init__(self, mesh: Trimesh, creases: Indices) -> None:
        self.points: list[Point] = mesh.vertices.tolist()
        self.sizes: list[float] = []
        self.fan: dict[int, dict[int, int]] = defaultdict(dict)
        self.rim: dict[int, set[int]] = {}
        self.replace([], mesh.faces.tolist())
        for a, b in creases.tolist():
            self.rim.setdefault(a, set()).add(b)
            self.rim.setdefault(b, set()).add(a)

    def replace(self, old: Iterable[list[int]], new: Iterable[list[int]]) -> None:
        for a, b, c in old:
            del self.fan[a][b], self.fan[b][c], self.fan[c][a]
        for a, b, c in new:
            self.fan[a][b], self.fan[b][c], self.fan[c][a] = c, a, b

    def faces(self) -> Indices:
        fans = self.fan.items()
        return np.array([(a, b, c) for a, fan in fans for b, c in fan.items() if a < min(b, c)])

    def edges(self) -> list[tuple[int, int]]:
        fans = self.fan.items()
        return [(a, b) for a, fan in fans for b in fan if a < b or a not in self.fan[b]]

    def ring(self, a: int) -> set[int]:
        return {*self.fan[a], *self.fan[a].values()}

    def beside(self, a: int, b: int) -> list[list[int]]:
        return [[p, q, self.fan[p][q]] for p, q in ((a, b), (b, a)) if q in self.fan[p]]

    def stretch(self, a: int, b: int) -> float:
        return 2 * dist(self.points[a], self.points[b]) / (self.sizes[a] + self.sizes[b])

    def normal(self, face: list[int]) -> Point:
        return normal(*(self.points[corner] for corner in face))

    def split(self, a: int, b: int) -> None:
        middle = len(self.points)
        self.points.append([(self.points[a][i] + self.points[b][i]) / 2 for i in range(3)])
        self.sizes.append((self.sizes[a] + self.sizes[b]) / 2)
        old = self.beside(a, b)
        self.replace(old, [f for p, q, r in old for f in ([p, middle, r], [middle, q, r])])
        if b in self.rim.get(a, ()):
            self.rim[middle] = {a, b}
            self.rim[a] ^= {b, middle}
            self.rim[b] ^= {a, middle}

    def collapse(self, gone: int, kept: int) -> bool:
        """Merge two vertices, unless that would fold, pinch or overstretch the surface."""
        if gone in self.rim and kept not in self.rim[gone]:
            return False
        ring = self.ring(gone)
        if len(ring & self.ring(kept)) != len(self.beside(gone, kept)):
            return False
        if any(self.stretch(kept, other) > 1.45 for other in ring):
            return False
        old = [[gone, b, c] for b, c in self.fan[gone].items()]
        new = [[kept, b, c] for _, b, c in old if kept not in (b, c)]
        if any(dot(self.normal(face), self.normal([gone, *face[1:]])) < 0.3 for face in new):
            return False
        self.replace(old, new)
        if gone in self.rim:
            (other,) = self.rim.pop(gone) - {kept}
            self.rim[kept] ^= {gone, other}
            self.rim[other] ^= {gone, kept}
        return True

    def opposite_cosine(self, a: int, b: int, c: int) -> float:
        ab, bc, ca = (dist(self.points[p], self.points[q]) for p, q in ((a, b), (b, c), (c, a)))
        return (bc * bc + ca * ca - ab * ab) / (2 * bc * ca)

    def flip(self, a: int, b: int, by_valence: bool) -> None:
        """Turn an edge if that brings valences nearer to six, or else makes it Delaunay."""
        if b in self.rim.get(a, ()):
            return
        c, d = self.fan[a][b], self.fan[b][a]
        if by_valence:
            valence = [len(self.fan[corner]) for corner in (a, b, c, d)]
            better = valence[0] + valence[1] - valence[2] - valence[3] > 2
            better = better and self.rim.keys().isdisjoint((a, b, c, d))
        else:
            better = self.opposite_cosine(a, b, c) + self.opposite_cosine(b, a, d) < 0
        if better and d not in self.ring(c):
            old, new = self.beside(a, b), [[a, d, c], [b, c, d]]
            bend = [dot(*map(self.normal, pair)) for pair in (old, new)]
            if bend[1] > min(bend[0], 0.5):
                self.replace(old, new)

    def relax(self, onto: Trimesh, sizing: Sizing) -> None:
        """Slide each vertex towards the centre of its triangles, or along its crease."""
        points, faces = np.array(self.points), self.faces()
        corners = points[faces]
        centres = corners.mean(axis=1)
        areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        weights = (np.linalg.norm(areas, axis=1) / sizing(centres) ** 2)[:, None]
        sums = np.zeros((len(points), 7))
        np.add.at(sums, faces, np.hstack([centres * weights, areas, weights])[:, None])
        free = np.setdiff1d(faces, list(self.rim))
        step, normals = sums[free, :3] / sums[free, 6:] - points[free], unit(sums[free, 3:6])
        step -= normals * (step * normals).sum(axis=1, keepdims=True)
        points[free] = nearest(onto, points[free] + step)
        for vertex, (before, after) in self.rim.items():
            along = unit(points[after] - points[before])
            offset = (points[before] + points[after]) / 2 - points[vertex]
            points[vertex] += 0.5 * along * (offset @ along)
        self.points = points.tolist()


def remesh(source: Trimesh, sizing: Sizing, creases: Indices | None = None) -> Trimesh:
    """Keep the given closed loops of edges sharp, or else an open surface's border."""
    mesh = EditableMesh(source, border(source.faces) if creases is None else creases)
    for round_number in range(ROUNDS):
        # The last rounds only improve the triangles' shapes.
        resizing = round_number < ROUNDS - 3
        if resizing:
            mesh.sizes = sizing(np.array(mesh.points)).tolist()
            for a, b in mesh.edges():
                if mesh.stretch(a, b) > 1.4:
                    mesh.split(a, b)
            for a, b in sorted(mesh.edges(), key=lambda edge: mesh.stretch(*edge)):
                if mesh.stretch(a, b) < 0.75 and mesh.beside(a, b) and not mesh.collapse(a, b):
                    mesh.collapse(b, a)
        for a, b in mesh.edges():
            mesh.flip(a, b, by_valence=resizing and round_number % 2 == 1)
        for _ in range(2):
            mesh.relax(source, sizing)
    return surface(mesh.points, mesh.faces())


def remesh_to_count(source: Trimesh, vertices: int, grading: Sizing) -> Trimesh:
    """Scale the grading until about that many vertices cover the surface."""
    cells = source.area_faces / (np.sqrt(0.75) * grading(source.triangles_center) ** 2)
    scale = float(np.sqrt(cells.sum() / vertices))
    tries = []
    for _ in range(5):
        tries.append(remesh(source, scaled(grading, scale)))
        excess = len(tries[-1].vertices) / vertices
        if abs(excess - 1) < 0.025:
            break
        scale *= excess**0.5
    return min(tries, key=lambda mesh: abs(len(mesh.vertices) - vertices))


def scaled(sizing: Sizing, factor: float) -> Sizing:
    return lambda points: factor * sizing(points)


def inflated(mesh: Trimesh, volume: float) -> Trimesh:
    """Give back the volume that flat triangles cut from a curved surface."""
    offset = (volume - mesh.volume) / mesh.area
    return surface(mesh.vertices + offset * mesh.vertex_normals, mesh.faces)
