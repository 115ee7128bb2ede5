"""Meshed anatomy against ECGSIM, the Utah tank, closed forms, and other people's mesh writers."""

import json
from pathlib import Path

import h5py
import meshio
import numpy as np
import pytest
import scipy.io
from conftest import centred, relative_error, shared_data
from numpy.testing import assert_allclose
from scipy.spatial import ConvexHull


def correlation(a, b):
    return np.corrcoef(a.ravel(), b.ravel())[0, 1]


def field(run, recipe, flags):
    Path("r.toml").write_text(recipe)
    run(f"field r.toml {flags} -o f.npy")
    return np.load("f.npy")


def ecgsim(heart=""):
    folder = shared_data("ecgsim-normal-male")
    regions = {"llung": 0.04, "rlung": 0.04, "lcav": 0.6, "rcav": 0.6}
    return f"""
        conductors = ["bounded"]
        electrodes.at = "vertices"
        time = {{ rate_hz = 1000, samples = 500 }}
        [heart]
        mesh = '{folder}/ventricle.tri'
        unit = "m"
        intracellular_s_per_m = 0.08
        {heart}
        [torso]
        mesh = '{folder}/thorax.tri'
        conductivity_s_per_m = 0.2
    """ + "".join(
        f"[[torso.region]]\nmesh = '{folder}/{name}.tri'\nconductivity_s_per_m = {conductivity}\n"
        for name, conductivity in regions.items()
    )


def test_ecgsims_matrix_needs_its_lungs_and_blood(run):
    theirs = centred(np.load(shared_data("ecgsim-normal-male") / "transfer.npy").T / 100)
    ours = centred(field(run, ecgsim(), "--source double-layer"))
    size = np.linalg.norm(ours) / np.linalg.norm(theirs)
    print(f"correlation {correlation(ours, theirs):.4f}, size {size:.3f}")
    assert correlation(ours, theirs) >= 0.998 and 0.85 < size < 1.15
    assert abs(ours.sum(axis=0)).max() < 1e-9 * abs(ours).max()
    plain = centred(field(run, ecgsim().split("[[")[0], "--source double-layer"))
    assert 0.9 < correlation(plain, theirs) < 0.98


def test_ecgsims_beat_against_the_subjects_64_leads(run):
    folder = shared_data("ecgsim-normal-male")
    measured = np.fromfile(folder / "bsm_nijmegen_64.refECG", "<f4", offset=8).reshape(64, 500).T
    rows = np.loadtxt(folder / "bsm_nijmegen_64.rows.txt", dtype=int) - 1
    theirs = np.load(folder / "source.npy").T[:500] @ field(run, ecgsim(), "--source double-layer")
    times = f"activation = '{folder}/user.dep'\nrecovery = '{folder}/user.rep'"
    Path("r.toml").write_text(ecgsim(times))
    run("bank r.toml -o b.h5")
    with h5py.File("b.h5") as bank:
        ours, activation = bank["maps/bounded"][0], bank["truth/activation"][0]
    assert_allclose(1e3 * activation, np.loadtxt(folder / "user.dep", skiprows=1), atol=1e-3)
    for name, maps in {"ECGSIM's waveforms": theirs, "our waveforms": ours}.items():
        found = correlation(maps[:, rows] - maps[:, :2].mean(axis=1, keepdims=True), measured)
        print(f"{name}: correlation {found:.4f}")
        assert 0.97 <= found < 0.995


def test_utah_from_cage_to_tank_and_back(run):
    folder = shared_data("utah-cage-tank")
    recipe = f"""
        electrodes.at = "vertices"
        torso = {{ mesh = '{folder}/tank.pts', axes = "LPS" }}
        heart.mesh = '{folder}/cage.pts'
    """
    transfer = field(run, recipe, "--source surface-potential")
    assert_allclose(transfer.sum(axis=0), 1, atol=1e-9)
    transfer = transfer[:, np.loadtxt(folder / "tank_measured.txt", dtype=int) - 1]
    cage, tank = np.load(folder / "cage.npy"), np.load(folder / "tank.npy")
    forward = centred(cage @ transfer)
    print(f"forward: {correlation(forward, tank):.4f}, {100 * relative_error(forward, tank):.1f} %")
    assert correlation(forward, tank) >= 0.99 and 0.03 < relative_error(forward, tank) <= 0.12

    np.save("a.npy", transfer)
    sizes = np.linalg.norm(tank, axis=1)
    strong = sizes > sizes.max() / 4
    for rule, least, most in [("auto", 0.88, 0.96), ("gcv", -1, 0.8)]:
        flags = f"--transfer a.npy --method tikhonov0 --lambda {rule} -o x.npy"
        run(f"invert {flags}", folder / "tank.npy")
        found = np.median([*map(correlation, np.load("x.npy")[strong], cage[strong])])
        print(f"{rule}: median correlation {found:.3f}")
        assert least <= found < most


