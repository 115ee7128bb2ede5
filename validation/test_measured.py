"""The solvers on real hearts, with no settings. With -s, it prints docs/validation.md's figures."""

import csv
from dataclasses import replace
from pathlib import Path

import measured
import numpy as np
import pytest
import scipy.io
from conftest import centred, refused, report, shared_data
from measured import laplacian, noisy
from test_anatomy import ecgsim as ecgsim_recipe

LINEAR = ["tikhonov0", "tikhonov2", "tsvd", "greensite", "mfs", "tv", "bayes"]


def every_lambda(recording, root=None):
    """Tikhonov's solutions by NumPy. `root` is the inverse of the penalty's matrix."""
    root = np.eye(len(recording.transfer)) if root is None else root
    left, values, right = np.linalg.svd(root @ centred(recording.transfer), full_matrices=False)
    components, patterns = centred(recording.maps) @ right.T, (root @ left).T
    for each in values[0] * np.geomspace(1e-5, 1, 41):
        yield (components * values / (values**2 + each**2)) @ patterns


@pytest.mark.parametrize(("name", "least", "most"), [("cage", 0.93, 0.99), ("sock", 0.6, 0.8)])
def test_measured_tank_to_measured_heart(scratch, name, least, most):
    recording = getattr(measured, name)()
    usual = recording.invert()
    assert usual["method"] == "tikhonov2" and "warning" not in usual["said"]
    best = max(map(recording.correlation, every_lambda(recording)))
    print(f"\n{name}: tikhonov0 at its best λ {best:.3f}")
    assert max(least, best) < recording.correlation(usual["values"]) < most
    for method in LINEAR:
        values = recording.invert(f"--method {method}")["values"]
        print(f"{method}: {recording.correlation(values):.3f}, error {recording.error(values):.2f}")
        assert recording.correlation(values) > best - 0.05


def test_paced_socks_in_a_study(scratch):
    folder = shared_data("utah-paced-socks")
    study = "".join(f"[[solver]]\nmethod = '{name}'\n" for name in ["auto", *LINEAR, "trivial"])
    with open(folder / "beats.csv") as file:
        for at, beat in enumerate(csv.DictReader(file)):
            np.save(f"{at}.npy", np.load(folder / "activation.npy")[at] - 1)
            study += f"""[[data]]
                name = '{beat["file"]}'
                truth = '{folder / beat["file"]}'
                transfer = '{folder}/transfer.npy'
                source_mesh = '{folder}/sock.pts'
                source = 'surface-potential'
                unit = 'mV'
                rate_hz = 1000
                snr_db = 30
                activation = '{at}.npy'
                origin_source = {int(beat["pacing_node"]) - 1}
                bad_sources = {[int(node) - 1 for node in beat["bad_nodes"].split()]}
            """
    Path("s.toml").write_text(f"seeds = [1, 2, 3]\n{study}")
    assert report("study s.toml -o out")[0]["failed"] == 0
    with open("out/summary.csv") as file:
        rows = {(row["solver"], row["score"]): float(row["value"]) for row in csv.DictReader(file)}
    scores = ["spatial_correlation", "activation_correlation", "origin_error_mm"]
    for solver in ["auto", *LINEAR, "trivial"]:
        print(solver, *(f"{rows[solver, score]:.2f}" for score in scores))
    assert 2 < rows["auto", "origin_error_mm"] < 10 < rows["trivial", "origin_error_mm"] / 3
    assert 0.97 < rows["auto", "activation_correlation"] < 0.999


def test_times_from_neighbours_draw_no_false_block(scratch):
    recording = measured.paced(1)
    found = replace(recording, maps=noisy(recording.maps, 30)).invert()
    ends = recording.triangles[:, :2].T
    own = np.gradient(found["values"], axis=0).argmin(axis=0)
    recorded = np.load(shared_data("utah-paced-socks") / "activation.npy")[0]
    lengths = 1e3 * np.linalg.norm(np.subtract(*recording.points[ends]), axis=1)
    ours, real, slopes = (
        np.max(abs(np.subtract(*times[ends])) / lengths)
        for times in (1e3 * found["activation"], recorded, own)
    )
    print(f"the steepest in ms per mm: {ours:.1f}, recorded {real:.1f}, by own slopes {slopes:.1f}")
    assert ours < real < slopes


