"""The installed package, against the command, h5py and NumPy."""

import inspect
import multiprocessing
import os
import pickle
import re
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
import pytest

import cardiofield

ROOT = Path(__file__).resolve().parents[2]
BINARY = os.environ.get("CARDIOFIELD", ROOT / "target/release/cardiofield")
SMALL = {
    "heart": {"cells": 2000},
    "electrodes": {"belts": 8, "per_belt": 12},
    "time": {"rate_hz": 250, "samples": 151},
}
ZONE = {**SMALL, "case": [{"name": "z", "zones": [{"site": "inferior", "diameter_mm": 40}]}]}


def people(count, **keys):
    return {**SMALL, "population": {"count": count, **keys}}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def contents(path):
    """Every dataset but the checksums, whose order follows the order of writing."""
    found = {}
    with h5py.File(path) as file:
        file.visititems(
            lambda name, item: found.update(
                {name: item[()]} if isinstance(item, h5py.Dataset) else {}
            )
        )
    del found["checksums"]
    return found


def test_simulated_stored_and_command_line_cases_are_the_same_bits():
    lazy = cardiofield.simulate(people(5, store_noisy=True))
    Path("r.toml").write_text(lazy.recipe())
    subprocess.run([BINARY, "bank", "r.toml", "-o", "b.h5"], check=True)
    stored, plain = cardiofield.open("b.h5"), contents("b.h5")
    for bank in [lazy, stored, cardiofield.build("r.toml", "folder", shards=3)]:
        assert bank.cases == [f"case-{index}" for index in range(5)]
        for case in [0, 3, -1]:
            np.testing.assert_array_equal(bank.maps(case), plain["maps/bounded"][case])
            np.testing.assert_array_equal(
                bank.ecg(case, "homogeneous"), plain["ecg/homogeneous"][case]
            )
            np.testing.assert_array_equal(bank.maps(case, noisy=True), plain["noisy/bounded"][case])
            np.testing.assert_array_equal(bank.electrodes(case), plain["electrodes/position"][case])
            np.testing.assert_array_equal(bank.activation(case), plain["truth/activation"][case])
            np.testing.assert_allclose(
                bank.cells(case)[:, :3], plain["cells/position"][case], atol=1e-7
            )
        labels = bank.labels()
        assert list(labels["split"]) == [split.decode() for split in plain["cases/split"]]
        for name, column in zip(plain["labels/name"], plain["labels/value"].T, strict=True):
            np.testing.assert_array_equal(labels[name.decode()], column)
    np.testing.assert_array_equal(lazy.time, plain["time"])


def test_moments_times_lead_field_are_the_maps_and_a_zone_is_where_its_label_says():
    bank = cardiofield.simulate(people(2, zones={"count": 1, "diameter_mm": 40}))
    maps = bank.maps(1)
    assert np.linalg.norm(bank.moments(1) @ bank.lead_field(1) - maps) < 1e-4 * np.linalg.norm(maps)
    centre = 1e3 * bank.cells(1)[bank.zones(1) == 1, :3].mean(axis=0)
    assert np.linalg.norm(centre - [bank.labels()[f"zone1_{axis}_mm"][1] for axis in "xyz"]) < 4
    np.testing.assert_allclose(
        cardiofield.simulate(tomllib.loads(bank.recipe(1))).maps(), maps, atol=1e-8
    )


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_a_million_cases_are_a_small_pickle_for_a_loaders_workers(start):
    everyone = cardiofield.Population(people(1_000_000, cases_per_subject=2))
    last = everyone[-1]
    assert (len(everyone), last["case"], last["labels"]["subject"]) == (
        10**6,
        "case-999999",
        499999,
    )
    assert np.std(last["noisy_maps"] - last["maps"]) == pytest.approx(
        1e-6 * last["labels"]["noise_uv"], rel=0.03
    )
    assert len(pickle.dumps(everyone)) < 10_000
    with multiprocessing.get_context(start).Pool(1) as pool:
        remade = pool.apply_async(type(everyone).__getitem__, [everyone[-5:], 4]).get(60)
    np.testing.assert_array_equal(remade["maps"], last["maps"])
    sizes = [
        len(cardiofield.Population(everyone.bank, split))
        for split in ["train", "validation", "test"]
    ]
    assert sum(sizes) == 10**6 and sizes[2] == pytest.approx(10**5, rel=0.02)
    with pytest.raises(IndexError):
        everyone[10**6]


def test_from_the_rig_to_a_score():
    recipe = {**ZONE, "electrodes": None, "time": None}
    cardiofield.record(recipe, "raw.edf", seed=3)
    assert cardiofield.rhythm("raw.edf")["heart_rate_bpm"] == pytest.approx(70, abs=2)
    measured = cardiofield.acquire("raw.edf", "m.h5")
    assert measured.acquisition["sweeps_used"] > 80
    found = cardiofield.invert(measured, method="zone", recipe=recipe)
    assert 0 < cardiofield.score(found, recipe)["zone_center_error_mm"] < 10


