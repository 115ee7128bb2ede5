"""Runs the binary that CARDIOFIELD names, or the release build, in a scratch folder."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parent.parent
BINARY = os.environ.get("CARDIOFIELD", ROOT / "target/release/cardiofield")


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(scratch):
    def run(words, *paths):
        done = subprocess.run([BINARY, *words.split(), *paths], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def outcome(words, **options):
    """Runs a command that may fail, in the current folder."""
    return subprocess.run([BINARY, *words.split()], capture_output=True, text=True, **options)


def report(words):
    """What --json prints, and what is said beside it."""
    done = outcome(f"{words} --json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr


def refused(words, *parts, **options):
    done = outcome(words, **options)
    assert done.returncode in (1, 2), done.stderr
    assert all(part in done.stderr for part in (*parts, "help:")), done.stderr


def shared_data(name):
    """A folder of public data from outside the project. Without it a test skips, or in CI fails."""
    folder = Path(os.environ.get("CARDIOFIELD_DATA", ROOT.parent / "shared/data")) / name
    if not folder.is_dir():
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(f"{folder} is absent; set CARDIOFIELD_DATA to the folder that holds {name}")
    return folder


def centred(table):
    return table - table.mean(axis=1, keepdims=True)


def relative_error(got, truth):
    return np.linalg.norm(got - truth) / np.linalg.norm(truth)