def ecgsim_times(name):
    return np.loadtxt(shared_data("ecgsim-normal-male") / name, skiprows=1) / 1e3


def agreement(found, times):
    return np.corrcoef(found, times)[0, 1], 1e3 * np.sqrt(np.mean((found - times) ** 2))


def test_a_real_mans_activation(scratch):
    recording, times = measured.ecgsim(), ecgsim_times("user.dep")
    found = recording.invert()
    assert found["method"] == "activation" and "warning" not in found["said"]
    r, error = agreement(found["activation"], times)
    assert 0.7 <= r < 0.95 and error < 0.8e3 * times.std()
    assert found["origin_mm"] == pytest.approx(1e3 * recording.points[found["activation"].argmin()])
    print(
        "\nresidual {residual_percent:.0f} %, spread {activation_spread_ms:.0f} ms".format(**found)
    )
    print(
        "recovery: r {:.2f}, {:.1f} ms".format(
            *agreement(found["recovery"], ecgsim_times("user.rep"))
        )
    )
    for method in ["activation", "tikhonov0", "tikhonov2", "greensite", "tv", "bayes", "trivial"]:
        own = recording.invert(f"--method {method}")["activation"] + 1e-12 * np.arange(257)
        print(method, "r {:.2f}, {:.1f} ms".format(*agreement(own, times)))


@pytest.mark.parametrize("change", ["half", "other half", "noise", "qrs", "weaker"])
def test_that_holds_on_less_of_his_recording(scratch, change):
    whole = measured.ecgsim()
    half = slice(int(change == "half"), None, 2)
    changes = {
        "noise": {"maps": noisy(whole.maps, 20)},
        "qrs": {"maps": whole.maps[:110]},
        "weaker": {"maps": 0.7 * whole.maps},
    }.get(change, {"maps": whole.maps[:, half], "transfer": whole.transfer[:, half]})
    r, _ = agreement(replace(whole, **changes).invert()["activation"], ecgsim_times("user.dep"))
    print(f"{change}: r {r:.2f}")
    assert r > 0.65


def test_the_healthy_man_has_no_zone(scratch):
    recording = measured.ecgsim()
    assert not recording.invert("--method zone")["zone"]["found"]
    folder = shared_data("ecgsim-normal-male")
    rows = np.loadtxt(folder / "bsm_nijmegen_64.rows.txt", dtype=int) - 1
    places = np.loadtxt(folder / "thorax.tri", skiprows=1, max_rows=300)[rows, 1:]
    lines = [f"e{at},{x},{y},{z}\n" for at, (x, y, z) in enumerate(places)]
    Path("e.csv").write_text("".join(["label,x_mm,y_mm,z_mm\n", *lines]))
    Path("r.toml").write_text(ecgsim_recipe().replace('at = "vertices"', 'file = "e.csv"'))
    found, said = report("invert maps.npy --recipe r.toml --method zone -o z.h5")
    assert not found["zone"]["found"] and "only ST is judged" in said


def test_injury_that_is_added_to_his_beat_is_found_where_it_is(scratch):
    recording = measured.ecgsim()
    center = recording.points[np.argmax(recording.points[:, 1])]
    inside = np.linalg.norm(recording.points - center, axis=1) < 0.03
    injury = -0.5 * (recording.truth - recording.truth[0]) * inside @ recording.transfer
    zone = replace(recording, maps=recording.maps + injury).invert("--method zone")["zone"]
    assert zone["found"] and np.linalg.norm(zone["center_mm"] - 1e3 * center) < 20

    shuffled = np.random.default_rng(1).permutation(64)
    wrong = replace(recording, maps=(recording.maps + injury)[:, shuffled]).invert("--method zone")
    assert not wrong["zone"]["found"] and "unexplained" in wrong["said"]


