"""h5py and meshio open the files of a body, and NumPy recomputes what is in them."""

import json
import subprocess
import tomllib
from pathlib import Path

import h5py
import jsonschema
import meshio
import numpy as np
import pytest
import scipy.io
from conftest import BINARY, relative_error
from numpy.testing import assert_allclose, assert_array_equal

RECIPE = """
surface_potentials = true
body = { resolution_mm = 4 }
electrodes = { belts = 3, per_belt = 8 }
time = { rate_hz = 200, samples = 181 }
case = [
    { name = "normal" },
    { name = "hurt", condition = "stemi-lad", lesions = [{ kind = "scar", segments = [4, 10] }] },
]
"""
HURT = 1


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("body")
    (folder / "r.toml").write_text(RECIPE)
    subprocess.run([BINARY, "bank", "r.toml", "-o", "b.h5"], cwd=folder, check=True)
    return folder / "b.h5"


@pytest.fixture
def bank(built, run):
    Path("b.h5").symlink_to(built)
    with h5py.File(built) as file:
        yield file


def in_ventricles(bank):
    return bank["cells/atrial"][:] == 0


def transmembrane_from_events(bank, case):
    """The formula of bank/README.md, as [time, cell]."""
    truth, time = bank["truth"], bank["time"][:][:, None]

    def step(middle, width):
        x = np.clip((time - middle) / width + 0.5, 0, 1)
        return np.nan_to_num(3 * x**2 - 2 * x**3)

    def face(side):
        rise = step(truth[side + "activation"][case], truth["upstroke"][0])
        fall = step(truth[side + "recovery"][case], truth["downstroke"][0])
        return truth[side + "moment"][case] * (rise - fall)

    return truth["resting_potential"][0] + truth["rest"][case] + face("") - face("outer_")


def test_the_event_times_give_the_exported_potentials(bank, run):
    assert bank.attrs["version"] == 2
    for name in ["moment", "outer_moment", "rest", "resting_potential"]:
        assert bank["truth"][name].attrs["unit"] == "V"
    rebuilt = transmembrane_from_events(bank, HURT)
    for what in ["transmembrane", "moments", "activation", "nodes"]:
        run(f"export b.h5 --case hurt --what {what} -o {what}.npy")
    nodes = in_ventricles(bank)
    assert_allclose(np.load("transmembrane.npy"), rebuilt[:, nodes], atol=1e-7)
    assert_allclose(np.load("moments.npy"), rebuilt + 0.085, atol=1e-7)
    assert_array_equal(np.load("activation.npy")[:, 0], bank["truth/activation"][HURT][nodes])
    assert_array_equal(np.load("nodes.npy"), bank["cells/position"][:][nodes])


def test_the_stored_mesh_gives_the_stored_dipole(bank):
    """-∫ σi ∇Vm dV over the living tetrahedra, and over the atria's triangles."""
    sigma = tomllib.loads(bank.attrs["recipe"])["body"]["conductivity"]
    along, across = sigma["along_fibres_s_per_m"], sigma["across_fibres_s_per_m"]
    position = bank["cells/position"][:]
    potentials = transmembrane_from_events(bank, HURT)

    def gradients(corners):
        edges = position[corners[:, 1:]] - position[corners[:, :1]]
        rises = potentials[:, corners[:, 1:]] - potentials[:, corners[:, :1]]
        return edges, np.einsum("eij,tej->tei", np.linalg.pinv(edges), rises)

    tetrahedra = bank["cells/tetrahedra"][:]
    edges, slopes = gradients(tetrahedra)
    fibres = bank["cells/fibre"][:][tetrahedra]
    middle = fibres[:, 0].astype(float)
    for fibre in fibres[:, 1:].transpose(1, 0, 2):
        cosine = np.sum(middle * fibre, axis=1) / np.linalg.norm(middle, axis=1)
        middle += np.where(cosine < np.cos(np.radians(135)), -1, 1)[:, None] * fibre
    points = np.concatenate([fibres, (middle.T / np.linalg.norm(middle, axis=1)).T[:, None]], 1)
    mean = np.einsum("c,eci,ecj->eij", [0.05] * 4 + [0.8], points, points)
    tensors = across * np.eye(3) + (along - across) * mean
    volumes = np.linalg.det(edges) / 6
    assert volumes.min() > 0
    living = volumes * bank["truth/living"][HURT][tetrahedra].min(axis=1)
    dipole = -np.einsum("eij,tej->ti", living[:, None, None] * tensors, slopes)

    edges, slopes = gradients(bank["cells/atrial_triangles"][:])
    areas = np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1) / 2
    dipole -= 0.002 * sigma["atria_s_per_m"] * np.einsum("e,tei->ti", areas, slopes)
    assert relative_error(dipole, bank["truth/dipole"][HURT]) < 1e-3


