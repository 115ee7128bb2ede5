"""NumPy and SciPy recompute our solvers and scores, and public data tries `--lambda auto`."""

import csv
import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.stats
from conftest import ROOT, centred, shared_data
from numpy.testing import assert_allclose


def invert(run, maps, lead_field, flags):
    np.save("maps.npy", maps)
    np.save("a.npy", lead_field)
    finding = json.loads(run(f"invert maps.npy --transfer a.npy {flags} -o x.npy --json"))
    return np.load("x.npy"), finding["lambda"]


def exported(run, what, recipe="heart.cells = 700\ntime = { rate_hz = 400, samples = 201 }"):
    Path("r.toml").write_text(recipe)
    run(f"export r.toml --what {what} -o e.npy")
    return np.load("e.npy").astype(float)


def noisy(maps, decibels):
    size = np.sqrt(np.mean(maps**2)) * 10 ** (-decibels / 20)
    return maps + np.random.default_rng(decibels).normal(0, size, maps.shape)


@pytest.mark.parametrize("shape", [(30, 50), (50, 30)])
def test_solutions_are_those_of_the_normal_equations(run, shape):
    chance = np.random.default_rng(1)
    a, maps = chance.normal(size=shape), chance.normal(size=(7, shape[1]))
    ours, _ = invert(run, np.asfortranarray(maps), a.astype(">f8"), "--method tikhonov0 --lambda 2")
    assert_allclose(ours, np.linalg.solve(a @ a.T + 4 * np.eye(len(a)), a @ maps.T).T, atol=1e-10)
    ours, _ = invert(run, maps, a, "--method tsvd --lambda 5")
    assert_allclose(ours, maps @ np.linalg.pinv(a, 5 / np.linalg.norm(a, 2)), atol=1e-10)


def test_tikhonov2_minimises_the_cotangent_laplacian(run):
    recipe = "heart.cells = 150\nelectrodes = { belts = 6, per_belt = 12 }"
    a, maps = centred(exported(run, "lead-field", recipe)), centred(exported(run, "maps", recipe))
    run("invert r.toml --method tikhonov2 --lambda 900 -o e.h5")
    with h5py.File("e.h5") as file:
        ours, points = file["values"][:], file["sources/position"][:]
        triangles = file["sources/triangles"][:]
    laplacian = np.zeros((150, 150))
    for apex, i, j in np.vstack([np.roll(triangles, by, axis=1) for by in range(3)]):
        u, v = points[i] - points[apex], points[j] - points[apex]
        weight = u @ v / np.linalg.norm(np.cross(u, v)) / 2
        laplacian[np.ix_([i, j], [i, j])] += weight * np.array([[1, -1], [-1, 1]])
    system = a @ a.T + 900**2 * laplacian @ laplacian + 1e9
    theirs = np.linalg.solve(system, a @ maps.T).T
    assert np.linalg.norm(ours - theirs) < 1e-3 * np.linalg.norm(theirs)


def test_each_rule_picks_the_lambda_of_its_definition(run):
    a = centred(exported(run, "lead-field"))
    maps = centred(noisy(exported(run, "maps"), 30))
    _, values, right = np.linalg.svd(a, full_matrices=False)
    powers, grid = ((maps @ right.T) ** 2).sum(axis=0), values[0] * np.geomspace(1e-4, 1, 2000)
    kept = values**2 / (values**2 + grid[:, None] ** 2)
    left = (maps**2).sum() - powers.sum() + ((1 - kept) ** 2 * powers).sum(axis=1)
    size = (kept**2 * powers / values**2).sum(axis=1)
    x, y, slope = np.log(left), np.log(size), np.gradient
    bend = slope(x) * slope(slope(y)) - slope(slope(x)) * slope(y)
    creso = slope(grid**2 * size - left, grid**2)
    noise = 1e6 * np.std(maps - centred(exported(run, "maps")))
    for rule, index in {
        "gcv": np.argmin(left / (1199 - kept.sum(axis=1)) ** 2),
        "l-curve": np.argmax(bend / np.hypot(slope(x), slope(y)) ** 3),
        "creso": 1 + np.argmax((creso[1:-1] > creso[:-2]) & (creso[1:-1] > creso[2:])),
        f"discrepancy --noise-uv {noise}": np.searchsorted(
            left, 1199 * len(maps) * (noise / 1e6) ** 2
        ),
    }.items():
        ours = invert(run, maps, a, f"--method tikhonov0 --lambda {rule}")[1]
        assert ours == pytest.approx(grid[index], rel=0.07), rule


