"""Other people's readers open our files, and NumPy recomputes what is in them."""

import json
import tomllib
import zlib
from pathlib import Path
from xml.etree import ElementTree

import h5py
import jsonschema
import meshio
import numpy as np
import pytest
import scipy.io
from conftest import ROOT, relative_error
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

RECIPE = """
heart = { cells = 3000 }
electrodes = { belts = 6, per_belt = 10 }
time = { rate_hz = 500, samples = 281 }
case = [{ name = "healthy" }, { name = "зона", zones = [{ site = "inferior", diameter_mm = 40 }] }]
"""


@pytest.fixture
def bank(run):
    Path("r.toml").write_text(RECIPE, encoding="utf-8")
    run("bank r.toml -o b.h5")
    with h5py.File("b.h5") as file:
        yield file


def moments_from_events(bank, case):
    """The formula of bank/README.md."""
    truth, time = bank["truth"], bank["time"][:][:, None]
    rise = truth["upstroke"][0]
    fall = np.where(bank["cells/atrial"][:], rise, truth["downstroke"][0])

    def step(middle, width):
        x = np.clip((time - middle) / width + 0.5, 0, 1)
        return np.nan_to_num(3 * x**2 - 2 * x**3)

    def face(side):
        on, off = truth[side + "activation"][case], truth[side + "recovery"][case]
        return truth[side + "moment"][case] * (step(on, rise) - step(off, fall))

    return face("") - face("outer_")


def test_h5py_opens_the_published_bank(run):
    run("bank")
    with h5py.File("bank/published.h5") as bank:
        assert bank.attrs["version"] == 1 and bank.attrs["reference"] == "model"
        assert tomllib.loads(bank.attrs["recipe"])["heart"]["cells"] == 38186
        assert bank["cases/name"].asstr()[13] == "inferior-30mm"
        assert bank["maps/bounded"].shape == bank["maps/homogeneous"].shape == (21, 1001, 1200)
        assert bank["maps/bounded"].dtype == np.float32
        assert bank["truth/activation"].shape == bank["truth/zone"].shape == (21, 38186)
        assert_allclose(bank["electrodes/position"][48 + 12], [0, 0.155, 0.03], atol=1e-12)
        names = []
        bank.visit(names.append)
        assert all(
            bank[name].attrs["unit"] for name in names if isinstance(bank[name], h5py.Dataset)
        )
        assert abs(bank["ecg/bounded"][0, :, 1].argmax() - 333) <= 6


def test_the_checksums_are_as_documented(bank):
    entry = json.loads(bank.attrs["contents"])["datasets"]["maps/bounded"]
    stored = bank["checksums"][entry["checksums"]["start"] : entry["checksums"]["end"]]
    assert list(stored) == [zlib.crc32(case.tobytes()) for case in bank["maps/bounded"]]


def test_maps_follow_from_the_stored_truth(bank, run):
    moments, normals = moments_from_events(bank, 1), bank["cells/normal"][:]
    rays = bank["electrodes/position"][:][None] - bank["cells/position"][:][:, None]
    lead_field = (
        np.einsum("cek,ck->ce", rays, normals)
        / np.linalg.norm(rays, axis=2) ** 3
        / (4 * np.pi * 0.22)
    )
    assert relative_error(bank["maps/homogeneous"][1], moments @ lead_field) < 1e-4
    assert relative_error(bank["truth/dipole"][1], moments @ normals) < 1e-5
    run("export b.h5 --case зона --what moments -o m.npy")
    assert relative_error(np.load("m.npy"), moments) < 1e-6
    run("export b.h5 --conductor homogeneous --what lead-field -o a.npy")
    assert relative_error(np.load("a.npy"), lead_field) < 1e-12


def test_activation_is_scipys_shortest_path(bank):
    ventricular = bank["cells/atrial"][:] == 0
    normals = bank["cells/normal"][:]
    chords, near = (part[:, 1:] for part in KDTree(normals).query(normals, 37))
    slowness = np.where(bank["truth/zone"][1], 3, 1) / 1.9
    delays = 0.1 * np.arcsin(chords / 2) * (slowness[:, None] + slowness[near]) / 2
    graph = csr_matrix((delays.ravel(), near.ravel(), 36 * np.arange(3001)))[ventricular][
        :, ventricular
    ]
    times = bank["truth/activation"][1][ventricular]
    starts = np.float32([0.135, 0.141, 0.145])
    origins = [np.flatnonzero(times == start)[0] for start in starts]
    assert_allclose(
        times, (dijkstra(graph, indices=origins) + starts[:, None]).min(axis=0), rtol=1e-6
    )


