"""A faulty electrode or a collapsed λ is mended or named."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import relative_error, report
from pyedflib import highlevel

RIG = """
kind = "simultaneous"
duration_s = 12
electrodes = { belts = 10, per_belt = 16 }
converter = { rate_hz = 1000, bits = 16 }
"""


def acquired(name):
    found, said = report(f"acquire {name}.edf -o {name}.h5")
    with h5py.File(f"{name}.h5") as file:
        maps = next(iter(file["maps"].values()))[0]
    return maps, str(found), said


def test_acquire_names_and_repairs_faulty_electrodes(run):
    Path("r.toml").write_text("heart.cells = 3000")
    Path("rig.toml").write_text(RIG)
    run("rig record r.toml --case healthy --rig rig.toml -o sound.edf")
    signals, headers, header = highlevel.read_edf("sound.edf", digital=True)
    sound, found, _ = acquired("sound")
    assert not any(word in found for word in ["nearly", "bridged", "clipped"])

    at = {own["label"]: index for index, own in enumerate(headers)}
    signals = np.array(signals)
    signals[at["b5e3"], 1100:] //= 40  # After the calibration pulses.
    signals[[at["b6e0"], at["b7e0"]]] = signals[[at["b6e0"], at["b7e0"]]].mean(axis=0)
    lead = signals[at["b6e2"]]
    middle, reach = np.median(lead), 0.25 * np.ptp(lead)
    signals[at["b6e2"]] = lead.clip(middle - reach, middle + reach)
    highlevel.write_edf("faulty.edf", signals, headers, header, digital=True)
    mended, found, _ = acquired("faulty")
    assert all(word in found for word in ["nearly", "bridged", "clipped"])
    assert all(label in found for label in ["b5e3", "b6e0", "b7e0", "b6e2"])
    assert relative_error(mended, sound) < 0.06


def test_acquire_doubts_a_unit_that_no_heart_fits(run):
    Path("r.toml").write_text("heart.cells = 800")
    Path("rig.toml").write_text(RIG)
    run("rig record r.toml --case healthy --rig rig.toml -o r.edf")
    assert "no heart" not in acquired("r")[2]
    assert "no heart gives" in report("acquire r.edf --unit V --no-calibration -o v.h5")[1]


@pytest.mark.parametrize(("rule", "method"), [("creso", "tikhonov0"), ("l-curve", "tikhonov2")])
def test_a_curves_false_corner_is_passed_over(run, rule, method):
    Path("r.toml").write_text("heart.cells = 900\nelectrodes = { belts = 8, per_belt = 12 }")
    run("bank r.toml -o b.h5")
    errors = []
    for choice in ["auto", rule]:
        run(f"invert b.h5 --method {method} --snr-db 30 --lambda {choice} -o e.h5")
        errors.append(report("score e.h5 --truth b.h5")[0]["relative_error"])
    assert errors[1] < 1.25 * errors[0] < 0.9


def test_gcv_says_when_a_wrong_model_collapses_it(run):
    recipe = "electrodes = { belts = 8, per_belt = 12 }\nheart.cells = 900\n"
    Path("r.toml").write_text(recipe)
    Path("wrong.toml").write_text(f"{recipe}heart.radius_mm = 20")
    run("bank r.toml -o b.h5")
    solve = "invert b.h5 --method tikhonov0 --lambda gcv -o e.h5"
    assert "collapsed" not in report(f"{solve} --snr-db 30")[1]
    assert "collapsed" in report(f"{solve} --recipe wrong.toml")[1]
