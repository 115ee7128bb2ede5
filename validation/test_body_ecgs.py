"""An independent reader holds the 12 leads of [body] to the textbook, and to a measured ECG."""

import runpy
import subprocess
import tomllib

import h5py
import meshio
import numpy as np
import pytest
import tomli_w
from conftest import BINARY, relative_error, shared_data

SEGMENTS = range(1, 18)
INFERIOR = "II III aVF"

# The leads in which an ectopic beat is mainly positive, and those in which it is mainly negative.
# A wave leaves the leads that face its origin, and one from the free wall has the shape of RBBB.
ORIGINS = {
    1: (f"{INFERIOR} V1 V4", "aVL"),
    2: (f"{INFERIOR} V4 V6", "aVR"),
    3: ("I aVL V4 V6", "III aVF"),
    4: ("V1 V4", INFERIOR),
    5: ("V1 V4", "I II V6"),
    6: ("III aVF V1 V4", "I aVL V6"),
    7: (f"{INFERIOR} V1", "aVL V3 V4"),
    8: (f"{INFERIOR} V6", "V1 V2"),
    9: ("I aVL V6", "III aVF"),
    10: ("aVL V1", INFERIOR),
    11: ("V1", "I II V5 V6"),
    12: ("III V1", "I aVL V5 V6"),
    13: ("III aVF", "I V2 V3 V4 V5"),
    14: ("I aVL", "III V1 V2"),
    15: ("aVR V1", f"{INFERIOR} V4 V5 V6"),
    16: ("aVR V1", "I II V4 V5 V6"),
    17: ("aVR", "II V3 V4 V5 V6"),
}
# From these the wave spreads to both ventricles at once. Its QRS has too little area to turn T.
BALANCED = (2, 3, 9)

# A lead that faces each segment, and one that faces away.
LESIONS = {
    1: ("aVL", "III"),
    2: ("V1", "V6"),
    3: ("V1", "V6"),
    4: ("III", "V2"),
    5: ("V6", "V2"),
    6: ("aVL", "III"),
    7: ("V4", "III"),
    8: ("V2", "V6"),
    9: ("V1", "V6"),
    10: ("III", "V2"),
    11: ("V6", "V2"),
    12: ("V6", "V1"),
    13: ("V3", "III"),
    14: ("V1", "V6"),
    15: ("aVF", "V2"),
    16: ("V5", "V1"),
    17: ("V3", None),
}
SEPTAL = (2, 3, 8, 9, 14)


@pytest.fixture(scope="module")
def clinic():
    return runpy.run_path(str(shared_data("../clinic") / "read_ecg.py"))


def ecgs(folder, body, cases):
    recipe = {"body": body, "electrodes": {"belts": 1, "per_belt": 4}, "case": cases}
    (folder / "r.toml").write_text(tomli_w.dumps(recipe))
    subprocess.run([BINARY, "bank", "r.toml", "-o", "b.h5"], cwd=folder, check=True)
    with h5py.File(folder / "b.h5") as bank:
        return dict(zip(bank["cases/name"].asstr(), bank["ecg/bounded"][:], strict=True))


def conditions(*names):
    return [{"name": name, "condition": name} for name in names]


@pytest.fixture(scope="module", params=["male", "female"])
def beats(request, clinic, tmp_path_factory):
    cases = tomllib.loads(subprocess.check_output([BINARY, "recipe", "body"], text=True))["case"]
    cases.append({"name": "lpfb", "block": ["lpfb"]})
    for segment in SEGMENTS:
        cases.append({"name": f"origin {segment}", "origin": {"segment": segment}})
        for kind in ("ischemia", "scar"):
            lesion = {"kind": kind, "segments": [segment]}
            cases.append({"name": f"{kind} {segment}", "lesions": [lesion]})
    return ecgs(tmp_path_factory.mktemp("body"), {"torso": request.param}, cases)


@pytest.fixture
def read(clinic):
    return lambda ecg: clinic["measure"](ecg, 1000)


def test_every_finding_holds_for_its_condition(clinic, beats, read):
    failures = {name: clinic["check"](read(beats[name]), name) for name in clinic["FINDINGS"]}
    assert len(failures) == 16 and not any(failures.values()), failures


def test_the_healthy_beat_has_no_finding_and_no_other_is_normal(clinic, beats, read):
    for name in set(clinic["FINDINGS"]) - {"normal"}:
        assert clinic["check"](read(beats["normal"]), name), name
        assert clinic["check"](read(beats[name]), "normal"), name


def test_the_healthy_beat_has_a_septal_q_and_a_plain_v1(beats, read):
    healthy = read(beats["normal"])
    assert 0.03 < healthy["V6"].q_mv < 0.25 and healthy["V6"].q_ms < 30
    assert healthy["V1"].r_mv > 0.1 and healthy["V1"].r_prime_mv == 0
    assert all(healthy[lead].t_humps == 1 for lead in ("I", "II", "V2", "V3", "V4", "V5", "V6"))


