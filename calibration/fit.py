"""Refit the defaults of `[body]`, from their present values. docs/body.md says to what.

    cargo build --release -p cardiofield-model --example tune
    python calibration/fit.py target/release/examples/tune SHARED fitted.json

SHARED holds clinic/read_ecg.py, data/ludb and data/oxford-heart. An existing result is continued.
"""

import argparse
import json
import runpy
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import likeness
import numpy as np
from margins import MARGINS, Beat
from model import OF_THE_BEAT, Array, Model
from parameters import PARAMETERS, TORSOS, Parameter, body_with, values_in
from scipy.optimize import least_squares

USUAL, SPREAD, LOW, HIGH = np.array([(p.usual, p.spread, p.low, p.high) for p in PARAMETERS]).T
# In spreads. It is large because the reader's times are whole milliseconds.
STEP = 0.35
PRIOR_WEIGHT = 0.4
DAMPINGS = (0.7, 1.5, 3.0, 6.0, 12.0)
LIKENESS = "likeness"
Terms = dict[str, Array]


def reach(parameter: Parameter) -> list[str]:
    """The conditions whose margins it moves much."""
    if parameter.path[0] == "recovery":
        return ["normal", "rbbb", "stemi-rca", "stemi-lcx"]
    if "pathway_delay_ms" in parameter.path:
        return ["wpw-left"]
    if "roots" in parameter.path:
        return [name for name in MARGINS if not name.startswith("pvc")]
    return list(MARGINS)


@dataclass(frozen=True)
class Trial:
    """One torso."""

    torso: str
    model: Model
    clinic: dict[str, Any]
    target: Array

    def beats(self, values: Array, conditions: list[str]) -> dict[str, Beat]:
        beats = self.model.beats(body_with(values, self.model.defaults, self.torso), conditions)
        return {name: Beat(ecg, self.clinic["measure"](ecg, 1000)) for name, ecg in beats.items()}

    def terms(self, beats: dict[str, Beat]) -> Terms:
        terms = {name: np.fromiter(MARGINS[name](beat), float) for name, beat in beats.items()}
        if healthy := beats.get("normal"):
            terms[LIKENESS] = likeness.misfits(
                healthy.volts, healthy.read.qrs_onset_ms, self.target
            )
        return terms

    def judge(self, values: Array) -> "Verdict":
        beats = self.beats(values, list(MARGINS))
        failures = [
            f"{self.torso} {name}: {failure}"
            for name, beat in beats.items()
            for failure in self.clinic["check"](beat.read, name)
        ]
        return Verdict(self.terms(beats), failures)

    def slopes(self, values: Array, terms: Terms, sign: int) -> Terms:
        """Each term's change for one spread of each parameter."""
        slopes = {name: np.zeros((len(term), len(values))) for name, term in terms.items()}
        # Those that need a new lead field come last.
        order = sorted(enumerate(PARAMETERS), key=lambda pair: pair[1].path[0] not in OF_THE_BEAT)
        for index, parameter in order:
            if parameter.torso not in (None, self.torso):
                continue
            step = sign * STEP
            if not parameter.low <= values[index] + step * parameter.spread <= parameter.high:
                step = -step
            moved = values.copy()
            moved[index] += step * parameter.spread
            for name, term in self.terms(self.beats(moved, reach(parameter))).items():
                # Larger changes are jumps in the reading, not slopes.
                slopes[name][:, index] = np.clip(term - terms[name], -1.5, 1.5) / step
        return slopes


@dataclass(frozen=True)
class Verdict:
    terms: Terms
    failures: list[str]


def residuals(values: Array, torsos: list[Terms]) -> Array:
    def shortfall(margins: Array) -> Array:
        steep = np.maximum(1 - margins, 0) + 2 * np.maximum(0.4 - margins, 0)
        return np.asarray(3 * np.arcsinh(steep / 3))

    parts = [
        term if name == LIKENESS else shortfall(term)
        for terms in torsos
        for name, term in terms.items()
    ]
    return np.concatenate([*parts, PRIOR_WEIGHT * (values - USUAL) / SPREAD])


def cost(values: Array, verdicts: list[Verdict]) -> float:
    squares = np.sum(residuals(values, [verdict.terms for verdict in verdicts]) ** 2)
    return float(squares + 1.5 * sum(len(verdict.failures) for verdict in verdicts))


def proposal(values: Array, verdicts: list[Verdict], slopes: list[Terms], damping: float) -> Array:
    """A step of Levenberg and Marquardt. The margins are linear in it, but not their shortfalls."""

    def predicted(step: Array) -> Array:
        torsos = [
            {name: term + slope[name] @ step for name, term in verdict.terms.items()}
            for verdict, slope in zip(verdicts, slopes, strict=True)
        ]
        return np.concatenate([residuals(values + SPREAD * step, torsos), damping * step])

    bounds = ((LOW - values) / SPREAD - 1e-6, (HIGH - values) / SPREAD + 1e-6)
    step = least_squares(predicted, np.zeros_like(values), bounds=bounds, max_nfev=25).x
    return np.asarray(np.clip(values + SPREAD * step, LOW, HIGH).round(3))


def fit(trials: list[Trial], values: Array, rounds: int, result: Path) -> None:
    pool = ThreadPoolExecutor(len(trials))

    def judge(values: Array) -> list[Verdict]:
        return list(pool.map(Trial.judge, trials, [values] * len(trials)))

    verdicts = judge(values)
    for number in range(rounds):
        jobs = [
            pool.submit(trial.slopes, values, verdict.terms, (-1) ** number)
            for trial, verdict in zip(trials, verdicts, strict=True)
        ]
        slopes = [job.result() for job in jobs]
        for damping in DAMPINGS:
            proposed = proposal(values, verdicts, slopes, damping)
            judged = judge(proposed)
            if cost(proposed, judged) < cost(values, verdicts):
                values, verdicts = proposed, judged
        names = [parameter.name for parameter in PARAMETERS]
        result.write_text(json.dumps(dict(zip(names, values, strict=True)), indent=1))
        print(f"round {number + 1}: cost {cost(values, verdicts):.1f}")
        print("".join(f"  {line}\n" for verdict in verdicts for line in verdict.failures), end="")
        sys.stdout.flush()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for name in ("tune", "shared", "result"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--rounds", type=int, default=8)
    parser.add_argument("--resolution-mm", type=float, default=2.0)
    arguments = parser.parse_args()
    clinic = runpy.run_path(arguments.shared / "clinic/read_ecg.py")
    target = likeness.measured(arguments.shared / "data")
    trials = [Trial(torso, Model(arguments.tune), clinic, target) for torso in TORSOS]
    for trial in trials:
        trial.model.defaults["resolution_mm"] = arguments.resolution_mm
    values = values_in(trials[0].model.defaults)
    if arguments.result.exists():
        values = list(json.loads(arguments.result.read_text()).values())
    fit(trials, np.clip(values, LOW, HIGH), arguments.rounds, arguments.result)


if __name__ == "__main__":
    main()
