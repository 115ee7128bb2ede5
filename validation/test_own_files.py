"""No command loses a file, ignores a flag, or aborts for want of memory."""

import resource
import signal
import subprocess
import time
from pathlib import Path
from subprocess import PIPE, STDOUT

import numpy as np
import pyedflib
import pytest
from conftest import BINARY, outcome, refused, report

RECIPE = """
conductors = ["bounded"]
heart.cells = 800
electrodes.file = "layout.csv"
time = { rate_hz = 200, samples = 111 }
case = [{ name = "healthy" }, { name = "b", zones = [{ site = "inferior", diameter_mm = 30 }] }]
"""


@pytest.fixture(autouse=True)
def files(run):
    Path("belts.toml").write_text("heart.cells = 800\nelectrodes = { belts = 4, per_belt = 8 }")
    run("export belts.toml --what electrodes -o e.npy")
    rows = [f"e{at},{x},{y},{z}" for at, (x, y, z) in enumerate(1e3 * np.load("e.npy"))]
    Path("layout.csv").write_text("\n".join(["label,x_mm,y_mm,z_mm", *rows]))
    Path("r.toml").write_text(RECIPE)
    run("bank r.toml -o b.h5")
    run("export b.h5 --case b --what maps -o m.npy")


def contents():
    return {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.parametrize(
    "words",
    [
        "export r.toml --case b --what maps -o layout.csv",
        "analyze m.npy --recipe r.toml -o layout.csv",
        "invert b.h5 --method tsvd -o {case}.h5",
        "invert b.h5 --case b --method tsvd -o new/../b.h5",
        "invert m.npy --recipe r.toml --method tsvd -o link/m.npy",
        "analyze b.h5 --case b -o a.csv -o ./a.csv",
    ],
)
def test_no_output_replaces_an_input_or_another_output(words):
    Path("link").symlink_to(".")
    before = contents()
    assert outcome(words).returncode == 2
    assert contents() == before


def interrupted(words):
    process = subprocess.Popen([BINARY, *words.split()], stdout=PIPE, stderr=STDOUT, text=True)
    while not any(path.stat().st_size > 200_000 for path in Path().glob(".*partial*")):
        assert process.poll() is None, process.stdout.read()
        time.sleep(0.01)
    process.send_signal(signal.SIGINT)
    said = process.communicate()[0]
    assert process.returncode == 130
    return said


def test_an_interrupted_recording_keeps_what_it_has_under_another_name(run):
    record = "rig record r.toml --case b --rig telemetry -o t.edf --duration-s"
    run(f"{record} 10")
    before = contents()
    said = interrupted(f"{record} 80000")
    assert all(contents()[path] == content for path, content in before.items())
    assert "t.interrupted.edf" in said
    with pyedflib.EdfReader("t.interrupted.edf") as file:
        assert 10 < file.file_duration < 80_000


def test_an_interrupted_bank_leaves_the_old_one():
    cases = "".join(f'[[case]]\nname = "c{at}"\n' for at in range(2000))
    Path("many.toml").write_text(cases)
    before = contents()
    interrupted("bank many.toml -o b.h5")
    assert contents() == before


@pytest.mark.parametrize(
    ("words", "flag"),
    [
        ("export b.h5 --case b --what maps -o x.npy", "--time-ms 100"),
        ("export b.h5 --what electrodes -o x.npy", "--conductor homogeneous"),
        ("plot b.h5 --case b --what ecg -o x.svg", "--time-ms 100"),
        ("plot b.h5 --case b --what map -o x.svg", "--dpi 50"),
        ("plot b.h5 --case b --what map -o x.svg", "--plane 3"),
        ("analyze b.h5 --case b -o x.csv", "--unit mV"),
        ("analyze b.h5 --case b -o x.csv", "--rate-hz 100"),
        ("analyze m.npy --recipe r.toml -o x.csv", "--variable x"),
    ],
)
def test_a_flag_with_no_effect_says_so(words, flag):
    name = flag.split()[0]
    assert name not in report(words)[1]
    assert name in outcome(f"{words} {flag}").stderr


def within_a_gigabyte():
    resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))


@pytest.mark.parametrize(
    ("recipe", "words"),
    [
        ("heart.cells = 2000000", "bank big.toml -o big.h5"),
        ("body.resolution_mm = 0.8", "bank big.toml -o big.h5"),
        ("torso.edge_mm = 6", "bank big.toml -o big.h5"),
        ("heart.cells = 100000", "export big.toml --what lead-field -o big.npy"),
        ("time.samples = 20000", "export big.toml --case healthy --what moments -o big.npy"),
        (
            "electrodes = { belts = 100, per_belt = 200 }\ntime.samples = 5000",
            "bank big.toml -o big.h5",
        ),
    ],
)
def test_a_need_beyond_the_memory_allowed_is_refused(recipe, words):
    Path("big.toml").write_text(recipe)
    refused(f"{words} --threads 2", "memory", preexec_fn=within_a_gigabyte)