def test_arrays_go_in_and_come_out():
    bank = cardiofield.simulate(ZONE)
    maps, matrix, truth = bank.maps(), bank.lead_field(), bank.dipole()
    dipole = cardiofield.analyze(maps, recipe=bank)["dipole"]
    assert np.linalg.norm(dipole - truth) < 0.03 * np.linalg.norm(truth)
    size = 0.01 * np.linalg.norm(matrix, 2)
    centred = matrix - matrix.mean(axis=1, keepdims=True)
    exact = maps @ np.linalg.solve(centred.T @ centred + size**2 * np.eye(96), centred.T)
    found = cardiofield.invert(maps, transfer=matrix, rereference=True, lambda_=size)
    assert np.linalg.norm(found.values - exact) < 1e-3 * np.linalg.norm(exact)
    assert cardiofield.score(2 * exact, exact)["mag"] == pytest.approx(2)


def test_arrays_pass_in_memory_in_any_layout(monkeypatch):
    # Any temporary file, of Python's or of the engine's, would fail in a folder that is missing.
    monkeypatch.setenv("TMPDIR", "missing")
    monkeypatch.setattr(tempfile, "tempdir", "missing")
    bank = cardiofield.simulate(ZONE)
    maps = bank.maps()
    found = cardiofield.invert(bank, sources=100)
    for layout in [np.asfortranarray(maps), maps.astype(">f8"), np.repeat(maps, 2, 1)[:, ::2]]:
        same = cardiofield.invert(layout, recipe=bank, sources=100)
        np.testing.assert_array_equal(same.values, found.values)
    copy = pickle.loads(pickle.dumps(found))
    assert cardiofield.score(copy, bank) == cardiofield.score(found, bank)
    assert not list(Path().iterdir())
    copy.save("e.h5")
    assert cardiofield.score("e.h5", bank) == cardiofield.score(found, bank)
    rows = cardiofield.study({"recipe": ZONE}, "out", solvers={"ridge": ridge})
    assert [row["status"] for row in rows] == ["ok", "ok"]
    with pytest.raises(cardiofield.InputError, match="complex"):
        cardiofield.analyze(maps + 0j, recipe=bank)


COMMANDS = {
    "record": "rig record",
    "acquire": "acquire",
    "rhythm": "rhythm",
    "analyze": "analyze",
    "invert": "invert",
}


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_is_a_typed_and_explained_keyword(name):
    function = getattr(cardiofield, name)
    text = subprocess.check_output([BINARY, *COMMANDS[name].split(), "--help"], text=True)
    flags = set(re.findall(r"^ +(?:-\w, )?--([\w-]+)", text, re.M)) - {"help", "json", "output"}
    keywords = inspect.signature(function).parameters
    assert flags <= {keyword.rstrip("_").replace("_", "-") for keyword in keywords}
    for keyword in keywords.values():
        assert keyword.annotation is not keyword.empty and f" {keyword.name}: " in function.__doc__


def test_keywords_work_as_the_flags_do_in_any_spelling():
    cardiofield.build(ZONE, "b.h5")
    words = "invert b.h5 --method tsvd --lambda 2 --snr-db 20 --seed 5 --sources 60 -o x.npy"
    subprocess.run([BINARY, *words.split()], check=True)
    for keywords in [
        {"lambda_": 2, "snr_db": 20.0, "seed": np.int64(5), "sources": 60},
        {"lambda": "2", "snr-db": "20", "seed": [5], "sources": 60, "noisy": None, "json": True},
    ]:
        found = cardiofield.invert("b.h5", method="tsvd", **keywords)
        np.testing.assert_array_equal(found.values, np.load("x.npy"))
    with pytest.warns(UserWarning, match="--sources has no effect") as heard:
        cardiofield.invert("b.h5", method="dipole", sources=60)
    assert heard[0].filename == __file__
    for wrong, message in [
        ({"snr_db": "loud"}, "snr_db cannot be `loud`"),
        ({"snr_db": 1e9}, "from -20 to 300"),
        ({"seed": 1}, "snr_db too"),
        ({"threads": 0}, "1 to 1024"),
    ]:
        with pytest.raises(cardiofield.InputError, match=message):
            cardiofield.invert("b.h5", **wrong)


def workers():
    names = []
    for task in Path("/proc/self/task").iterdir():
        with suppress(OSError):
            names.append((task / "comm").read_text())
    return names.count("cardiofield\n")


@pytest.mark.skipif(sys.platform != "linux", reason="it counts threads in /proc")
@pytest.mark.parametrize("threads", [1, 5])
@pytest.mark.parametrize(
    "call",
    [
        lambda threads: cardiofield.invert(ZONE, method="zone", threads=threads),
        lambda threads: cardiofield.build(people(60), "b.h5", threads=threads),
        lambda threads: cardiofield.simulate(threads=threads).lead_field(),
    ],
    ids=["invert", "build", "bank"],
)
def test_threads_are_obeyed_while_python_goes_on(call, threads):
    while workers():
        time.sleep(0.01)
    counts = []
    with ThreadPoolExecutor(1) as caller:
        running = caller.submit(call, threads)
        while not running.done():
            counts.append(workers())
            time.sleep(0.002)
        running.result()
    assert statistics.mode(count for count in counts if count) == threads


