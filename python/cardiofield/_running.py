"""Turns Python's values into what the engine reads, and its answers back."""

import json
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from . import _native
from .errors import InputError

PathLike = str | os.PathLike[str]
Report = dict[str, Any]


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=4)


def report(answer: tuple[str, list[str]]) -> Report:
    warn(answer[1])
    return dict(json.loads(answer[0]))


def run(*words: PathLike, **flags: object) -> Report:
    """Runs any command in this process, and returns what `--json` prints.

    `snr_db=30` is `--snr-db 30`. True is a flag alone, and None or False leave it out.
    """
    given = [os.fspath(word) for word in words]
    for name, value in flags.items():
        flag = "--" + name.rstrip("_").replace("_", "-")
        for one in value if isinstance(value, list | tuple) else [value]:
            if one is not None and one is not False:
                given.append(flag if one is True else f"{flag}={one}")
    return report(_native.command(given))


def absolute(path: PathLike) -> Path:
    """So that it is never taken for a flag, and means the same to a worker in another folder."""
    return Path(path).absolute()


def _plain(value: object) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def as_toml(table: Mapping[str, Any]) -> str:
    try:
        return tomli_w.dumps(_plain(table))
    except (TypeError, RecursionError) as cause:
        raise InputError(f"{cause}\n  help: use numbers, text, lists and dicts") from None