def auto_over_best(run, truth, maps, a):
    """Our error with `auto`, over the least that any λ gives."""
    left, values, right = np.linalg.svd(a, full_matrices=False)
    components = maps @ right.T

    def error(estimate):
        return np.linalg.norm(centred(estimate - truth))

    grid = values[0] * np.geomspace(1e-5, 1, 60)
    best = min(error(components * values / (values**2 + each**2) @ left.T) for each in grid)
    return error(invert(run, maps, a, "--method tikhonov0")[0]) / best


@pytest.mark.parametrize("decibels", [20, 30, 40])
def test_auto_is_near_the_best_on_our_lead_fields(run, decibels):
    truth, a = exported(run, "moments"), exported(run, "lead-field")
    wrong = exported(run, "lead-field", "heart = { cells = 700, center_mm = [39, 28, 333] }")
    for electrodes in [slice(None), slice(None, None, 13)]:
        maps = noisy(truth @ a[:, electrodes], decibels)
        for assumed in [a, wrong]:
            assert 0.98 < auto_over_best(run, truth, maps, assumed[:, electrodes]) < 1.15


@pytest.mark.parametrize("decibels", [20, 30, 40])
def test_auto_is_near_the_best_on_ecgsims_matrix(run, decibels):
    folder = shared_data("ecgsim-normal-male")
    a, truth = np.load(folder / "transfer.npy").T / 100, np.load(folder / "source.npy").T
    assert 0.98 < auto_over_best(run, truth, noisy(truth @ a, decibels), a) < 1.15


def test_scores_are_scipys(run):
    truth = exported(run, "moments")
    np.save("x.npy", estimate := 0.8 * noisy(truth, 3) + 1e-8)
    ours = json.loads(run("score x.npy --truth r.toml --json"))
    estimate, truth = centred(estimate), centred(truth)
    sizes = np.linalg.norm(truth, axis=1)
    y, x = (table[sizes > 0.1 * sizes.max()] for table in (estimate, truth))
    y_size, x_size = (np.linalg.norm(table, axis=1, keepdims=True) for table in (y, x))
    for name, theirs in {
        "spatial_correlation": scipy.stats.pearsonr(y, x, axis=1).statistic,
        "temporal_correlation": scipy.stats.pearsonr(estimate, truth, axis=0).statistic,
        "relative_error": np.linalg.norm(estimate - truth) / np.linalg.norm(truth),
        "rdm": np.linalg.norm(y / y_size - x / x_size, axis=1),
        "mag": y_size / x_size,
    }.items():
        assert ours[name] == pytest.approx(np.median(theirs), rel=5e-3), name


def test_the_moving_dipole_of_a_real_patient_leaves_what_numpy_leaves(run):
    import wfdb
    from wfdb.processing import xqrs_detect

    path = shared_data("wfdb") / "s0010_re.hea"
    ours = json.loads(run("moving-dipole --json", path))
    leads = wfdb.rdrecord(str(path.with_suffix(""))).p_signal
    beats = xqrs_detect(leads[::4, 8], 250, verbose=False)[1:-1] * 4
    beat = np.mean([leads[at - 200 : at + 200] for at in beats], axis=0)
    peak = 100 + np.argmax(abs(beat[100:300, 1] - np.median(beat[:, 1])))
    first, last = (peak + round(1e3 * time) for time in ours["qrs_s"])
    qrs = beat[first : last + 1] - beat[first - 30 : first - 10].mean(axis=0)
    left = np.sqrt(np.linalg.lstsq(qrs[:, 12:], qrs[:, 6:12])[1]) / np.linalg.norm(
        qrs[:, 6:12], axis=0
    )
    assert_allclose([lead["residual_percent"] for lead in ours["leads"]], 100 * left, atol=4)
    assert all(0 < mu <= 1 for lead in ours["leads"] for mu in lead["mu"])


def test_the_example_studies_run(run):
    for name in ["own-solver.study.toml", "solver.py"]:
        shutil.copy(ROOT / "configs" / name, name)
    assert json.loads(run("study own-solver.study.toml -o own --json"))["failed"] == 0
    with open("own/results.csv") as file:
        mine = [row for row in csv.DictReader(file) if row["solver"] == "mine"]
    assert len(mine) == 24 and all(0.3 < float(row["spatial_correlation"]) < 0.95 for row in mine)

    Path("ready.toml").write_text(run("recipe study").replace("# cases", "cases"))
    assert json.loads(run("study ready.toml -o ready --json"))["failed"] == 0
    assert "homogeneous lead field" in Path("ready/report.html").read_text()
