"""Simulated body-surface ECG maps with exact truth. For research, not diagnosis.

>>> import cardiofield
>>> cardiofield.simulate().maps("inferior-30mm").shape
(1001, 1200)

Values are in SI units, unless a name says otherwise.
"""

from importlib.metadata import version

from ._bank import Bank, open, simulate
from ._build import build, merge
from ._flags import run
from ._population import Population, Sample
from ._signals import acquire, record, rhythm
from ._solvers import Problem
from ._solving import Estimate, analyze, invert, score
from ._study import benchmark, study
from .errors import DamagedFileError, Error, FileError, InputError

__version__ = version("cardiofield")
__all__ = [
    "Bank",
    "DamagedFileError",
    "Error",
    "Estimate",
    "FileError",
    "InputError",
    "Population",
    "Problem",
    "Sample",
    "acquire",
    "analyze",
    "benchmark",
    "build",
    "invert",
    "merge",
    "open",
    "record",
    "rhythm",
    "run",
    "score",
    "simulate",
    "study",
]
