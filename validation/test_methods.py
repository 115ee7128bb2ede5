"""Each method against a closed form or an invariant, on a user's own matrix and mesh."""

import csv
from dataclasses import replace
from pathlib import Path

import measured
import meshio
import numpy as np
import pytest
import scipy.stats
from conftest import centred, refused, relative_error, report
from measured import Recording, noisy
from scipy.spatial.transform import Rotation
from scipy.special import eval_legendre
from test_anatomy import ball

HEART, TORSO = 0.04, 0.1


def spheres(truth, decibels=40):
    """Degree n arrives at an insulated sphere times (2n + 1)·qⁿ⁺¹/(n + (n + 1)·q²ⁿ⁺¹)."""
    (points, triangles), (electrodes, _) = ball(300, HEART), ball(150, TORSO)
    cosines, q = points @ electrodes.T / (HEART * TORSO), HEART / TORSO
    gains = [(2 * n + 1) * q ** (n + 1) / (n + (n + 1) * q ** (2 * n + 1)) for n in range(12)]
    transfer = sum((2 * n + 1) * gain * eval_legendre(n, cosines) for n, gain in enumerate(gains))
    values = truth(points / HEART)
    maps = noisy(values @ transfer / 300, decibels)
    return Recording(maps, transfer / 300, points, triangles, values)


def front(directions, width_ms=1.0):
    """It leaves the pole at 30 ms, and takes 90 ms to the other."""
    times = 30 + 90 * np.arccos(directions[:, 2]) / np.pi
    return -0.01 * centred(np.tanh((np.arange(160)[:, None] - times) / width_ms))


def test_mfs_needs_no_matrix_to_undo_the_closed_form(scratch):
    def harmonics(at):
        return 0.01 * np.array([at[:, 0], at[:, 0] * at[:, 1], eval_legendre(3, at[:, 2])])

    recording = spheres(harmonics, 80)
    np.save("maps.npy", recording.maps)
    for name, (points, triangles) in {"heart": ball(300, 40), "torso": ball(900, 100)}.items():
        meshio.write_points_cells(f"{name}.obj", points, [("triangle", triangles)])
    lines = [f"e{at},{x},{y},{z}\n" for at, (x, y, z) in enumerate(ball(150, 100)[0])]
    Path("e.csv").write_text("".join(["label,x_mm,y_mm,z_mm\n", *lines]))
    Path("r.toml").write_text(
        "torso.mesh = 'torso.obj'\nheart.mesh = 'heart.obj'\nelectrodes.file = 'e.csv'"
    )
    report("invert maps.npy --recipe r.toml --method mfs -o x.npy")
    assert relative_error(centred(np.load("x.npy")), recording.truth) < 0.05


def test_tv_keeps_a_front_sharper_and_greensite_beats_one_lambda(scratch):
    recording = spheres(front, 30)
    errors = {
        method: recording.error(recording.invert(f"--method {method}")["values"])
        for method in ["tikhonov2", "tv", "greensite"]
    }
    assert errors["tv"] < 0.85 * errors["tikhonov2"] and errors["greensite"] < errors["tikhonov2"]


def test_bayes_has_the_error_and_the_uncertainty_of_the_true_posterior(scratch):
    chance = np.random.default_rng(2)
    root = chance.normal(size=(60, 300)) * 1e-3 * 0.93 ** np.arange(60)[:, None]
    recording = spheres(lambda _: centred(chance.normal(size=(400, 60)) @ root), 30)
    np.save("prior.npy", chance.normal(size=(1500, 60)) @ root)
    found = recording.invert("--method bayes --prior prior.npy")

    seen, maps = centred(root) @ centred(recording.transfer), centred(recording.maps)
    noise = np.var(maps - recording.truth @ centred(recording.transfer))
    ideal = maps @ np.linalg.solve(seen.T @ seen + noise * np.eye(150), seen.T) @ root
    assert 0.99 < recording.error(found["values"]) / recording.error(ideal) < 1.2
    assert recording.error(found["values"]) < 0.5 * recording.error(recording.invert()["values"])
    scores = centred(found["values"] - recording.truth) / found["uncertainty"]
    assert 0.7 < scores.std() < 1.4


