"""`zone` on a [body]: its false alarms on other hearts and real people, and its smallest lesion.

Usage: python benches/lesions.py --data FOLDER [--binary PATH]

The folder holds cobiveco-heart and ludb.
"""

import argparse
import csv
import json
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

COMMON = "electrodes = { belts = 10, per_belt = 20 }\ntime = { rate_hz = 500, samples = 351 }\n"
MEMBERS = 40
SEGMENTS = [1, 4, 8, 11, 15, 16]


class Bench:
    def __init__(self, binary: Path, folder: Path, data: Path) -> None:
        self.binary, self.folder, self.data = binary, folder, data
        self.heart = f"heart = '{data}/cobiveco-heart/heart.vtp'\n"

    def run(self, words: str) -> Any:
        command = [str(self.binary), *words.split(), "--json"]
        done = subprocess.run(command, cwd=self.folder, check=True, capture_output=True)
        return json.loads(done.stdout)

    def is_called(self, maps: str) -> bool:
        """The solver assumes the built-in man, whose heart is another."""
        found = self.run(f"invert {maps} --recipe usual.toml --method zone -o e.h5")
        return bool(found["zone"]["found"])

    def members(self) -> None:
        chance = np.random.default_rng(1)
        called = 0
        for _ in range(MEMBERS):
            turn = chance.uniform(-12, 12, 3).round().tolist()
            (self.folder / "r.toml").write_text(
                f"""{COMMON}[body]\n{self.heart}heart_turn_deg = {turn}
                conduction.along_fibres_m_per_s = {chance.uniform(0.55, 0.75)}
                conduction.lining_m_per_s = {chance.uniform(0.7, 1.4)}
                recovery.duration_ms = {chance.uniform(230, 310)}
                recovery.epicardium_ms = {chance.uniform(-45, -10)}
                recovery.sag = {chance.uniform(0.15, 0.4)}
                recovery.sag_lead_ms = {chance.uniform(40, 110)}"""
            )
            called += self.is_called("r.toml --snr-db 30")
        print(f"Healthy members of another anatomy: {called} of {MEMBERS} called")

    def people(self) -> None:
        with (self.data / "ludb/records.csv").open() as file:
            groups = [row["group"] for row in csv.DictReader(file)]
        calls: dict[str, list[bool]] = {}
        for group, beat in zip(groups, np.load(self.data / "ludb/beats.npz")["beats"], strict=True):
            np.save(self.folder / "ecg.npy", beat)
            calls.setdefault(group, []).append(self.is_called("ecg.npy --rate-hz 500"))
        for group, called in calls.items():
            print(f"LUDB's 12 leads, {group}: {sum(called)} of {len(called)} called")

    def sizes(self) -> None:
        kinds = [("ischemia", 1.0, size) for size in [20, 30, 40, 50]]
        kinds += [("ischemia", 0.5, 50), ("scar", 1.0, 50)]
        for kind, depth, size in kinds:
            cases = "".join(
                f"[[case]]\nname = 's{at}'\nlesions = [{{ kind = '{kind}', depth = {depth}, "
                f"diameter_mm = {size}, at = {{ segment = {at}, depth = 0.5 }} }}]\n"
                for at in SEGMENTS
            )
            (self.folder / "r.toml").write_text(f"{COMMON}[body]\n{self.heart}{cases}")
            (self.folder / "s.toml").write_text("recipe = 'r.toml'\nsolver = [{ method = 'zone' }]")
            self.run("study s.toml -o out")
            with (self.folder / "out/results.csv").open() as file:
                hits = [run for run in csv.DictReader(file) if run["zone_outcome"] == "hit"]
            line = f"{kind}, {size} mm, depth {depth}: {len(hits)} of {len(SEGMENTS)} found"
            for score in ["zone_center_error_mm", "lesion_overlap"] if hits else []:
                line += f"; {score} {statistics.median(float(run[score]) for run in hits):.2f}"
            print(line)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=Path("target/release/cardiofield"))
    parser.add_argument("--data", type=Path, required=True)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        bench = Bench(given.binary.resolve(), Path(name), given.data.resolve())
        (bench.folder / "usual.toml").write_text(f"{COMMON}[body]")
        bench.sizes()
        bench.members()
        bench.people()


if __name__ == "__main__":
    main()
