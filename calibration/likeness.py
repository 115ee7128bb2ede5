"""How far the healthy beat is from measured ones."""

import csv
from pathlib import Path

import numpy as np
from model import Array
from scipy.interpolate import CubicSpline

INDEPENDENT = [0, 1, 6, 7, 8, 9, 10, 11]
# In ms from the middle of the QRS.
QRS = np.arange(-48.0, 50.0, 4.0)
ST_T = np.arange(55.0, 370.0, 15.0)
BASELINE = np.arange(-70.0, -60.0)


def aligned(leads: Array, rate_hz: float, onset_ms: float) -> Array:
    """[QRS and ST_T, lead]. The middle of the QRS is the centre of its squared speed."""
    times = 1e3 * np.arange(len(leads)) / rate_hz
    curve = CubicSpline(times, leads)
    near = onset_ms + np.arange(-5.0, 115.0)
    speed = np.sum((curve(near + 4) - curve(near - 4)) ** 2, axis=1)
    middle = near @ speed / speed.sum()
    level: Array = curve(middle + BASELINE).mean(axis=0)
    beat: Array = curve(middle + np.concatenate([QRS, ST_T]))
    return beat - level


def measured(data: Path) -> Array:
    """Half the Oxford subject's own beat, and half the mean of LUDB's normal group, in volts."""
    oxford = np.loadtxt(data / "oxford-heart/ecg.csv", delimiter=",", skiprows=1)[:, 1:] / 1e6
    with (data / "ludb/records.csv").open() as file:
        is_normal = [row["group"] == "normal" for row in csv.DictReader(file)]
    beats = np.load(data / "ludb/beats.npz")["beats"][is_normal][:, :, INDEPENDENT]
    ludb: Array = np.mean([aligned(beat, 500, 305) for beat in beats], axis=0)
    return (aligned(oxford, 1000, 100) + ludb) / 2


def misfits(beat: Array, onset_ms: float, target: Array) -> Array:
    """Each lead's shape counts for more than its size, which differs so much between people."""
    ours = aligned(beat[:, INDEPENDENT], 1000, onset_ms)
    size = np.linalg.norm(ours[: len(QRS)], axis=0)
    wanted = np.linalg.norm(target[: len(QRS)], axis=0)
    shapes = ours / size - target / wanted
    return np.concatenate([3.0 * shapes.ravel(), 1.5 * np.log(size / wanted)])