def test_an_origin_is_found_from_few_electrodes_and_from_many(scratch):
    recording = spheres(front, 30)
    few = replace(recording, maps=recording.maps[:, 3::15], transfer=recording.transfer[:, 3::15])
    for part in [recording, few]:
        found = part.invert("--method origin")
        assert np.linalg.norm(np.subtract(found["origin_mm"], [0, 0, 1e3 * HEART])) < 10


def test_a_sharp_line_of_block_in_the_values_stays_one(scratch):
    def blocked(at):
        times = 40 + 10 * at[:, 2] + 30 * (at[:, 0] > 0)
        return 0.05 * np.tanh(np.arange(140)[:, None] - times)

    recording = replace(spheres(blocked), source="double-layer")
    exact = replace(recording, maps=recording.truth, transfer=np.eye(300))
    found = exact.invert("--method tikhonov0 --lambda 0")["activation"]
    assert abs(1e3 * found - np.argmax(recording.truth > 0, axis=0) + 0.5).max() < 3


@pytest.mark.parametrize(
    "method", ["greensite", "mfs", "tv", "bayes", "activation", "origin", "zone"]
)
def test_threads_reference_winding_and_axes_change_nothing(scratch, method):
    recording = spheres(front) if method == "mfs" else measured.ecgsim()
    usual = recording.invert(f"--method {method} --threads 1")
    assert np.array_equal(
        recording.invert(f"--method {method} --threads 3")["values"], usual["values"]
    )
    turn = Rotation.from_euler("z", 90, degrees=True)
    other = replace(
        recording,
        maps=recording.maps - recording.maps[:, :3].mean(axis=1, keepdims=True),
        triangles=recording.triangles[:, ::-1],
        points=turn.apply(recording.points) + 0.3,
    ).invert(f"--method {method}")
    # A search by chance may take another path, to a wave that is as good.
    within = 8e-3 if method in ["activation", "zone", "origin"] else 1e-3
    assert np.sqrt(np.mean((other["activation"] - usual["activation"]) ** 2)) < within


def test_an_open_sock_is_a_source_mesh(scratch):
    recording = measured.sock()
    triangles = measured.utah_mesh(measured.shared_data("utah-sock-tank") / "25feb97_sock")[1]
    for method in ["auto", "mfs", "tv", "bayes"]:
        found = replace(recording, triangles=triangles).invert(f"--method {method}")
        assert 0.45 < recording.correlation(found["values"]) < 0.8, method


def test_a_mesh_or_a_flag_that_does_not_fit_is_refused(scratch):
    recording = spheres(front)
    recording.save()
    np.save("turned.npy", recording.transfer.T)
    np.save("wide.npy", np.hstack([recording.maps] * 2))
    np.save("one.npy", recording.maps[70:71])
    cells = [("triangle", recording.triangles.astype("i4"))]
    meshio.write_points_cells("h.stl", recording.points, cells)
    meshio.write_points_cells("lone.ply", np.vstack([recording.points, [0, 0, 0]]), cells)
    own = "maps.npy --transfer a.npy --source-mesh heart.ply --mesh-unit m"
    known = f"{own} --source surface-potential"
    for words, *parts in [
        (own, "a.npy", "--source surface-potential"),
        (known.replace("-unit m", "-unit mm"), "heart.ply", "no heart", "--mesh-unit"),
        (known.replace("-unit m", "-unit inch"), "inch", "mm"),
        (known.replace("heart.ply", "h.stl"), "h.stl", "does not number"),
        (known.replace("heart.ply", "lone.ply"), "lone.ply", "vertex 300"),
        (known.replace("a.npy", "turned.npy").replace("maps", "wide"), "turned.npy", "transposed"),
        (f"{known} --method activation", "double-layer"),
        (f"{own} --source double-layer --method mfs", "surface-potential"),
        (f"{known} --method zone", "double-layer"),
        (f"{known} --method origin --lambda 3", "--lambda"),
        (f"{known} --method tv --prior a.npy", "--prior", "bayes"),
        (f"{known} --method bayes --prior a.npy", "300 × 150", "300 sources"),
        (
            f"{own.replace('maps', 'one')} --source double-layer --method activation",
            "one.npy",
            "no QRS",
        ),
        ("maps.npy --transfer a.npy --method tv", "--source-mesh"),
        ("maps.npy --transfer a.npy --method origin", "--source-mesh"),
    ]:
        refused(f"invert {words} -o e.h5", *parts)