def test_field_gives_the_reference_values(run):
    table = np.loadtxt(ROOT / "validation/cylinder.csv", delimiter=",", skiprows=1)
    np.savetxt("d.csv", table[:, :6], delimiter=",", header="x_m,y_m,z_m,px,py,pz")
    rows = [f"e{row}," + ",".join(map(str, 1e3 * point)) for row, point in enumerate(table[:, 6:9])]
    Path("l.csv").write_text("\n".join(["label,x_mm,y_mm,z_mm", *rows]))
    Path("r.toml").write_text("electrodes.file = 'l.csv'")
    for column, conductor in [(9, "homogeneous"), (10, "bounded")]:
        run(f"field r.toml --dipoles d.csv --conductor {conductor} -o v.npy")
        assert_allclose(np.load("v.npy").diagonal(), table[:, column], rtol=1e-6)


def test_numpy_and_scipy_read_the_exports(bank, run):
    maps = bank["maps/bounded"][1]
    for name in ["m.npy", "m.csv", "m.mat"]:
        run(f"export b.h5 --case зона --what maps -o {name}")
    assert_array_equal(np.load("m.npy"), maps)
    assert json.loads(Path("m.npy.json").read_text(encoding="utf-8"))["reference"] == "model"
    table = np.loadtxt("m.csv", delimiter=",", skiprows=1)
    assert_array_equal(np.float32(table[:, 1:]), maps)
    assert_allclose(table[:, 0], bank["time"])
    ts = scipy.io.loadmat("m.mat", simplify_cells=True)["ts"]
    assert_allclose(ts["potvals"], 1e3 * maps.T, rtol=1e-6)
    assert (ts["unit"], ts["samplefrequency"], ts["reference"], ts["case_name"]) == (
        "mV",
        500,
        "model",
        "зона",
    )
    assert (ts["numleads"], ts["numframes"], ts["names"][11]) == (60, 281, "b1e1")

    run("export b.h5 --what cells -o c.mat")
    cells = scipy.io.loadmat("c.mat", simplify_cells=True)["data"]["values"]
    assert_array_equal(cells, np.hstack([bank["cells/position"], bank["cells/normal"]]))


def test_meshio_reads_the_surfaces(bank, run):
    run("export b.h5 --case зона --what maps --every-ms 100 -o torso.vtk")
    frame = json.loads(Path("torso.vtk.series").read_text())["files"][2]
    torso = meshio.read(frame["name"])
    assert frame["time"] == 0.2 and len(torso.cells_dict["triangle"]) == 100
    assert_array_equal(torso.point_data["potential_V"].ravel(), bank["maps/bounded"][1, 100])

    run("export b.h5 --case зона --what activation -o heart.vtk")
    heart = meshio.read("heart.vtk")
    assert_array_equal(heart.point_data["activation_s"].ravel(), bank["truth/activation"][1])
    volume = np.linalg.det(heart.points[heart.cells_dict["triangle"]].astype(float)).sum() / 6
    assert volume == pytest.approx(4 / 3 * np.pi * 0.05**3, rel=0.005)


def test_compare_agrees_with_numpy(bank, run):
    run("compare b.h5 --case зона -o c.npy")
    delta, k = np.load("c.npy")[90]
    healthy, zone = bank["maps/bounded"][:, 90].astype(float)
    assert_allclose(
        [delta, k], [100 * relative_error(zone, healthy), np.corrcoef(zone, healthy)[0, 1]]
    )


def test_the_schema_accepts_the_examples_and_no_unknown_key(bank, run):
    validator = jsonschema.Draft7Validator(json.loads(run("recipe schema")))
    recipes = [path for path in ROOT.glob("configs/*.toml") if path.suffixes == [".toml"]]
    for text in [bank.attrs["recipe"], *(path.read_text() for path in recipes)]:
        validator.validate(tomllib.loads(text))
    assert not validator.is_valid({"torso": {"radius": 155}})


def test_svg_is_well_formed(bank, run):
    run("plot b.h5 --case зона --what strip -o s.svg")
    assert "зона (bounded)" in ElementTree.parse("s.svg").getroot().itertext()
