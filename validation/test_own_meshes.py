"""Surfaces and layouts as trimesh, meshio and SciPy write them, and sources near their walls."""

import re
from pathlib import Path

import meshio
import numpy as np
import pytest
import trimesh
from conftest import centred, refused, report
from numpy.testing import assert_allclose
from scipy.io import savemat

pytestmark = pytest.mark.usefixtures("scratch")

BALL = trimesh.creation.icosphere(1)
POINTS = np.round(BALL.vertices * [130, 170, 280] + [12, -20, 270])
RAS = POINTS[:, [1, 0, 2]] * [-1, 1, 1]
SMALL = "heart.cells = 100\ntime.samples = 50\n"


def vertices(mesh, keys=""):
    """The torso's vertices in mm and our axes, sorted; and what was said."""
    Path("r.toml").write_text(
        f'{SMALL}electrodes.at = "vertices"\n[torso]\nmesh = "{mesh}"\n{keys}'
    )
    said = report("export r.toml --what electrodes -o e.npy")[1]
    return sorted(np.round(1e3 * np.load("e.npy"), 3).tolist()), said


def write(name, points, remark):
    end = name[-3:]
    meshio.Mesh(points, [("triangle", BALL.faces.astype("i4"))]).write(
        name, **({} if end in "obj off" else {"binary": False})
    )
    codes = " ".join(str(code) for code in remark[-3:].encode() + b"\0")
    array = f'<Array type="String" Name="SPACE" format="ascii">{codes}</Array>'
    field = f"<FieldData>{array}</FieldData><Piece"
    old, new = {
        "stl": ("solid", f"solid {remark}"),
        "ply": ("element", f"comment {remark}\nelement"),
        "obj": ("#", f"# {remark}\n#"),
        "off": ("OFF", f"OFF\n# {remark}"),
        "vtk": ("written by", remark),
        "vtu": ("<Piece", field),
    }[end]
    Path(name).write_text(Path(name).read_text().replace(old, new, 1))
    return name


@pytest.mark.parametrize("end", ["stl", "ply", "obj", "off", "vtk", "vtu"])
def test_a_mesh_is_read_in_the_axes_that_it_states(end):
    found, said = vertices(write(f"t.{end}", RAS, "3D Slicer output. SPACE=RAS"))
    assert found == sorted(POINTS.tolist()) and "axes" not in said
    found, said = vertices(write(f"t.{end}", POINTS, "SPACE=RAS"), 'axes = "ALS"')
    assert found == sorted(POINTS.tolist()) and "states the axes RAS" in said


def test_a_stated_unit_is_used_and_guessed_axes_are_announced():
    found, said = vertices(write("t.ply", POINTS / 10, "units: cm"))
    assert found == sorted(POINTS.tolist()) and "read in cm with x to the front" in said


def test_other_files_share_the_axes_that_the_torso_states():
    np.savetxt("e.pts", RAS[:9], header="9", comments="")
    Path("r.toml").write_text(
        f'{SMALL}torso.mesh = "{write("t.obj", RAS, "SPACE=RAS")}"\nelectrodes.file = "e.pts"'
    )
    report("export r.toml --what electrodes -o e.npy")
    assert_allclose(1e3 * np.load("e.npy"), POINTS[:9], atol=1e-6)


def test_one_of_several_meshes_in_a_mat_file_is_named_after_a_colon():
    torso = {"points": POINTS / 1e3, "cells": BALL.faces + 1.0, "unit": "m"}
    savemat(
        "g.mat", {"geo": {"heart": {"node": POINTS / 9, "face": BALL.faces + 1}, "torso": torso}}
    )
    assert vertices("g.mat:geo.torso")[0] == sorted(POINTS.tolist())
    Path("r.toml").write_text('torso.mesh = "g.mat"')
    refused("export r.toml --what electrodes -o e.npy", "geo.heart, geo.torso", "g.mat:")


@pytest.mark.parametrize("first", range(7))
def test_a_concave_face_keeps_its_area_from_any_first_corner(first):
    # An L, with one corner in the middle of a side.
    outline = np.array([[0, 0], [2, 0], [4, 0], [4, 3], [3, 3], [3, 4], [0, 4]]) * 100 - 200
    points = [f"{x} {y} {z}" for z in (0, 500) for x, y in outline]
    lid = np.roll(np.arange(7), first)
    faces = [lid[::-1], lid + 7, *([at, (at + 1) % 7, (at + 1) % 7 + 7, at + 7] for at in range(7))]
    lines = [" ".join(map(str, [len(face), *face])) for face in faces]
    Path("t.off").write_text("\n".join(["OFF 14 9 0", *points, *lines]))
    vertices("t.off")
    report("export r.toml --what maps -o t.vtk")
    mesh = meshio.read("t.vtk")
    assert trimesh.Trimesh(mesh.points, mesh.cells_dict["triangle"]).area == pytest.approx(
        2 * 0.15 + 1.6 * 0.5
    )


