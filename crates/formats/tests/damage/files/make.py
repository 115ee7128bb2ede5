"""Writes the samples beside this script, with other people's writers where there are any."""

import os
from pathlib import Path

import hdf5storage
import meshio
import numpy as np
import pyedflib
import wfdb
from scipy.io import savemat

os.chdir(Path(__file__).parent)

MAPS = np.arange(35.0).reshape(7, 5) - 9
np.save("maps.npy", MAPS.astype(">i2"))
Path("maps.npy.json").write_text('{"shape": [7, 5], "unit": "mV", "rate_hz": 250}')
TS = {"potvals": MAPS.T, "unit": np.array(["mV"], object), "fs": 250.0}
savemat("plain.mat", {"ts": TS})
savemat("packed.mat", {"ts": TS}, do_compression=True)
Path("hdf5.mat").unlink(missing_ok=True)
hdf5storage.savemat("hdf5.mat", {"ts": TS}, store_python_metadata=False)

POINTS = np.array([[0, 0, 0], [10, 0, 0], [0, 20, 0], [0, 0, 30.5]])
FACES = np.array([[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]], np.int32)
SOLID = meshio.Mesh(POINTS, [("triangle", FACES)])
for end in ["ply", "stl", "vtk", "vtu"]:
    SOLID.write(f"binary.{end}", binary=True)
    SOLID.write(f"text.{end}", binary=False)
SOLID.write("text.obj")
SOLID.write("text.off")
savemat("mesh.mat", {"torso": {"pts": POINTS, "fac": FACES + 1}})
for end, rows in [("pts", POINTS), ("fac", FACES + 1)]:
    np.savetxt(f"pair.{end}", rows, "%g", header="4", comments="")
NUMBERED = [np.c_[1:5, rows] for rows in (POINTS, FACES + 1)]
with open("text.tri", "w") as file:
    for rows in NUMBERED:
        np.savetxt(file, rows, "%g", header="4", comments="")

COUNTS = np.round(900 * np.sin(np.arange(80.0)).reshape(40, 2)).astype(int)
for name, part in [("whole", COUNTS), ("first", COUNTS[:10]), ("second", COUNTS[10:])]:
    scales = {"adc_gain": [100.0] * 2, "baseline": [0] * 2, "fmt": ["212"] * 2}
    wfdb.wrsamp(name, 10, ["mV"] * 2, ["I", "II"], d_signal=part, **scales)
Path("joined.hea").write_text("joined/2 2 10 40\nfirst 10\nsecond 30\n")
MARKS = np.array([3, 14, 2000])
wfdb.wrann("whole", "atr", MARKS, ["N", "V", "N"], aux_note=["", "early", ""], fs=10)
for name, kind in [("r.edf", pyedflib.FILETYPE_EDFPLUS), ("r.bdf", pyedflib.FILETYPE_BDFPLUS)]:
    with pyedflib.EdfWriter(name, 1, kind) as file:
        ranges = {
            "physical_min": -10,
            "physical_max": 10,
            "digital_min": -1000,
            "digital_max": 1000,
        }
        file.setSignalHeader(0, {"label": "I", "dimension": "mV", "sample_frequency": 10, **ranges})
        file.writeSamples([COUNTS[:, 0].astype(np.int32)], digital=True)
        file.writeAnnotation(1.5, -1, "cough")
PAUSED = (
    Path("r.edf").read_bytes().replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14", b"+8\x14\x14")
)
Path("paused.edf").write_bytes(PAUSED)

Path("vest.csv").write_text('label,x_mm,y_mm,z_mm\na,155,0,300\n# front\n"b",0,155,320.5\n')
Path("rr.csv").write_text("beat;RR (ms)\n1;812,5\n2;#N/A\n3;790\n4;1003\n")