def test_meshio_reads_the_heart(bank, run):
    run("export b.h5 --case hurt --what heart -o heart.vtu")
    heart = meshio.read("heart.vtu")
    nodes = in_ventricles(bank)
    assert_allclose(heart.points, 1e3 * bank["cells/position"][:][nodes])
    assert_array_equal(heart.cells_dict["tetra"] + nodes.argmax(), bank["cells/tetrahedra"])
    data = heart.point_data
    for name in ["fibre", "apex_to_base", "around", "depth", "ventricle", "segment"]:
        assert_array_equal(data[name], bank["cells"][name][:][nodes])
    for name, stored in [("lesion", "zone"), ("severity", "severity"), ("living", "living")]:
        assert_array_equal(data[name], bank["truth"][stored][HURT][nodes])
    for name in ["activation", "recovery"]:
        assert_allclose(data[f"{name}_ms"], 1e3 * bank["truth"][name][HURT][nodes], rtol=1e-6)
    assert set(data["lesion"]) == {0, 1, 2} and set(data["segment"]) == set(range(18))
    assert_array_equal(data["segment"] == 0, data["ventricle"] == 1)


def test_the_heart_for_paraview_and_matlab(bank, run):
    run("export b.h5 --case hurt --what transmembrane --time-ms 250 -o heart.vtk")
    run("export b.h5 --case hurt --what transmembrane -o heart.mat")
    rebuilt = transmembrane_from_events(bank, HURT)
    heart = meshio.read("heart.vtk")
    cells = heart.point_data["cell"].ravel().astype(int)
    triangles = np.concatenate([bank["cells/atrial_triangles"], bank["cells/triangles"]])
    assert_array_equal(cells[heart.cells_dict["triangle"]], triangles)
    assert_array_equal(heart.points, bank["cells/position"][:][cells])
    assert_allclose(heart.point_data["transmembrane_V"].ravel(), rebuilt[50, cells], atol=1e-7)
    series = scipy.io.loadmat("heart.mat", simplify_cells=True)["ts"]
    assert series["unit"] == "mV"
    assert_allclose(series["potvals"], 1e3 * rebuilt[:, in_ventricles(bank)].T, atol=1e-4)


def test_surface_potentials_through_their_lead_field_give_the_maps(bank, run):
    run("field b.h5 --source surface-potential -o transfer.npy")
    run("export b.h5 --what surface -o surface.vtk")
    surface = meshio.read("surface.vtk")
    assert_array_equal(surface.points, bank["surface/position"])
    assert_array_equal(surface.cells_dict["triangle"], bank["surface/triangles"])
    # The atria lie outside the surface, so only the ventricles' waves can be held to it.
    potentials = transmembrane_from_events(bank, 0)
    samples = np.ptp(potentials[:, ~in_ventricles(bank)], axis=1) == 0
    maps = bank["truth/surface_potential"][0] @ np.load("transfer.npy")
    assert relative_error(maps[samples], bank["maps/bounded"][0][samples]) < 0.15


def test_a_bank_holds_a_users_heart_and_the_schema_accepts_its_recipe(bank, run):
    run("export b.h5 --case normal --what heart -o heart.vtu")
    own = "conductors = ['homogeneous']\nbody.heart = 'heart.vtu'\nelectrodes.belts = 1"
    Path("own.toml").write_text(own)
    run("bank own.toml -o own.h5")
    with h5py.File("own.h5") as file:
        recipe = tomllib.loads(file.attrs["recipe"])
    Path("inline.vtu").write_text(recipe["body"]["heart"]["vtu"])
    assert_allclose(meshio.read("inline.vtu").points, meshio.read("heart.vtu").points)
    validator = jsonschema.Draft7Validator(json.loads(run("recipe schema")))
    for keys in [recipe, tomllib.loads(bank.attrs["recipe"]), tomllib.loads(run("recipe body"))]:
        validator.validate(keys)
