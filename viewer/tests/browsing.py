"""Starts cardiofield's servers on loopback, and a headless Chromium to look at them."""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("CARDIOFIELD", ROOT / "target/release/cardiofield")).absolute()
CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
FLAGS = [
    "--disable-3d-apis",
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
]
LAPTOP, TABLET = {"width": 1366, "height": 768}, {"width": 820, "height": 1180}


def run(words):
    done = subprocess.run([BINARY, *words.split()], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@contextmanager
def served(words):
    """Gives the URL that the command prints."""
    command = [BINARY, *words.split(), "--listen", "127.0.0.1:0", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            lines = []
            while not lines or lines[-1] != "}\n":
                lines.append(server.stdout.readline())
                assert lines[-1], "the server did not start"
            yield json.loads("".join(lines))["url"]
        finally:
            server.kill()


@contextmanager
def chromium():
    """It has no WebGL."""
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
