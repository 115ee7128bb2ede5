"""Recordings, annotations and lists of intervals, as pyedflib, wfdb and spreadsheets write them."""

import struct
from pathlib import Path

import numpy as np
import pyedflib
import pytest
import wfdb
from conftest import refused, report, shared_data
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.usefixtures("scratch")

RATE = 200
BEATS = np.arange(100, 3900, 170) + np.arange(23) % 3 * 7
TIME = np.arange(20 * RATE)
ECG = sum(900 * np.exp(-0.5 * ((TIME - beat) / 2.2) ** 2) for beat in BEATS)
ECG = np.round(ECG + np.random.default_rng(1).normal(0, 5, len(TIME))).astype(np.int32)
HISS = np.random.default_rng(2).integers(-90, 90, len(TIME)).astype(np.int32)


def write_edf(signals):
    """Each is a label and counts, which are µV."""
    ranges = {
        "physical_min": -2000,
        "physical_max": 2000,
        "digital_min": -2000,
        "digital_max": 2000,
    }
    with pyedflib.EdfWriter("r.edf", len(signals)) as file:
        for index, (label, _) in enumerate(signals):
            file.setSignalHeader(
                index, {"label": label, "dimension": "uV", "sample_frequency": RATE, **ranges}
            )
        file.writeSamples([counts for _, counts in signals], digital=True)


def patch_edf(*changes):
    content = Path("r.edf").read_bytes()
    for old, new in changes:
        assert old in content
        content = content.replace(old, new.ljust(len(old)))
    Path("r.edf").write_bytes(content)


def write_record(name, signals, gain=1000.0, unit="mV"):
    count = len(signals)
    scales = {"adc_gain": [gain] * count, "baseline": [0] * count, "fmt": ["16"] * count}
    wfdb.wrsamp(
        name,
        RATE,
        [unit] * count,
        list(signals),
        d_signal=np.column_stack(list(signals.values())),
        **scales,
    )


def assert_beats(words, times=BEATS / RATE):
    found, said = report(f"rhythm {words}")
    assert_allclose(found["beats_s"], times, atol=0.003)
    return found, said


def signal(words):
    report(f"export {words} --what signal -o s.npy")
    return np.load("s.npy")


@pytest.mark.parametrize("label", ["EKG", "ECG2-ECG1", "ekg II", "Lead V5", "chest"])
def test_the_ecg_is_found_behind_other_signals(label):
    write_edf([("EEG C3-A2", HISS), ("EMG chin", HISS), (label, ECG)])
    found, said = assert_beats("r.edf")
    assert found["channel"] == label and ("--channel" in said) == ("II" not in label)


def test_a_repeated_label_needs_an_index():
    write_edf([("ECG", HISS), ("ECG", ECG)])
    refused("rhythm r.edf --channel ECG", "more than one", "0, 1")
    assert_beats("r.edf --channel 1")
    Path("vest.csv").write_text("label,x_mm,y_mm,z_mm\nECG,155,0,300")
    refused("acquire r.edf --layout vest.csv -o m.h5", "more than one")


@pytest.mark.parametrize(("label", "encoding"), [("ЭКГ грудь", "cp1251"), ("ECG dérivé", "cp1252")])
def test_labels_keep_their_letters(label, encoding):
    write_edf([("EEG", HISS), ("to be changed", ECG)])
    patch_edf((b"to be changed", label.encode(encoding)))
    assert assert_beats("r.edf")[0]["channel"] == label


def test_the_pauses_of_edf_d_are_gaps():
    write_edf([("ECG", ECG)])
    starts = {second: second + 21 + 40 * (second > 13) for second in range(10, 20)}
    stamps = [[b"+%d\x14\x14" % time for time in pair] for pair in starts.items()]
    patch_edf((b"EDF+C", b"EDF+D"), *stamps)
    # A pause cuts the complex at 9.92 s.
    times = BEATS[BEATS != 1984] / RATE
    found, said = assert_beats("r.edf", times + 21 * (times >= 10) + 40 * (times >= 14))
    assert found["gaps_s"] == [[10, 31], [35, 75]] and "2 pauses of 61 s" in said
    assert found["mean_rr_ms"] == pytest.approx(850, abs=6) and found["noise_s"] == []
    values = signal("r.edf")
    assert_allclose(values[~np.isnan(values)], ECG, atol=1e-9)
    patch_edf((b"+80\x14", b"+11\x14"))
    refused("info r.edf", "r.edf", "jumps back")


def test_segments_with_gaps_and_other_layouts_read_as_in_wfdb():
    write_record("a", {"II": ECG[:900], "V": HISS[:900]})
    write_record("b", {"V": HISS[:500], "II": ECG[1000:1500]}, gain=500.0)
    write_record("c", {"II": ECG[1500:]})
    Path("all.hea").write_text(
        f"all 2 {RATE} 0\n~ 0 1000/mV 16 0 0 0 0 II\n~ 0 1000/mV 16 0 0 0 0 V\n"
    )
    Path("r.hea").write_text(f"r/5 2 {RATE} 4000\nall 0\na 900\n~ 100\nb 500\nc 2500\n")
    theirs = wfdb.rdrecord("r").p_signal
    for index, label in enumerate(["II", "V"]):
        assert_allclose(signal(f"r.hea --channel {label}"), theirs[:, index], atol=1e-12)
    Path("loop.hea").write_text(f"loop/1 2 {RATE} 4000\nloop 4000\n")
    refused("info loop.hea", "loop.hea", "segments have segments")