def test_values_by_vertex_need_a_format_with_an_order():
    assert "no order" in vertices(write("t.stl", POINTS, ""))[1]
    report("export r.toml --what maps -o own.npy")
    report("analyze own.npy --recipe r.toml -o o.npy")
    np.save("foreign.npy", np.load("own.npy"))
    refused("analyze foreign.npy --recipe r.toml -o o.npy", "t.stl", "no order")

    heart = BALL.vertices * 40 + [20, 20, 300]
    rows = [f"{at},{(z - 255) / 1e3}" for at, z in enumerate(heart[:, 2])]
    Path("on.csv").write_text("\n".join(["node,time (s)", *rows]))
    for name in ["h.ply", "h.stl"]:
        Path(f"{name}.toml").write_text(
            f'heart = {{ mesh = "{write(name, heart, "")}", activation = "on.csv" }}'
        )
    report("export h.ply.toml --what activation -o a.npy")
    assert_allclose(1e3 * np.load("a.npy")[:, 0], heart[:, 2] - 255, atol=1e-3)
    refused("export h.stl.toml --what activation -o a.npy", "h.stl", "no order")


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        ("Name;X (cm);Y (cm);Z (cm)\na;15,5;0;30\nb;0;15,5;20", ""),
        (
            'label,x_m,y_m,z_m\na,.155,0,.3\n# back, "left, 2\n#c,-.155,0,.3\nb,0,.155,.2\n# end',
            "1 row of",
        ),
        ("label,x_mm,y_mm,z_mm\n#1,155,0,300\n#2,0,155,200\n", ""),
    ],
)
def test_a_layout_states_its_unit_and_may_have_comments(text, remark):
    Path("vest.csv").write_text(text)
    Path("r.toml").write_text(f'{SMALL}electrodes.file = "vest.csv"')
    said = report("export r.toml --what electrodes -o e.npy")[1]
    assert_allclose(np.load("e.npy"), [[0.155, 0, 0.3], [0, 0.155, 0.2]], atol=1e-9)
    assert remark in said if remark else said == ""


def maps_of(recipe, dipoles):
    Path("r.toml").write_text(recipe)
    np.savetxt("d.csv", dipoles, delimiter=",", header="x_m,y_m,z_m,px,py,pz", comments="")
    said = report("field r.toml --dipoles d.csv -o f.npy")[1]
    expected = re.search(r"error of about (\d+) %", said)
    return centred(np.load("f.npy")), int(expected[1]) / 100 if expected else 0


def errors(found, true):
    return np.linalg.norm(found - true, axis=1) / np.linalg.norm(true, axis=1)


@pytest.mark.parametrize("depth_mm", [4, 12, 30, 70])
def test_the_error_that_is_expected_near_the_skin_is_that_against_the_series(depth_mm):
    chance = np.random.default_rng(depth_mm)
    turns, radius = chance.uniform(0, 7, 15), 0.155 - depth_mm / 1e3
    places = [radius * np.cos(turns), radius * np.sin(turns), chance.uniform(0.2, 0.3, 15)]
    dipoles = np.column_stack([*places, chance.normal(size=(15, 3))])
    found, expected = maps_of("torso.edge_mm = 30", dipoles)
    error = np.median(errors(found, maps_of("", dipoles)[0]))
    assert error / 1.5 < expected < 1.5 * error if depth_mm < 70 else expected == 0 and error < 0.05


@pytest.mark.parametrize("height_mm", [1, 3, 20])
def test_the_error_that_is_expected_near_a_lung_is_that_against_a_finer_one(height_mm):
    lung = trimesh.creation.icosphere(1, 50).apply_translation([0, 0, 250])
    chance = np.random.default_rng(height_mm)
    weights = chance.dirichlet([2] * 3, 80)[:, :, None]
    places = (lung.triangles * weights).sum(axis=1) + height_mm * lung.face_normals
    dipoles = np.column_stack([places / 1e3, chance.normal(size=(80, 3))])
    recipe = 'torso = { edge_mm = 45, region = [{ mesh = "l.ply", conductivity_s_per_m = 0.04 }] }'
    lung.export("l.ply")
    found, expected = maps_of(recipe, dipoles)
    lung.subdivide().subdivide().subdivide().export("l.ply")
    error = np.median(errors(found, maps_of(recipe, dipoles)[0]))
    assert error / 2 < expected < 2 * error if height_mm < 20 else expected == 0 and error < 0.05, (
        error,
        expected,
    )
