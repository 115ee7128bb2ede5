"""Maps, lead fields and estimates as SciPy, NumPy and hdf5storage write them."""

import csv
import json
import os
import re
import shutil
from pathlib import Path

import h5py
import hdf5storage
import numpy as np
import pytest
from conftest import outcome, refused, relative_error, report, shared_data
from numpy.testing import assert_allclose
from scipy.io import savemat

RECIPE = """heart.cells = 400
electrodes = { belts = 6, per_belt = 10 }
time = { rate_hz = 400, samples = 200 }
"""
SOLVE = "--method tikhonov0 --lambda 3"


@pytest.fixture
def volts(run):
    Path("r.toml").write_text(RECIPE)
    run("export r.toml --what maps -o maps.npy")
    return np.load("maps.npy").astype(float)


def dipoles(words):
    """The dipole over time, the time of its peak, and what was said."""
    found, said = report(f"analyze {words} --recipe r.toml -o out.npy")
    return np.load("out.npy")[:, :3], found["peak"]["time_s"], said


def assert_same_dipoles(words):
    (found, when, said), (wanted, then, _) = dipoles(words), dipoles("r.toml")
    assert relative_error(found, wanted) < 1e-3 and when == then
    return said


def described(name, values, **about):
    np.save(name, values)
    Path(f"{name}.json").write_text(json.dumps(about))
    return name


def cell(*items):
    return np.array(items, object)


def save_73(name, variables):
    hdf5storage.savemat(name, variables, store_python_metadata=False)


@pytest.mark.parametrize("save", [savemat, save_73])
@pytest.mark.parametrize(
    "fields",
    [
        {"unit": cell("uV"), "samplefrequency": 400.0},
        {"Units": "microvolts", "Fs": np.int16(400)},
        {"units": cell(*["[µV]"] * 60), "sampling_rate": "0.4 kHz"},
    ],
)
def test_a_mat_file_states_its_unit_and_rate_in_many_ways(volts, save, fields):
    save("within.mat", {"ts": {"potvals": 1e6 * volts.T, **fields}})
    assert assert_same_dipoles("within.mat") == ""
    save("beside.mat", {"ecg": 1e6 * volts.T, **fields})
    assert "`ecg` of beside.mat is read as channels × time" in assert_same_dipoles("beside.mat")


def test_each_channel_may_have_its_own_unit(volts):
    units = ["mV", "uV"] * 30
    savemat("m.mat", {"potvals": (volts * ([1e3, 1e6] * 30)).T, "unit": units, "fs": 400})
    assert_same_dipoles("m.mat")


@pytest.mark.parametrize("save", [savemat, save_73])
def test_one_of_several_variables_is_picked_by_its_flag(volts, save):
    right = {"potvals": 1e3 * volts.T, "fs": 400.0}
    wrong = {"potvals": -1e3 * volts.T, "fs": 400.0}
    array = np.array([tuple(wrong.values()), tuple(right.values())], [(key, "O") for key in right])
    for number, (variables, name) in enumerate(
        [
            ({"a": wrong, "b": right}, "b"),
            ({"c": cell(wrong, right)}, "c(2)"),
            ({"s": array}, "s(2)"),
        ]
    ):
        save(f"{number}.mat", variables)
        refused(f"analyze {number}.mat --recipe r.toml -o out.npy", name, "--variable")
        assert_same_dipoles(f"{number}.mat --variable {name}")


@pytest.mark.parametrize("save", [savemat, save_73])
def test_what_cannot_be_maps_is_refused(volts, save):
    for number, (fields, cause) in enumerate(
        [
            ({"potvals": np.dstack([volts.T] * 3)}, "3 dimensions"),
            ({"potvals": 1j * volts.T}, "complex"),
            ({"potvals": volts}, "transposed"),
            ({"potvals": volts.T, "unit": "mmHg"}, "not a voltage"),
            ({"potvals": volts.T, "fs": 400.0, "srate": 500.0}, "disagree"),
        ]
    ):
        save(f"{number}.mat", {"ts": fields})
        refused(f"analyze {number}.mat --recipe r.toml -o out.npy", f"{number}.mat", cause)