def layouts(count):
    """All electrodes, and some of them at random."""
    chance = np.random.default_rng(count)
    return [
        np.sort(chance.choice(count, size, False))
        for size in {32, 64, count // 2, count}
        if 32 <= size <= count
    ]


@pytest.mark.parametrize("order", [0, 2])
@pytest.mark.parametrize("name", ["cage", "sock", "paced 2", "paced 6", "paced 1200", "ecgsim"])
def test_auto_is_near_the_best_lambda(scratch, name, order):
    kind, _, number = name.partition(" ")
    whole = measured.paced(int(number) % 9) if number else getattr(measured, kind)()
    if number == "1200":
        folder = shared_data("utah-paced-socks")
        transfer = measured.tank_transfer(folder / "tank", folder / "sock", "belts = 25")
        whole = replace(whole, maps=whole.truth @ transfer, transfer=transfer)
    root = np.linalg.pinv(laplacian(whole.points, whole.triangles), 1e-10) if order else None
    ratios = []
    for kept in layouts(whole.maps.shape[1]):
        for decibels in [20, 30, 40]:
            maps = noisy(whole.maps[:, kept], decibels)
            part = replace(whole, maps=maps, transfer=whole.transfer[:, kept])
            ours = part.error(part.invert(f"--method tikhonov{order} --rereference")["values"])
            ratios.append(ours / min(map(part.error, every_lambda(part, root))))
    print(f"{name}, order {order}: median {np.median(ratios):.2f}, worst {max(ratios):.2f}")
    assert all(0.97 < ratio < 1.15 for ratio in ratios)


def test_auto_sees_errors_that_a_few_large_components_hide(scratch):
    """Cross-validation nearly interpolates some of these layouts."""
    whole, chance = measured.cage(), np.random.default_rng(99)
    for at, size in enumerate([32, 32, 32, 32, 48, 48, 64, 64]):
        kept = np.sort(chance.choice(192, size, False))
        maps = noisy(whole.maps[:, kept], 40, 3 * at + 2)
        part = replace(whole, maps=maps, transfer=whole.transfer[:, kept])
        ours = part.error(part.invert("--method tikhonov0 --rereference")["values"])
        assert ours < 1.15 * min(map(part.error, every_lambda(part)))


@pytest.mark.parametrize("rule", ["gcv", "creso", "l-curve", "discrepancy"])
@pytest.mark.parametrize("name", ["cage", "sock", "ecgsim", "paced"])
def test_no_rule_fails_silently(scratch, name, rule):
    recording = measured.paced(3) if name == "paced" else getattr(measured, name)()
    for maps in [noisy(recording.maps, 20), noisy(recording.maps, 40)]:
        part = replace(recording, maps=maps)
        for method in ["tikhonov0", "tikhonov2"]:
            usual, own = (part.invert(f"--method {method} --lambda {it}") for it in ["auto", rule])
            ratio = part.error(own["values"]) / part.error(usual["values"])
            assert ratio < 1.5 or f"the λ of {rule}" in own["said"], (method, ratio)


def test_everything_from_one_mat_file(scratch):
    recording = measured.paced(4)
    expected = recording.invert("--snr-db 30")
    heart = {"node": 1e3 * recording.points.T, "face": recording.triangles.T + 1}
    maps = {"potvals": 1e3 * recording.maps.T, "unit": "mV", "samplefrequency": 1000}
    scipy.io.savemat("all.mat", {"ts": maps, "A": recording.transfer.T, "heart": heart})
    words = "invert all.mat --source-mesh all.mat:heart --source surface-potential --snr-db 30"
    found, _ = report(f"{words} --transfer all.mat:A -o x.npy")
    assert found["origin_mm"] == pytest.approx(expected["origin_mm"])
    np.testing.assert_allclose(np.load("x.npy"), expected["values"], atol=1e-9)
    refused(f"{words} --transfer all.mat:B -o x.npy", "all.mat", "`B`")
