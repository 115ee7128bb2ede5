"""Draw every condition of `[body]` on ECG paper, and some beside real beats.

python calibration/gallery.py target/release/cardiofield SHARED docs
"""

import argparse
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import h5py
import matplotlib.pyplot as plt
import numpy as np
from margins import LEADS
from model import Array
from PIL import Image

# Records of LUDB, with their cardiologists' diagnoses.
REAL = {
    "normal": (157, "normal"),
    "lbbb": (51, "complete LBBB"),
    "rbbb": (23, "complete RBBB"),
    "lafb": (97, "left anterior hemiblock"),
    "subendocardial": (31, "inferior, apical and lateral ischemia"),
    "old-anterior": (33, "anterior infarct, evolved"),
    "old-inferior": (11, "inferior ischemia or scar"),
    "pvc-rv-apex": (111, "ventricular pacing"),
}
CREDIT = "Blue: LUDB, Kalyakulina et al., IEEE Access 2020, ODC-By."
MODEL, WOMAN, PERSON = "#111111", "#b45309", "#1d4ed8"
# On paper, in mm.
LEAD_WIDTH, ROW_HEIGHT = 20, 30


@dataclass(frozen=True)
class Trace:
    seconds: Array
    volts: Array
    colour: str


@dataclass(frozen=True)
class Row:
    label: str
    traces: list[Trace]


def simulated(program: Path, torso: str, colour: str) -> dict[str, Trace]:
    recipe = subprocess.check_output([program, "recipe", "body"], text=True)
    with tempfile.TemporaryDirectory() as folder:
        source, bank = Path(folder, "r.toml"), Path(folder, "b.h5")
        source.write_text(recipe.replace('torso = "male"', f'torso = "{torso}"'))
        subprocess.run([program, "bank", source, "-o", bank], check=True)
        with h5py.File(bank) as file:
            shown = file["time"][:] < 0.74
            return {
                name: Trace(file["time"][:][shown], (ecg - ecg[0])[shown], colour)
                for name, ecg in zip(file["cases/name"].asstr(), file["ecg/bounded"], strict=True)
            }


def recorded(data: Path, record: int) -> Trace:
    ludb = np.load(data / "ludb/beats.npz")
    # So that its QRS begins with ours.
    beat = ludb["beats"][list(ludb["id"]).index(record), 63:433]
    return Trace(np.arange(len(beat)) / 500, beat, PERSON)


def draw(rows: list[Row], note: str, path: Path) -> None:
    width, height = 12 * LEAD_WIDTH + 5, len(rows) * ROW_HEIGHT + 20
    figure = plt.figure(figsize=(width / 25.4, height / 25.4), dpi=127)
    paper = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(-height, 0))
    paper.axis("off")
    for step, colour in ((1, "#fdeeee"), (5, "#f3c4c4")):
        paper.vlines(np.arange(0, width, step), -height, 0, colour, linewidth=0.5, zorder=0)
        paper.hlines(np.arange(-height, 0, step), 0, width, colour, linewidth=0.5, zorder=0)
    for column, lead in enumerate(LEADS):
        paper.text(12 + column * LEAD_WIDTH, -5, lead, weight="bold", ha="center")
    for number, row in enumerate(rows):
        level = -25 - number * ROW_HEIGHT
        paper.text(2, level + 13, row.label, size=8, weight="bold", color=row.traces[-1].colour)
        for trace in row.traces:
            across = 5 + 25 * trace.seconds[:, None] + LEAD_WIDTH * np.arange(len(LEADS))
            paper.plot(across, level + 1e4 * trace.volts, color=trace.colour, linewidth=0.8)
    paper.text(2, 2 - height, f"25 mm/s, 10 mm/mV, TQ at zero. {note}", size=8)
    figure.savefig(path)
    Image.open(path).convert("RGB").quantize(48, Image.Quantize.FASTOCTREE).save(
        path, optimize=True
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("cardiofield", "shared", "folder"):
        parser.add_argument(name, type=Path)
    arguments = parser.parse_args()
    man = simulated(arguments.cardiofield, "male", MODEL)
    woman = simulated(arguments.cardiofield, "female", WOMAN)
    rows = [Row(name, [woman[name], man[name]]) for name in man]
    draw(rows, "Black: the male torso. Brown: the female.", arguments.folder / "conditions.png")
    pairs = []
    for name, (record, diagnosis) in REAL.items():
        real = recorded(arguments.shared / "data", record)
        pairs += [Row(name, [man[name]]), Row(f"LUDB {record}: {diagnosis}", [real])]
    draw(pairs, CREDIT, arguments.folder / "conditions-real.png")


if __name__ == "__main__":
    main()