def test_defaults_are_announced_and_flags_replace_them(volts):
    savemat("bare.mat", {"potvals": volts.T})
    said = dipoles("bare.mat")[2]
    assert "in mV" in said and "1000 Hz" in said and "add --unit V" in said
    assert assert_same_dipoles("bare.mat --unit V --rate-hz 400") == ""
    np.save("bare.npy", 1e6 * volts)
    assert "add --unit uV" in dipoles("bare.npy")[2]
    described("false.npy", 1e3 * volts, unit="V", rate_hz=100)
    said = assert_same_dipoles("false.npy --unit mV --rate-hz 400")
    assert "states V, but --unit" in said and "states 100 Hz, but --rate-hz" in said
    assert "is not used" in dipoles(described("stale.npy", volts, shape=[9, 60], unit="mV"))[2]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    "kind", ["u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8", "f2", "f4", "f8", "g"]
)
def test_every_numeric_type_is_read(scratch, kind, order):
    values = np.array([120, 127, 90, 101]) + (128 if kind[0] == "u" else 0)
    np.save("rr.npy", values.astype(order + kind).reshape(1, 4, 1))
    assert report("rhythm rr.npy --min-rr-ms 0")[0]["mean_rr_ms"] == values.mean()


def test_electrodes_are_matched_by_label(run, volts):
    labels = np.array(json.loads(Path("maps.npy.json").read_text())["columns"])
    order = np.random.default_rng(1).permutation(60)
    assert_same_dipoles(described("mixed.npy", volts[:, order], columns=list(labels[order])))
    savemat("mixed.mat", {"potvals": 1e3 * volts[:, order].T, "fs": 400, "labels": labels[order]})
    assert_same_dipoles("mixed.mat")
    other = [f"ch{at}" for at in range(60)]
    assert "in the order of" in assert_same_dipoles(described("other.npy", volts, columns=other))
    refused("analyze maps.npy -o out.npy", "6 belts of 10", "25 belts of 48")

    run("export r.toml --what lead-field -o a.npy")
    field, fewer = np.load("a.npy"), order[:50]
    described("fewer.npy", volts[:, fewer], columns=list(labels[fewer]))
    run(f"invert fewer.npy --transfer a.npy {SOLVE} -o x.npy")
    described(
        "mv.npy", 1e3 * field[:, fewer[::-1]], columns=list(labels[fewer[::-1]]), unit="mV/(A m)"
    )
    assert "left out" in report(f"invert r.toml --transfer mv.npy {SOLVE} -o y.npy")[1]
    np.save("plain.npy", volts[:, fewer])
    np.save("b.npy", field[:, fewer])
    run(f"invert plain.npy --transfer b.npy --rereference {SOLVE} -o z.npy")
    for name in ["x.npy", "y.npy"]:
        assert relative_error(np.load(name), np.load("z.npy")) < 1e-6


def test_an_estimate_keeps_its_conductor_rate_and_kind(run, volts):
    run("export r.toml --what maps --conductor homogeneous -o open.mat")
    assert (
        relative_error(dipoles("open.mat")[0], dipoles("r.toml --conductor homogeneous")[0]) < 1e-5
    )

    Path("slow.toml").write_text(RECIPE.replace("400, samples = 200", "300, samples = 150"))
    scores = []
    for name in ["e.h5", "e.npy"]:
        run(f"invert slow.toml {SOLVE} -o {name}")
        scores.append(report(f"score {name} --truth r.toml")[0])
    assert scores[0] == pytest.approx(scores[1])

    for source, least in [("double-layer", 0.6), ("surface-potential", 0.8)]:
        run(f"field r.toml --source {source} -o a.npy")
        np.save("bare.npy", np.load("a.npy"))
        for transfer in ["a.npy", f"bare.npy --source {source}"]:
            for name in ["e.h5", "e.npy"]:
                run(f"invert r.toml --transfer {transfer} --method tikhonov0 --snr-db 40 -o {name}")
                score = report(f"score {name} --truth r.toml")[0]
                assert least < score["spatial_correlation"] < 1 and 0.5 < score["mag"] < 1.1


