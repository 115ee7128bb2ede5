"""Runs the example `tune`, which keeps lead fields while the heart's values change."""

import json
import os
import subprocess
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Table = dict[str, Any]

SAMPLES = 801
LEADS = 12
# The tables of `[body]` that leave its lead field as it is.
OF_THE_BEAT = ("conduction", "recovery")


def inline(value: Any) -> str:
    """A value as TOML."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {inline(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(inline, value)) + "]"
    return json.dumps(value)


class Model:
    def __init__(self, program: Path) -> None:
        one_core = {**os.environ, "RAYON_NUM_THREADS": "1"}
        process = subprocess.Popen(
            [program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=one_core
        )
        assert process.stdin and process.stdout
        self.requests = process.stdin
        self.answers = process.stdout
        self.defaults: Table = tomllib.loads(json.loads(self.answers.readline()))["body"]
        self.shape: Table = {}

    def ask(self, request: Table) -> None:
        self.requests.write(json.dumps(request).encode() + b"\n")
        self.requests.flush()

    def beats(self, body: Table, conditions: Sequence[str]) -> dict[str, Array]:
        """Each condition's 12 leads at 1 kHz, in volts."""
        shape = {key: body[key] for key in body if key not in OF_THE_BEAT}
        if shape != self.shape:
            electrodes = "electrodes = { belts = 1, per_belt = 1 }"
            self.ask({"body": f"{electrodes}\nbody = {inline(shape)}"})
            self.shape = shape
        cases = [{"name": name, "condition": name} for name in conditions]
        self.ask({"beats": f"body = {inline(body)}\ncase = {inline(cases)}"})
        answer = self.answers.read(4 * len(cases) * SAMPLES * LEADS)
        if not answer:
            raise SystemExit("the model refused these values")
        beats = np.frombuffer(answer, "<f4").reshape(-1, SAMPLES, LEADS).astype(float)
        return dict(zip(conditions, beats, strict=True))