DATA = """[[data]]
maps = 'maps.npy'
transfer = 'a.npy'
source_mesh = 'heart.ply'
mesh_unit = 'm'
source = 'surface-potential'
rate_hz = 1000
"""


def test_a_studys_scores_intervals_and_tests_are_scipys(scratch):
    recording = spheres(front)
    recording.save()
    np.save("x.npy", recording.truth)
    pole = recording.points[:, 2].argmax()
    np.savetxt("segments.txt", recording.points[:, 2] > 0.02, "%d")
    solvers = "".join(f"[[solver]]\nmethod = '{name}'\n" for name in ["tsvd", "trivial"])
    solvers += "[[solver]]\nmethod = 'greensite'\nname = '=a|b_&%'\n"
    truth = f"truth = 'x.npy'\nsnr_db = 5\norigin_source = {pole}\nsegments = 'segments.txt'"
    Path("s.toml").write_text(f"seeds = {list(range(20))}\n{solvers}{DATA}{truth}")
    report("study s.toml -o out")
    with open("out/results.csv") as runs, open("out/summary.csv") as summary:
        runs, summary = list(csv.DictReader(runs)), list(csv.DictReader(summary))

    def scores(solver, score):
        return np.array([float(run[score]) for run in runs if run["solver"] == solver])

    def row(solver, score):
        return next(it for it in summary if (it["solver"], it["score"]) == (solver, score))

    own, best = (scores(name, "spatial_correlation") for name in ["tsvd", "'=a|b_&%"])
    line = row("tsvd", "spatial_correlation")
    interval = scipy.stats.quantile_test(own).confidence_interval()
    assert [float(line[key]) for key in ["value", "low", "high"]] == pytest.approx(
        [np.median(own), *interval]
    )
    # Holm doubles the smaller of two.
    assert float(line["p_best"]) == pytest.approx(2 * scipy.stats.wilcoxon(own, best).pvalue)
    hits = sum(run["origin_in_segment"] == "true" for run in runs if run["solver"] == "tsvd")
    wilson = scipy.stats.binomtest(hits, 20).proportion_ci(method="wilson")
    line = row("tsvd", "origin_in_segment")
    assert [float(line["low"]), float(line["high"])] == pytest.approx([*wilson], abs=1e-9)

    chords, arcs = (
        scores("trivial", name) for name in ["origin_error_mm", "origin_surface_error_mm"]
    )
    assert arcs == pytest.approx(2e3 * HEART * np.arcsin(chords / (2e3 * HEART)), rel=0.05)
    assert r"| =a\|b\_\&% |" in Path("out/summary.md").read_text()
    assert r"=a$|$b\_\&\% &" in Path("out/summary.tex").read_text()


def test_data_that_does_not_fit_is_refused_before_anything_runs(scratch):
    recording = spheres(front)
    recording.save()
    np.save("seconds.npy", np.full(300, 0.05))
    np.savetxt("nodes.csv", np.arange(300))
    for keys, *parts in [
        (f"{DATA}activation = 'nodes.csv'", "only counts"),
        (f"{DATA}truth = 'a.npy'", "300 × 150", "160 samples"),
        (f"{DATA}activation = 'seconds.npy'", "under 2 ms"),
        (f"{DATA}segments = 'seconds.npy'", "whole numbers"),
        (f"{DATA}origin_source = 300", "from 0 to 299"),
        (f"{DATA}origin_mm = [0, 0, 900]", "far from the heart"),
        (f"{DATA}recipe = 'r.toml'", "one model"),
        (DATA.replace("maps = 'maps.npy'", ""), "no maps"),
        (DATA.replace("'m'", "'mm'"), "heart.ply", "mesh_unit"),
        (DATA.replace("maps.npy", "lost.npy"), "lost.npy"),
        (f"[[recording]]\nsnr_db = 20\n{DATA}", "only for simulated"),
        (f"[[solver]]\nmethod = 'tv'\nprior = 'a.npy'\n{DATA}", "only bayes"),
    ]:
        Path("s.toml").write_text(keys)
        refused("study s.toml -o out", *parts)
        assert not Path("out").exists()