def test_faulty_columns_are_named_and_left_out(run):
    Path("r.toml").write_text("heart.cells = 3000\nelectrodes = { belts = 12, per_belt = 20 }")
    run("export r.toml --what maps -o maps.npy")
    run("export r.toml --what lead-field -o a.npy")
    chance = np.random.default_rng(2)
    volts = np.load("maps.npy") + chance.normal(0, 2e-6, (1001, 240))
    np.save("clean.npy", volts)
    volts[:, 140] = chance.normal(0, 2e-6, 1001)
    volts[:, [103, 123]] = volts[:, [103, 123]].mean(axis=1, keepdims=True)
    volts[:, 161] = volts[:, 161].clip(*np.array([-0.5, 0.5]) * abs(volts[:, 161]).max())
    np.save("faulty.npy", volts)
    for line in [
        "analyze {} --recipe r.toml -o o.npy",
        f"invert {{}} --transfer a.npy {SOLVE} -o o.npy",
    ]:
        assert "left out" not in report(line.format("clean.npy"))[1]
        said = report(line.format("faulty.npy"))[1]
        assert "1 nearly flat electrode left out: column 140\n" in said
        assert "2 bridged electrodes left out: column 103, column 123\n" in said
        assert "1 clipped electrode left out: column 161\n" in said
    assert relative_error(dipoles("faulty.npy")[0], dipoles("clean.npy")[0]) < 0.01


@pytest.mark.parametrize(
    "filters",
    [{"compression": "gzip", "shuffle": True, "fletcher32": True}, {"compression": "lzf"}, None],
)
def test_a_compressed_bank_is_whole(run, volts, filters):
    run("bank r.toml -o b.h5")
    if filters is None:
        if not (shutil.which("h5repack") or os.environ.get("CI")):
            pytest.skip("h5repack is absent")
        assert os.system("h5repack -m 1 -f SHUF -f GZIP=9 b.h5 c.h5") == 0
    else:
        with h5py.File("b.h5") as old, h5py.File("c.h5", "w", libver="latest") as new:
            new.attrs.update(old.attrs)
            names = []
            old.visit(names.append)
            for name in [name for name in names if isinstance(old[name], h5py.Dataset)]:
                own = filters if old[name].dtype != object else {"compression": "gzip"}
                new.create_dataset(name, data=old[name][:], **own).attrs.update(old[name].attrs)
    assert "whole" in run("info c.h5")
    run("export c.h5 --what maps -o c.npy")
    assert_allclose(np.load("c.npy"), volts, rtol=0, atol=0)

    whole = Path("c.h5").read_bytes()
    chance = np.random.default_rng(3)
    for at in chance.integers(0, len(whole), 40):
        Path("d.h5").write_bytes(whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :])
        done = outcome("export d.h5 --what maps -o d.npy")
        assert done.returncode in (0, 1) and "panic" not in done.stderr
        assert done.returncode == 1 or np.array_equal(np.load("d.npy"), volts)


def test_the_dead_leads_of_a_real_sock_are_among_those_that_its_makers_marked(scratch):
    folder = shared_data("utah-paced-socks")
    np.save("a.npy", np.eye(490))
    with open(folder / "beats.csv") as file:
        marked = [row["bad_nodes"].split() for row in csv.DictReader(file)]
    for number, bad in enumerate(marked, 1):
        beat = np.load(folder / f"beat{number}.npy")
        np.save("beat.npy", beat)
        said = report(f"invert beat.npy --unit mV --transfer a.npy {SOLVE} -o x.npy")[1]
        found = {int(column) for column in re.findall(r"column (\d+)", said)}
        assert found <= {int(node) - 1 for node in bad}
        assert found >= set(np.flatnonzero(beat.std(axis=0) < 0.1))