def ridge(problem):
    left, values, right = np.linalg.svd(problem.lead_field, full_matrices=False)
    return (problem.maps @ right.T * values / (values**2 + (0.03 * values[0]) ** 2)) @ left.T


@pytest.mark.filterwarnings("ignore:.*runs failed")
def test_a_function_is_a_solver_and_its_faults_are_its_own():
    solvers = {
        "ridge": ridge,
        "raises": lambda problem: 1 / 0,
        "maps": lambda problem: problem.maps,
    }
    plan = {"recipe": people(2), "model": [{"sources": 200}]}
    rows = {row["solver"]: row for row in cardiofield.study(plan, "out", solvers=solvers)}
    assert 0.5 < rows["ridge"]["spatial_correlation"] < 0.99
    assert "ZeroDivisionError" in rows["raises"]["error"] and "151 × 200" in rows["maps"]["error"]
    again = cardiofield.study(plan, "out", solvers={"ridge": ridge})
    assert again[-1]["seconds"] == rows["ridge"]["seconds"]


def test_faults_are_exceptions_that_name_their_cause():
    with pytest.raises(ValueError, match="did you mean `radius_mm`"):
        cardiofield.simulate({"heart": {"radius": 3}})
    with pytest.raises(cardiofield.InputError, match="numbers, text"):
        cardiofield.simulate({"seed": object()})
    with pytest.raises(OSError, match="nowhere.h5"):
        cardiofield.open("nowhere.h5")
    with pytest.raises(cardiofield.InputError, match="unknown case `y`"):
        cardiofield.simulate(ZONE).maps("y")
    with pytest.raises(cardiofield.InputError, match="--colour"):
        cardiofield.invert(ZONE, colour="red")
    cardiofield.build(ZONE, "b.h5")
    Path("cut.h5").write_bytes(Path("b.h5").read_bytes()[:-100])
    with pytest.raises(cardiofield.DamagedFileError, match="cut short"):
        cardiofield.open("cut.h5")


@pytest.fixture
def ctrl_c():
    """Python's usual handler, which a job started in the background does not get."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


def test_other_threads_run_meanwhile_and_ctrl_c_ends_a_build(ctrl_c):
    def interrupt():
        while not Path("b.h5.parts/part-0.h5").exists():
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        cardiofield.build(people(2000), "b.h5")
    assert not Path("b.h5").exists() and len(list(Path("b.h5.parts").iterdir())) < 10


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_bank_and_study():
    from distributed import Client, LocalCluster

    recipe, killed = people(240), []
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address=None,
        ) as cluster,
        Client(cluster) as client,
    ):
        worker = min(client.run(os.getpid).values())

        def kill():
            while not list(Path("spread.h5.shards").glob("*.h5")):
                time.sleep(0.005)
            os.kill(worker, signal.SIGKILL)
            killed.append(len(list(Path("spread.h5.shards").glob("*.h5"))))

        threading.Thread(target=kill, daemon=True).start()
        cardiofield.build(recipe, "spread.h5", client=client, shards=8)
        assert killed and killed[0] < 8

        def mine(problem):
            Path(home, f"ran-{os.getpid()}").touch()
            return problem.maps @ np.linalg.pinv(problem.lead_field, 0.03)

        home, plan = Path.cwd(), {"recipe": people(3), "model": [{"sources": 200}]}
        spread = cardiofield.study(plan, "spread", solvers={"mine": mine}, client=client)
        assert list(home.glob("ran-*")) and not Path(f"ran-{os.getpid()}").exists()
    cardiofield.build(recipe, "whole.h5")
    np.testing.assert_equal(contents("spread.h5"), contents("whole.h5"))
    here = cardiofield.study(plan, "here", solvers={"mine": mine})
    assert [row["rdm"] for row in spread] == pytest.approx([row["rdm"] for row in here])


def test_nine_in_ten_healthy_members_have_a_normal_ecg(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benches")
    from population import healthy, normality

    _, values, normal = normality(healthy(150, 6000))
    assert normal.all(axis=1).mean() >= 0.9
    assert np.ptp(values[:, 4]) > 40, "the axes differ, as people's do"


def test_the_example_locates_zones():
    printed = subprocess.check_output(
        [sys.executable, ROOT / "python/examples/locate_zones.py"], text=True
    )
    guessed, learnt = map(float, re.findall(r"median of ([\d.]+) mm", printed))
    assert 1 < learnt < guessed / 3


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_examples_run(page):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.S)
    script = "\n".join(block for block in blocks if "Client" not in block and "h5py" not in block)
    assert "cardiofield.simulate" in script
    subprocess.run([sys.executable, "-c", script], check=True)
