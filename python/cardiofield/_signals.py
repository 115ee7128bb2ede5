"""The virtual rig, acquisition, and beats."""

import os
from collections.abc import Sequence
from typing import Literal

from . import _native
from ._bank import Bank, Case, Source, simulate
from ._convert import PathLike, Report, absolute, report
from ._flags import takes_flags

Sweeps = str | int | Sequence[str | int]


def _signal(source: PathLike) -> PathLike:
    return source if "://" in os.fspath(source) else absolute(source)


@takes_flags()
def record(
    source: Source,
    output: PathLike,
    case: Case = None,
    *,
    rig: PathLike = "ck2",
    seed: int | None = None,
    duration_s: float | None = None,
    self_test: bool = False,
    threads: int | None = None,
) -> Report:
    """Records a case with a virtual instrument, and writes its truth beside the recording.

    Args:
        source: A bank or a recipe, for the body.
        output: An .edf file, or .bdf for more than 16 bits.
        case: Its name or position.
        rig: `ck2`, `ideal`, `telemetry`, or a rig file.
        seed: Sets the amplifiers, the subject and every disturbance; by default the recipe's.
        duration_s: By default until the last plane or phase, or 60 for a simultaneous rig.
        self_test: Records the test signal in place of a subject.
        threads: How many to use; by default one for each core.
    """
    given = dict(locals())
    body = simulate(source, threads=threads)
    given["case"] = body._name(case)
    return report(_native.record(body._native, absolute(output), given))


@takes_flags(channel="sync_channel")
def acquire(
    source: PathLike,
    output: PathLike,
    *,
    force: bool = False,
    duration_s: float | None = None,
    layout: PathLike | None = None,
    sync_channel: str | int | None = None,
    unit: str | None = None,
    reference: Literal["wilson", "average"] | None = None,
    reject: Sweeps = (),
    keep: Sweeps = (),
    bad_electrode: str | Sequence[str] = (),
    smooth: bool = False,
    mains: Literal["auto", "off", 50, 60] = "auto",
    interpolation: Literal["cubic", "linear"] = "cubic",
    rate_hz: float | None = None,
    torso_height_mm: float = 500,
    no_calibration: bool = False,
    no_delay_compensation: bool = False,
    no_pr_baseline: bool = False,
    threads: int | None = None,
) -> Bank:
    """Averages a recording's beats into maps, writes them as a measurement, and opens it.

    Args:
        source: An EDF, BDF or WFDB recording, or `fieldtrip://HOST:PORT`.
        output: The .h5 file to write.
        force: Replaces the output if it exists.
        duration_s: Stops after this much of the signal.
        layout: For a simultaneous recording: a CSV file of label, x_mm, y_mm and z_mm.
        sync_channel: The channel with lead II, if it is not named II or MLII.
        unit: `V`, `mV` or `uV`, if the source does not state it.
        reference: `wilson` if the electrodes were recorded against that terminal; `average` to
            subtract their mean.
        reject: Sweeps to leave out, each as `"PLANE:SWEEP"` or a whole plane, counted from 0.
        keep: Sweeps to use whatever the checks say, or `"all"`.
        bad_electrode: Electrodes to replace from their neighbours.
        smooth: Smooths by a parabola through 11 samples.
        mains: The frequency to remove, if it is found.
        interpolation: How the channels are brought to common instants.
        rate_hz: Of the maps; by default 2000 for the CK-2, and otherwise the recording's.
        torso_height_mm: Sets the heights at which the 12 leads are read from the maps.
        no_calibration: Trusts the nominal gain.
        no_delay_compensation: Treats all channels as sampled at once.
        no_pr_baseline: Takes the baseline from between the beats alone, and not from PR too.
        threads: How many to use; by default one for each core.
    """
    _native.acquire(_signal(source), absolute(output), locals())
    return simulate(output, threads=threads)


@takes_flags(truth="reference")
def rhythm(
    source: PathLike,
    *,
    channel: str | int | None = None,
    detector: Literal["adaptive", "amplitude", "slope"] = "adaptive",
    threshold: float | None = None,
    refractory_ms: float = 200,
    duration_s: float | None = None,
    min_rr_ms: float = 200,
    max_rr_ms: float = 3000,
    normal_only: bool = False,
    reference: PathLike | None = None,
    skip_s: float = 0,
    bin_ms: float = 8,
    strip_s: float = 0,
    output: PathLike | Sequence[PathLike] = (),
    threads: int | None = None,
) -> Report:
    """Finds a recording's beats, as `beats_s`, and measures their intervals.

    Args:
        source: A recording, `fieldtrip://HOST:PORT`, WFDB annotations, or a list of intervals.
        channel: The ECG; by default lead II, or else the first that is named as an ECG. Of a list
            it is the column, and of annotations their channel.
        detector: How beats are found.
        threshold: For `amplitude` and `slope`: a share of the first 5 s's largest value.
        refractory_ms: No beat follows another sooner.
        duration_s: Stops after this much of the signal.
        min_rr_ms: Drops shorter intervals.
        max_rr_ms: Drops longer intervals.
        normal_only: For labelled beats: keeps only intervals between two normal ones.
        reference: True beats to score against: WFDB annotations, or what `record` wrote.
        skip_s: Leaves this much at the start unscored.
        bin_ms: The width of the histogram's bins.
        strip_s: Where the picture's strip of signal begins.
        output: Files for the beats as .csv, or for a picture as .png or .svg.
        threads: How many to use; by default one for each core.
    """
    return report(_native.rhythm(_signal(source), locals()))
