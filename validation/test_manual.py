"""The manual's commands, as a reader would paste them into an empty folder, and its links."""

import csv
import json
import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from conftest import BINARY, ROOT, shared_data

PAGES = [ROOT / "README.md", ROOT / "bank/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def commands(page, heading):
    section = (
        (ROOT / page).read_text(encoding="utf-8").split(f"\n## {heading}\n")[1].split("\n## ")[0]
    )
    return "".join(re.findall(r"```sh\n(.*?)```", section, re.S))


@pytest.fixture
def paste(run):
    def paste(script):
        folders = [Path(BINARY).parent, Path(sys.executable).parent, os.environ["PATH"]]
        environment = {**os.environ, "PATH": os.pathsep.join(map(str, folders))}
        with open("printed.txt", "w") as printed:
            shell = subprocess.Popen(
                ["bash", "-ec", script], env=environment, stdout=printed, start_new_session=True
            )
        try:
            assert shell.wait(600) == 0
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
        return Path("printed.txt").read_text(encoding="utf-8")

    return paste


def test_the_readme(paste):
    script = re.sub("cardiofield view.*", "", commands("README.md", "Use"))
    printed = paste(f"cardiofield bank\n{script}")
    assert float(re.search(r"zone center error mm +([\d.]+)", printed)[1]) < 5


def test_a_believable_heart(paste):
    paste(commands("README.md", "A believable heart"))
    assert Path("ecg.png").stat().st_size > 10_000


def test_make_a_bank(paste):
    paste(commands("docs/walkthroughs.md", "Make a bank"))
    maps = np.load("maps.npy")
    assert maps.shape == (1001, 200) and maps[560].max() > 1e-4, "ST is raised"


def test_benchmark_my_solver(paste):
    paste(commands("docs/walkthroughs.md", "Benchmark my solver"))
    with open("results/results.csv", encoding="utf-8-sig") as table:
        mine = [row for row in csv.DictReader(table) if row["solver"] == "mine"]
    assert len(mine) == 8 and all(0.5 < float(row["spatial_correlation"]) < 0.99 for row in mine)


def test_invert_my_own_recording(paste):
    folder = shared_data("utah-cage-tank")
    meshes = {
        name: {part: np.loadtxt(folder / f"{stem}.{part}") for part in ["pts", "fac"]}
        for name, stem in {"torso": "tank", "heart": "cage"}.items()
    }
    electrodes = meshes["torso"]["pts"][np.loadtxt(folder / "tank_measured.txt", dtype=int) - 1]
    scipy.io.savemat("geometry.mat", meshes | {"electrodes": electrodes})
    for name, stem in {"recording": "tank", "sock": "cage"}.items():
        scipy.io.savemat(f"{name}.mat", {"ts": {"potvals": np.load(folder / f"{stem}.npy").T}})
    script = commands("docs/walkthroughs.md", "Invert my own recording")
    printed = paste(f"{script}cardiofield score estimate.h5 --truth sock.mat")
    shown = re.search(
        r"```text\n(.*?)```", (ROOT / "docs/walkthroughs.md").read_text("utf-8"), re.S
    )
    assert re.sub(r"[\d.]+", "", shown[1]) in re.sub(r"[\d.]+", "", printed)
    assert float(re.search(r"spatial correlation +([\d.]+)", printed)[1]) > 0.93
    assert all(Path(name).stat().st_size > 10_000 for name in ["activation.png", "potentials.png"])


def test_feed_my_acquisition_software(paste, run):
    # Another program may have the usual port.
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    script = commands("docs/walkthroughs.md", "Feed my acquisition software")
    paste(script.replace("127.0.0.1:1972", address).replace(" &\n", f" --listen {address} &\n"))
    run("acquire raw.edf -o filed.h5")
    for truth, most in [("published.toml --case inferior-30mm", 3), ("filed.h5", 0.01)]:
        errors = json.loads(run(f"compare live.h5 --json --truth {truth}"))["errors"]
        assert errors["qrs_error_percent"] < most


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", line.lower()).replace(" ", "-") for line in headings
            ]