def test_posterior_fascicular_block_turns_the_axis_to_the_right(beats, read):
    blocked = read(beats["lpfb"])
    # It stops short of the clinic's 90°, as docs/body.md says, and so is no named condition.
    assert blocked.qrs_axis_deg > read(beats["normal"]).qrs_axis_deg + 25 and blocked.qrs_ms < 120
    assert blocked["aVL"].s_mv > 0.3 and blocked["III"].positive


def test_a_sinus_p_wave_and_the_pr_interval(beats, read):
    p_wave = 1e3 * beats["normal"][:160]
    start, *_, end = np.flatnonzero(p_wave[:, 1] > 0.01)
    assert 60 < end - start < 120 and 0.05 < p_wave[:, 1].max() < 0.25
    assert p_wave[:end, 0].mean() > 0.02 and p_wave[:end, 3].mean() < -0.02
    assert 120 < read(beats["normal"]).qrs_onset_ms - start < 200
    assert 70 < read(beats["wpw-left"]).qrs_onset_ms - start < 120
    assert not beats["pvc-rvot"][:150].any()


def test_the_healthy_beat_is_like_its_subjects_own(beats):
    table = np.loadtxt(shared_data("oxford-heart") / "ecg.csv", delimiter=",", skiprows=1)[:, 1:]
    ours = beats["normal"][:, [0, 1, 6, 7, 8, 9, 10, 11]]

    def correlation(lag, window):
        pairs = zip(ours[lag:][window].T, table[window].T, strict=True)
        return np.mean([np.corrcoef(*pair)[0, 1] for pair in pairs])

    qrs, whole = slice(100, 190), slice(90, 500)
    lag = max(range(50, 110), key=lambda lag: correlation(lag, qrs))
    print(f"correlation {correlation(lag, qrs):.3f} over QRS, {correlation(lag, whole):.3f} in all")
    assert correlation(lag, qrs) > 0.9 and correlation(lag, whole) > 0.9


def test_an_origin_in_any_segment_shows_where_it_is(beats, read):
    for segment, (positive, negative) in ORIGINS.items():
        beat = read(beats[f"origin {segment}"])
        assert 120 <= beat.qrs_ms <= 220, segment
        assert segment in BALANCED or beat.spatial_qrs_t_deg >= 110, segment
        assert all(beat[lead].positive for lead in positive.split()), segment
        assert all(beat[lead].negative for lead in negative.split()), segment


def test_the_area_of_qrst_does_not_depend_on_the_origin(beats):
    """Wilson's ventricular gradient, which is why T is discordant where QRS is large."""
    healthy = beats["normal"].sum(axis=0)
    areas = [beats[f"origin {segment}"].sum(axis=0) for segment in SEGMENTS]
    # Coupling evens out the recovery, which changes it a little.
    assert max(relative_error(area, healthy) for area in areas) < 0.3


def test_ischemia_in_any_segment_raises_st_in_the_lead_that_faces_it(beats, read):
    healthy = read(beats["normal"])
    for segment, (facing, away) in LESIONS.items():
        beat = read(beats[f"ischemia {segment}"])
        assert beat[facing].st_mv - healthy[facing].st_mv > 0.02, segment
        assert away is None or beat[away].st_mv - healthy[away].st_mv < -0.01, segment


def test_a_scar_in_any_segment_leaves_st_and_takes_the_wall_from_early_qrs(clinic, beats, read):
    healthy = read(beats["normal"])
    early = slice(int(healthy.qrs_onset_ms), int(healthy.qrs_onset_ms) + 50)
    for segment, (facing, _) in LESIONS.items():
        beat = read(beats[f"scar {segment}"])
        assert max(abs(beat[lead].j_mv - healthy[lead].j_mv) for lead in beat.leads) < 0.05, segment
        # The septum fires from both faces, so its loss has no one direction.
        change = (beats[f"scar {segment}"] - beats["normal"])[early, clinic["LEADS"].index(facing)]
        assert segment in SEPTAL or 1e3 * change.mean() < -0.02, segment


@pytest.fixture
def missed(clinic, read, tmp_path):
    def missed(body):
        beats = ecgs(tmp_path, body, conditions(*clinic["FINDINGS"]))
        rules = [f"{n}: {rule}" for n in beats for rule in clinic["check"](read(beats[n]), n)]
        print(*rules, sep="\n")
        return rules

    return missed


@pytest.mark.parametrize("torso", ["male", "female"])
def test_another_heart_needs_no_tuning(missed, torso):
    rules = missed({"heart": str(shared_data("cobiveco-heart") / "heart.vtp"), "torso": torso})
    known = ("normal: the number of QRS notches",) if torso == "female" else ()
    assert all(rule.startswith(known) for rule in rules)


def test_the_subjects_own_tetrahedra_and_fibres_from_another_writer(missed, tmp_path):
    def load(name):
        return np.load(shared_data("oxford-heart") / f"{name}.npy")

    mesh = meshio.Mesh(load("points"), [("tetra", load("tets"))], {"fiber": load("fibre")})
    mesh.write(tmp_path / "own.vtk")
    rules = missed({"heart": "own.vtk", "axes": "LPS"})
    # Its fibres turn through 70°, and the defaults were fitted with 120°.
    known = ("normal: R does not grow", "normal: T from", "rbbb: S wider", "lafb: the QRS axis")
    assert all(rule.startswith(known) for rule in rules)
