"""The solvers on a [body], whose beats they have no model of, and the standard benchmark."""

import csv
import json
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import ROOT, outcome, refused, report, shared_data

COMMON = "electrodes = { belts = 10, per_belt = 20 }\ntime = { rate_hz = 500, samples = 351 }\n"


def rows(path):
    with open(path) as file:
        return list(csv.DictReader(file))


def cases(**causes):
    return "".join(f"[[case]]\nname = '{name}'\n{keys}\n" for name, keys in causes.items())


def other_heart():
    return f"[body]\ntorso = 'female'\nheart = '{shared_data('cobiveco-heart')}/heart.vtp'\n"


def test_origins_in_another_heart_with_a_wrong_model(scratch):
    places = [f"{{ segment = {at}, depth = {at % 2} }}" for at in [2, 5, 10, 13, 16]]
    origins = {f"o{at}": f"origin = {place}" for at, place in enumerate([*places, "'rvot'"])}
    Path("r.toml").write_text(COMMON + other_heart() + cases(**origins))
    Path("s.toml").write_text(
        "recipe = 'r.toml'\nlayout = [{}, { at = 'standard' }]\nsolver = [{ method = 'origin' }]"
    )
    report("study s.toml -o out")
    runs = rows("out/results.csv")
    for layout, most in [("200 electrodes", 10), ("12 leads", 20)]:
        errors = [float(run["origin_error_mm"]) for run in runs if run["layout"] == layout]
        assert len(errors) == 6 and 1 < np.median(errors) < most


def test_zones_in_another_heart_with_a_wrong_model(scratch):
    ball = "lesions = [{ kind = 'ischemia', at = { segment = 11, depth = 0.5 }, diameter_mm = 45 }]"
    named = {name: f"condition = '{name}'" for name in ["normal", "lbbb", "stemi-rca"]}
    Path("r.toml").write_text(COMMON + other_heart() + cases(ball=ball, **named))
    Path("s.toml").write_text("recipe = 'r.toml'\nsolver = [{ method = 'zone' }]")
    report("study s.toml -o out")
    runs = {run["case"]: run for run in rows("out/results.csv")}
    assert [run["zone_outcome"] for run in runs.values()] == [
        "hit",
        "correct-rejection",
        "correct-rejection",
        "hit",
    ]
    assert 1 < float(runs["ball"]["zone_center_error_mm"]) < 15
    assert 0.5 < float(runs["ball"]["lesion_overlap"]) < 0.98
    assert 0.8 < float(runs["normal"]["activation_correlation"]) < 0.99


def test_the_12_leads_in_any_form_give_one_origin(scratch):
    Path("r.toml").write_text(f"{COMMON}[body]\n{cases(a='origin = { segment = 11 }')}")
    report("bank r.toml -o b.h5")
    solve = "--method origin -o e.h5"
    expected = report(f"invert b.h5 --ecg {solve}")[0]["origin_mm"]
    assert report("score e.h5 --truth b.h5")[0]["origin_error_mm"] < 12
    report("export b.h5 --what ecg -o labelled.npy")
    leads = np.load("labelled.npy")
    np.save("bare.npy", leads)
    own = "--recipe r.toml --rate-hz 500"
    assert report(f"invert labelled.npy {own} {solve}")[0]["origin_mm"] == expected
    found, said = report(f"invert bare.npy {own} {solve}")
    assert found["origin_mm"] == expected and "taken as I, II" in said

    np.save("other.npy", leads[:, [0, 1, 2, 6, 7, 8, 9, 10, 11, 3, 4, 5]])
    refused(f"invert other.npy {own} {solve}", "other.npy", "aVR")
    np.save("flat.npy", np.where(np.arange(12) == 7, 0, leads))
    assert "V2" in report(f"invert flat.npy {own} --method tsvd -o e.h5")[1]


def test_a_bodys_sources_are_the_same_in_any_pose(scratch):
    surfaces = []
    for pose in ["", "heart_turn_deg = [3, -4, 2]\nheart_shift_mm = [-2, 3, 1]"]:
        Path("r.toml").write_text(f"[body]\n{pose}")
        report("export r.toml --what heart-surface -o s.npy")
        points = np.load("s.npy")[:, :3]
        surfaces.append(np.linalg.norm(points - points[0], axis=1))
    assert surfaces[0] == pytest.approx(surfaces[1], abs=1e-6)


def test_a_prior_leaves_out_the_beat_that_is_solved(scratch):
    origins = {f"o{at}": f"origin = {{ segment = {at} }}" for at in [1, 4, 8, 11, 15]}
    Path("r.toml").write_text(f"{COMMON}[body]\n{cases(**origins)}")
    Path("only.toml").write_text(f"{COMMON}[body]\n{cases(same=origins['o11'])}")
    report("bank r.toml -o b.h5")
    scores, source = [], "--source surface-potential"
    for flags in [
        "--method tikhonov2",
        "--method bayes --prior b.h5",
        "--method bayes --prior only.toml",
    ]:
        said = report(f"invert b.h5 --case o11 --snr-db 30 {flags} {source} -o e.h5")[1]
        assert ("leaves out" in said) == ("b.h5" in flags)
        scores.append(report("score e.h5 --truth b.h5 --case o11")[0]["relative_error"])
    print(scores)
    assert scores[2] + 0.2 < scores[1] < scores[0]
    with h5py.File("e.h5") as file:
        assert file["uncertainty"].shape == file["recovery"].shape == (500,)
    refused("invert only.toml --method bayes --prior only.toml -o e.h5", "no beat but")


def test_a_solver_joins_the_benchmark_with_one_line(scratch):
    words = "benchmark -o out --subjects 1 --methods tikhonov2 --json"
    own = f"--name mine -- {sys.executable} {ROOT / 'configs/solver.py'}"
    done = outcome(f"{words} {own}")
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert (found["runs"], found["failed"]) == (8 * 3 * 3, 0) and "1 of 6" in found["title"]
    assert {run["kind"] for run in rows("out/results.csv")} == {
        "sinus",
        "block",
        "origin",
        "ischemia",
        "scar",
    }
    lines = [
        it
        for it in rows("out/summary.csv")
        if (it["kind"], it["model"]) == ("all", "surface potentials")
    ]
    maps = {it["solver"]: it for it in lines if it["score"] == "spatial_correlation"}
    assert float(maps["trivial"]["value"]) == 0 and 0.4 < float(maps["mine"]["value"]) < 0.9
    assert float(maps["mine"]["p_trivial"]) == 2 / 2**8
    assert json.loads(outcome(words).stdout)["resumed"] == 8 * 3 * 2
    refused("benchmark -o out --methods dipole", "dipole", "tikhonov0")
