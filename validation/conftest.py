"""Runs the binary that CARDIOFIELD names, or the release build, in a scratch folder."""

import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
BINARY = os.environ.get("CARDIOFIELD", ROOT / "target/release/cardiofield")


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(words, *paths):
        done = subprocess.run([BINARY, *words.split(), *paths], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
