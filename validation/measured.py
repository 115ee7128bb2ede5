"""The public recordings, each as maps, a transfer matrix, a mesh and its truth, in SI units."""

import csv
from dataclasses import dataclass, field
from pathlib import Path

import h5py
import meshio
import numpy as np
import scipy.io
from conftest import centred, report, shared_data


@dataclass
class Recording:
    maps: np.ndarray
    transfer: np.ndarray
    points: np.ndarray
    triangles: np.ndarray
    truth: np.ndarray
    source: str = "surface-potential"
    good: np.ndarray | slice = field(default_factory=lambda: slice(None))

    def save(self):
        np.save("maps.npy", self.maps)
        np.save("a.npy", self.transfer)
        cells = [("triangle", self.triangles.astype("i4"))]
        meshio.write_points_cells("heart.ply", self.points, cells)

    def invert(self, flags=""):
        """The report, with the estimate's arrays and what was said beside it."""
        self.save()
        model = f"--transfer a.npy --source-mesh heart.ply --mesh-unit m --source {self.source}"
        found, said = report(f"invert maps.npy {model} --rate-hz 1000 --unit V {flags} -o e.h5")
        with h5py.File("e.h5") as file:
            names = {"values", "activation", "recovery", "uncertainty"} & set(file)
            return found | {name: file[name][:] for name in names} | {"said": said}

    def correlation(self, values):
        """The median over the frames whose maps are above a quarter of their peak."""
        sizes = np.linalg.norm(centred(self.maps), axis=1)
        x, y = (
            centred(table[sizes > sizes.max() / 4][:, self.good]) for table in (values, self.truth)
        )
        return np.median(
            (x * y).sum(axis=1) / np.linalg.norm(x, axis=1) / np.linalg.norm(y, axis=1)
        )

    def error(self, values):
        x, y = (centred(table[:, self.good]) for table in (values, self.truth))
        return np.linalg.norm(x - y) / np.linalg.norm(y)


def noisy(maps, decibels, seed=1):
    size = np.sqrt(np.mean(maps**2)) * 10 ** (-decibels / 20)
    return maps + np.random.default_rng(seed).normal(0, size, maps.shape)


def laplacian(points, triangles):
    """By cotangent weights, summed over each vertex's patch."""
    matrix = np.zeros((len(points), len(points)))
    for apex, i, j in np.vstack([np.roll(triangles, by, axis=1) for by in range(3)]):
        u, v = points[i] - points[apex], points[j] - points[apex]
        weight = u @ v / np.linalg.norm(np.cross(u, v)) / 2
        matrix[np.ix_([i, j], [i, j])] += weight * np.array([[1, -1], [-1, 1]])
    return matrix


def utah_mesh(stem):
    return np.loadtxt(f"{stem}.pts") / 1e3, np.loadtxt(f"{stem}.fac", dtype=int) - 1


def tank_transfer(tank, heart, electrodes="at = 'vertices'"):
    Path("tank.toml").write_text(
        f"electrodes = {{ {electrodes} }}\n"
        f"torso = {{ mesh = '{tank}.pts', axes = 'LPS' }}\nheart.mesh = '{heart}.pts'"
    )
    report("field tank.toml --source surface-potential -o tank.npy")
    return np.load("tank.npy")


def cage():
    folder = shared_data("utah-cage-tank")
    nodes = np.loadtxt(folder / "tank_measured.txt", dtype=int) - 1
    maps, truth = (np.load(folder / f"{name}.npy").astype(float) / 1e3 for name in ["tank", "cage"])
    transfer = tank_transfer(folder / "tank", folder / "cage")[:, nodes]
    return Recording(maps, transfer, *utah_mesh(folder / "cage"), truth)


def sock():
    folder = shared_data("utah-sock-tank")
    volts = scipy.io.loadmat(folder / "cool1-atdr-run1.mat")["onerun"]["potvals"][0, 0].T / 1e6
    with open(folder / "channels.csv") as file:
        nodes = [int(row["node"]) - 1 for row in csv.DictReader(file) if row["surface"] == "tank"]
    heart = folder / "25feb97_sock_closed"
    transfer = tank_transfer(folder / "tank_full_771", heart)[:, nodes]
    good = np.delete(np.arange(128), [95, 115])
    return Recording(volts[:, :192], transfer, *utah_mesh(heart), volts[:, 192:320], good=good)


def paced(beat):
    """Its maps are made from the measured sock, and have no noise yet."""
    folder = shared_data("utah-paced-socks")
    truth = np.load(folder / f"beat{beat}.npy").astype(float) / 1e3
    transfer = np.load(folder / "transfer.npy").astype(float)
    return Recording(truth @ transfer, transfer, *utah_mesh(folder / "sock"), truth)


def ecgsim():
    """Its truth is ECGSIM's own answer."""
    folder = shared_data("ecgsim-normal-male")
    rows = np.loadtxt(folder / "bsm_nijmegen_64.rows.txt", dtype=int) - 1
    maps = np.fromfile(folder / "bsm_nijmegen_64.refECG", "<f4", offset=8).reshape(64, 500).T
    points = np.loadtxt(folder / "ventricle.tri", skiprows=1, max_rows=257)[:, 1:]
    triangles = np.loadtxt(folder / "ventricle.tri", int, skiprows=259, max_rows=510)[:, 1:] - 1
    transfer = np.load(folder / "transfer.npy").T[:, rows] / 100
    truth = np.load(folder / "source.npy").T[:500] / 1e3
    return Recording(maps.astype(float) / 1e3, transfer, points, triangles, truth, "double-layer")