@pytest.mark.parametrize(
    "name, axes, center",
    [
        ("ecgsim-normal-male/thorax.tri", "ALS", [0.03, 0.03, 0]),
        ("dalhousie/daltorso.pts", "LIP", [0.04, 0.02, -0.3]),
        ("dalhousie/daltorso.mat", "LIP", [0.04, 0.02, -0.3]),
        ("utah-cage-tank/tank.fac", "LPS", [-0.04, -0.015, 0.28]),
    ],
)
def test_the_surface_integral_gives_the_dipole_back_on_real_torsos(run, name, axes, center):
    folder, file = name.split("/")
    torso = f"torso = {{ mesh = '{shared_data(folder) / file}', axes = '{axes}' }}"
    dipoles = np.hstack([np.tile(center, (3, 1)), np.eye(3)])
    np.savetxt("d.csv", dipoles, delimiter=",", header="x_m,y_m,z_m,px,py,pz", comments="")
    field(
        run,
        f"{torso}\nelectrodes.at = 'vertices'\nheart.center_mm = {[1e3 * x for x in center]}",
        "--dipoles d.csv",
    )
    run("analyze f.npy --recipe r.toml --method surface -o a.npy")
    errors = np.linalg.norm(np.load("a.npy")[:, :3] - np.eye(3), axis=1)
    print(f"{name}: {100 * errors.max():.2f} %")
    assert errors.max() < 0.02


def ball(count, radius):
    """Points on a spiral, and their triangles in whatever winding Qhull leaves."""
    z, turns = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - 5**0.5)
    points = np.column_stack(
        [np.sqrt(1 - z**2) * np.cos(turns), np.sqrt(1 - z**2) * np.sin(turns), z]
    )
    return radius * points, ConvexHull(points).simplices


def test_potentials_on_a_sphere_spread_by_the_closed_form(run):
    """Degree n arrives at an insulated sphere times (2n + 1)·qⁿ⁺¹/(n + (n + 1)·q²ⁿ⁺¹), q = a/R."""
    (inner, _), (outer, _) = surfaces = ball(500, 50), ball(700, 100)
    for name, (points, triangles) in zip(["heart", "torso"], surfaces, strict=True):
        meshio.write_points_cells(f"{name}.obj", points, [("triangle", triangles)])
    recipe = "torso.mesh = 'torso.obj'\nheart.mesh = 'heart.obj'\nelectrodes.at = 'vertices'"
    transfer = field(run, recipe, "--source surface-potential")
    for n in [1, 2, 3]:
        legendre = np.polynomial.Legendre.basis(n)
        gain = (2 * n + 1) * 0.5 ** (n + 1) / (n + (n + 1) * 0.5 ** (2 * n + 1))
        expected = gain * legendre(outer[:, 0] / 100)
        assert relative_error(legendre(inner[:, 0] / 50) @ transfer, expected) < 0.01 * n + 0.005


WRITERS = {
    "text.ply": {"binary": False},
    "binary.ply": {"binary": True},
    "text.stl": {"binary": False},
    "binary.stl": {"binary": True},
    "m.obj": {},
    "text.vtk": {"binary": False},
    "binary.vtk": {"binary": True},
    "old-text.vtk": {"binary": False, "file_format": "vtk42"},
    "old-binary.vtk": {"binary": True, "file_format": "vtk42"},
}


@pytest.mark.parametrize("name", [*WRITERS, "plain.mat", "packed.mat"])
def test_each_format_gives_the_vertices_that_were_written(run, name):
    points, triangles = ball(60, 150)
    if name in WRITERS:
        meshio.write_points_cells(
            name, points, [("triangle", triangles.astype("i4"))], **WRITERS[name]
        )
    elif name == "plain.mat":
        scipy.io.savemat(name, {"torso": {"pts": points.T, "fac": triangles.T + 1}})
    else:
        geometry = {"name": "x", "node": points.astype("f4"), "face": triangles.astype("u2")}
        scipy.io.savemat(name, {"a": 1, "torso": geometry}, do_compression=True)
    heart = "heart = { center_mm = [0, 0, 0], cells = 50 }\nelectrodes.at = 'vertices'"
    Path("r.toml").write_text(f"torso.mesh = '{name}'\n{heart}")
    run("export r.toml --what electrodes -o e.npy")
    ours = 1e3 * np.load("e.npy")
    assert_allclose(ours[np.argsort(-ours[:, 2])] if "stl" in name else ours, points, atol=1e-4)


def test_a_ts_struct_is_analysed_like_its_bank(run):
    Path("r.toml").write_text("heart.cells = 500\nelectrodes = { belts = 9, per_belt = 16 }")
    run("export r.toml --what maps -o maps.npy")
    potvals, leadinfo = 1e6 * np.load("maps.npy").T, np.zeros(144)
    potvals[7], leadinfo[7] = np.nan, 1
    ts = {"potvals": potvals, "unit": "uV", "samplefrequency": 2000, "leadinfo": leadinfo}
    scipy.io.savemat("ts.mat", {"ts": ts}, do_compression=True)
    ours, theirs = (
        json.loads(run(f"analyze {file} --recipe r.toml -o a.csv --json"))
        for file in ["ts.mat", "r.toml"]
    )
    assert ours["electrodes"] == 143 and ours["peak"]["time_s"] == theirs["peak"]["time_s"]
    assert_allclose(ours["peak"]["dipole"], theirs["peak"]["dipole"], rtol=0.01)


@pytest.mark.parametrize("body", ["heart.cells = 6000", "[anatomy]"])
def test_stored_surface_potentials_give_the_maps(run, body):
    start = "surface_potentials = true\ntime = { rate_hz = 200, samples = 121 }"
    transfer = field(run, f"{start}\n{body}", "--source surface-potential")
    run("bank r.toml -o b.h5")
    with h5py.File("b.h5") as bank:
        assert bank["surface/position"].shape == (len(transfer), 3)
        # After the P wave, since the built-in atria lie outside the ventricles' surface.
        maps = bank["truth/surface_potential"][0, 25:] @ transfer
        assert relative_error(centred(maps), centred(bank["maps/bounded"][0, 25:])) < 0.03
