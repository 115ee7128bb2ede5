"""By how much a beat keeps the textbook rules that are hardest to keep.

0 is a rule's limit, and 1 is comfortably within it. `Beat.read` is the clinic's reading.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from model import Array

LEADS = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]
Margins = Iterator[float]


@dataclass(frozen=True)
class Beat:
    volts: Array
    read: Any

    def qrs(self, lead: str) -> Array:
        """In mV, with a sample for each ms."""
        onset = int(self.read.qrs_onset_ms)
        trace: Array = 1e3 * self.volts[:, LEADS.index(lead)]
        level = float(trace[max(onset - 10, 0) : onset + 1].mean())
        return trace[onset : int(self.read.qrs_offset_ms) + 1] - level

    def upright(self, lead: str) -> float:
        """From -1 for QS to 1 for R."""
        qrs = self.qrs(lead)
        return float((qrs.max() + qrs.min()) / np.ptp(qrs))

    def signs(self, positive: str, negative: str) -> Margins:
        yield from (self.upright(lead) / 0.2 for lead in positive.split())
        yield from (-self.upright(lead) / 0.2 for lead in negative.split())

    def width(self, low: float, high: float) -> Margins:
        return within(self.read.qrs_ms, low, high, 7)

    def later_than(self, lead: str, ms: int) -> float:
        """How much higher the lead rises after that time than before, as a share of its span."""
        qrs = self.qrs(lead)
        ms = min(ms, len(qrs) - 1)
        return float((qrs[ms:].max() - qrs[:ms].max()) / np.ptp(qrs))

    def peak_ms(self, lead: str) -> float:
        """The time of its R peak, which moves smoothly when two peaks are nearly as high."""
        qrs = self.qrs(lead)
        weights = np.exp(50 * (qrs - qrs.max()) / np.ptp(qrs))
        return float(np.average(np.arange(len(qrs)), weights=weights))

    def q_wave(self, lead: str) -> float:
        """It must not rise in its first 20 or 30 ms, and must reach 0.1 mV."""
        early = self.qrs(lead)[: 26 if lead in ("V2", "V3") else 36]
        rise = (0.02 - early[4:].max()) / 0.02 if early.max() > 0.02 else 1 - early.max() / 0.04
        return float(min(max(rise, rise / 4), (-early.min() - 0.05) / 0.05))

    def elevation(self, lead: str) -> float:
        limit = 0.2 if lead in ("V2", "V3") else 0.1
        return float(min(self.read[lead].j_mv - limit, self.read[lead].st_mv - 0.1) / 0.03)

    def depression(self, lead: str) -> float:
        return float((-0.05 - max(self.read[lead].j_mv, self.read[lead].st_mv)) / 0.02)


def within(value: float, low: float, high: float, comfort: float) -> Margins:
    yield (value - low) / comfort
    yield (high - value) / comfort


def best_pair(leads: str, margin: Callable[[str], float]) -> float:
    margins = [margin(lead) for lead in leads.split()]
    return max(map(min, zip(margins, margins[1:], strict=False)))


def normal(beat: Beat) -> Margins:
    read = beat.read
    yield from beat.width(75, 105)
    yield from within(read.qrs_axis_deg, 15, 85, 15)
    yield from within(read.t_peak_to_end_ms, 50, 130, 15)
    yield from beat.signs("V5 V6", "V1 V2")
    yield beat.upright("V4") / 0.2
    yield from (-beat.later_than(lead, 58) / 0.15 for lead in ("V5", "V6"))
    rises = [read[lead].up_mv for lead in LEADS[6:10]]
    yield from ((b - 0.7 * a) / 0.1 for a, b in zip(rises, rises[1:], strict=False))
    yield from (-beat.depression(lead) for lead in ("I", "II", "aVF", "V4", "V5", "V6"))
    yield from ((read[lead].t_mv - 0.1 * read[lead].up_mv) / 0.04 for lead in ("V5", "V6"))
    yield (0.25 - max(read["V2"].j_mv, read["V3"].j_mv)) / 0.05
    # The septal q.
    yield (-beat.qrs("V6")[:25].min() - 0.02) / 0.03
    yield (4.5 - sum(lead.notches for lead in read.leads.values())) / 3


def lbbb(beat: Beat) -> Margins:
    yield from beat.width(130, 175)
    yield from ((-beat.upright(lead) - 0.5) / 0.15 for lead in ("V1", "V2"))
    yield from beat.signs("I V6", "")
    yield 5 + beat.qrs("V2").min()
    late = sorted((beat.peak_ms(lead) - 61) / 6 for lead in ("I", "aVL", "V6"))
    yield from late[-2:]
    yield from ((0.1 + beat.qrs(lead)[:30].min()) / 0.04 for lead in ("I", "V5", "V6"))
    yield (beat.read.spatial_qrs_t_deg - 100) / 20


def rbbb(beat: Beat) -> Margins:
    yield from beat.width(120, 165)
    yield (beat.qrs("V1")[55:].max() - 0.2) / 0.2
    yield beat.later_than("V1", 55) / 0.15
    yield from ((-beat.qrs(lead)[70:].mean() - 0.03) / 0.04 for lead in ("I", "V6"))
    yield from (-beat.later_than(lead, 63) / 0.1 for lead in ("V5", "V6"))
    yield (0.1 - beat.read["V1"].t_mv) / 0.1


def lafb(beat: Beat) -> Margins:
    yield from beat.width(70, 120)
    yield from within(beat.read.qrs_axis_deg, -90, -45, 8)
    yield beat.later_than("aVL", 40) / 0.1
    yield from ((beat.qrs(lead)[:35].max() - 0.02) / 0.04 for lead in ("III", "aVF"))


def stemi(beat: Beat, facing: str, pairs: str, reciprocal: str) -> Margins:
    j = {lead: beat.read[lead].j_mv for lead in LEADS}
    yield from beat.width(60, 130)
    yield best_pair(pairs, beat.elevation)
    others = max(j[lead] for lead in LEADS if lead not in facing.split())
    yield (max(j[lead] for lead in facing.split()) - others) / 0.04
    lowest = min(min(j[lead], beat.read[lead].st_mv) for lead in reciprocal.split())
    yield (-0.025 - lowest) / 0.02
    yield (1 - max(map(abs, j.values()))) / 0.1


def stemi_lad(beat: Beat) -> Margins:
    yield from stemi(beat, "V1 V2 V3 V4 V5", "V1 V2 V3 V4 V5", "II III aVF")


def stemi_rca(beat: Beat) -> Margins:
    yield from stemi(beat, "II III aVF", "II aVF III", "aVL")
    yield (beat.read["III"].j_mv - beat.read["II"].j_mv) / 0.02


def stemi_lcx(beat: Beat) -> Margins:
    yield from stemi(beat, "I aVL V5 V6 II III aVF", "aVL I V5 V6", "V1 V2 V3")
    yield (beat.read["II"].j_mv - beat.read["III"].j_mv + 0.02) / 0.02


def subendocardial(beat: Beat) -> Margins:
    j = {lead: beat.read[lead].j_mv for lead in LEADS}
    yield from beat.width(60, 120)
    yield best_pair("V3 V4 V5 V6", beat.depression)
    yield -max(beat.elevation(lead) for lead in ("III", "aVL", "V2", "V3"))
    yield (max(0.1, j["aVR"]) - j["V1"]) / 0.03
    yield (0.6 - max(map(abs, j.values()))) / 0.08


def old_anterior(beat: Beat) -> Margins:
    yield from beat.width(60, 130)
    yield best_pair("V1 V2 V3 V4 V5", beat.q_wave)
    yield (0.2 - max(beat.read[lead].j_mv for lead in LEADS[6:])) / 0.05


def old_inferior(beat: Beat) -> Margins:
    yield from beat.width(60, 130)
    yield best_pair("II aVF III", beat.q_wave)


def wpw_left(beat: Beat) -> Margins:
    def delta(lead: str) -> float:
        qrs = beat.qrs(lead)
        return float(min((qrs[40] - 0.05) / 0.05, (0.6 - qrs[40] / max(qrs.max(), 0.05)) / 0.1))

    yield from beat.width(110, 170)
    yield from beat.signs("V1", "")
    yield from sorted(delta(lead) for lead in LEADS[6:10])[-2:]
    yield beat.qrs("V1")[20] / 0.015


def ectopic(positive: str, negative: str) -> Callable[[Beat], Margins]:
    def margins(beat: Beat) -> Margins:
        yield from beat.width(120, 190)
        yield (beat.read.spatial_qrs_t_deg - 110) / 20
        yield from beat.signs(positive, negative)

    return margins


MARGINS: dict[str, Callable[[Beat], Margins]] = {
    "normal": normal,
    "lbbb": lbbb,
    "rbbb": rbbb,
    "lafb": lafb,
    "stemi-lad": stemi_lad,
    "stemi-rca": stemi_rca,
    "stemi-lcx": stemi_lcx,
    "subendocardial": subendocardial,
    "old-anterior": old_anterior,
    "old-inferior": old_inferior,
    "wpw-left": wpw_left,
    "pvc-rvot": ectopic("II III aVF V6", "V1 V2 aVR"),
    "pvc-rv-apex": ectopic("aVL", "V1 V2 V3 II III aVF"),
    "pvc-lv-apex": ectopic("aVR", "II V4 V5 V6"),
    "pvc-lv-lateral": ectopic("V1", "I aVL"),
    "pvc-lv-inferior": ectopic("V1", "II III aVF"),
}