def test_clipping_is_counted_only_where_the_stated_range_holds():
    write_record("r", {"II": ECG.clip(None, 511)})
    header = Path("r.hea").read_text()
    for bits, clipped in [(10, np.sum(ECG >= 511)), (9, 0)]:
        Path("r.hea").write_text(header.replace("/mV 16 ", f"/mV {bits} "))
        assert report("info r.hea")[0]["channels"][0]["clipped"] == clipped


def test_annotations_in_every_form_give_their_beats():
    write_record("r", {"II": ECG})
    symbols = ["N"] * len(BEATS)
    wfdb.wrann("r", "mine", BEATS, symbols)
    assert_beats("r.mine")
    wfdb.wrann("alone", "qrs", 5 * BEATS, symbols, fs=5 * RATE)
    assert_beats("alone.qrs")
    wfdb.wrann("bare", "atr", BEATS, symbols)
    refused("rhythm bare.atr", "no rate")
    Path("bare.hea").write_text(f"bare 0 {RATE}\n")
    assert_beats("bare.atr")

    both = np.sort(np.r_[BEATS, BEATS[1:] + 4])
    wfdb.wrann(
        "r", "two", both, ["N"] * len(both), chan=np.isin(both, BEATS, invert=True).astype(int)
    )
    assert "22 marks left out" in assert_beats("r.two")[1]
    assert_beats("r.two --channel 1", (BEATS[1:] + 4) / RATE)

    marks = [struct.pack("<xc3H8x", b"N", 0, beat, serial) for serial, beat in enumerate(BEATS, 1)]
    Path("r.aha").write_bytes(b"".join(marks).ljust(1024, b"\xff"))
    assert_beats("r.aha")


def test_notes_and_own_symbols_reach_the_events_of_an_upper_case_record():
    write_record("r", {"II": ECG})
    own = {"custom_labels": [(44, "z", "sneeze")], "aux_note": ["schlechte Qualität", ""]}
    wfdb.wrann("r", "atr", BEATS[:2], ["~", "z"], **own)
    for path in list(Path().iterdir()):
        path.rename(path.name.upper())
    events = report("info R.DAT")[0]["events"]
    assert [event["text"] for event in events] == ["~ schlechte Qualität", "z"]


def test_a_cardiologists_marks_on_one_lead_are_a_list_of_beats():
    record = shared_data("ludb") / "records/157"
    marks = wfdb.rdann(str(record), "v2")
    assert_array_equal(
        report(f"rhythm {record}.v2")[0]["beats_s"],
        marks.sample[np.array(marks.symbol) == "N"] / 500,
    )


INTERVALS = [960, 1003, 987, 1120, 940, 1001, 875]
LISTS = {
    "thousands": ("RR", lambda at, ms: f"{ms:,}"),
    "German thousands": ("RR (ms)", lambda at, ms: f"{ms:,}".replace(",", ".")),
    "spaced thousands": ("", lambda at, ms: f"{ms:,}".replace(",", " ")),
    "quoted thousands": ("beat,rr", lambda at, ms: f'{at},"{ms:,}"'),
    "decimal commas": ("RR, s", lambda at, ms: f"{ms / 1e3}".replace(".", ",")),
    "microseconds": ("# interval [µs]", lambda at, ms: f"{1000 * ms}"),
    "counter first": ("", lambda at, ms: f"{at},{ms}"),
    "counter last": ("rr_ms,beat", lambda at, ms: f"{ms},{at + 1}"),
    "beside a bad cell": ("time_s,rr_ms", lambda at, ms: f"{at or 'start'},{ms}"),
    "beside a rate": (
        "Holter 7\n\ntime;HR;IBI;type",
        lambda at, ms: f"12:00:0{at};{60000 // ms};{ms},0;N",
    ),
    "beside times": ("", lambda at, ms: f"{at * 1.1:.3f}\t{ms / 1e3}"),
    "under labels": ("type RR", lambda at, ms: f"N  {ms}"),
}


@pytest.mark.parametrize("form", LISTS)
def test_a_list_of_intervals_is_read_however_it_was_saved(form):
    titles, row = LISTS[form]
    Path("rr.csv").write_text("\n".join([titles, *(row(*each) for each in enumerate(INTERVALS))]))
    assert_allclose(1e3 * np.diff(report("rhythm rr.csv")[0]["beats_s"]), INTERVALS)


@pytest.mark.parametrize("word", ["n/a", "#N/A", "#DIV/0!", "NaN", '""', "-"])
def test_a_missing_interval_parts_its_neighbours(word):
    Path("rr.csv").write_text(f"rr_ms\n800\n810\n{word}\n1000\n990\n")
    found = report("rhythm rr.csv")[0]
    assert (found["mean_rr_ms"], found["rmssd_ms"]) == (900, 10)


def test_a_footer_adds_no_beat():
    Path("rr.csv").write_text("n,rr_ms\n1,800\n2,790\n3,810\nend of file\n")
    assert_allclose(report("rhythm rr.csv")[0]["beats_s"], [0, 0.8, 1.59, 2.4])


def test_a_doubtful_list_is_refused():
    np.save("two.npy", np.column_stack([INTERVALS, INTERVALS[::-1]]))
    refused("rhythm two.npy", "several columns", "--channel")
    assert report("rhythm two.npy --channel 1")[0]["beats_s"][1] == 0.875
    for text, cause in [
        ("rr_ms\n0.8\n0.9", "looks like s"),
        ("HR (bpm)\n61\n63", "not a column of times"),
    ]:
        Path("rr.txt").write_text(text)
        refused("rhythm rr.txt", "rr.txt", cause)


def test_the_beats_that_rhythm_writes_are_read_back():
    write_edf([("ECG", ECG)])
    first = report("rhythm r.edf -o beats.csv")[0]
    assert report("rhythm beats.csv")[0]["rmssd_ms"] == pytest.approx(first["rmssd_ms"], abs=1e-3)
