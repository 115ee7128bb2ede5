"""Keywords as the command line spells them, and `run`, which takes any command's."""

import functools
import inspect
import os
from collections.abc import Callable
from difflib import get_close_matches
from typing import Any, ParamSpec, TypeVar

from . import _native
from ._convert import PathLike, Report, report, warn
from .errors import InputError

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


def _flag(keyword: str) -> str:
    return "--" + keyword.rstrip("_").replace("_", "-")


def run(*words: PathLike, **flags: object) -> Report:
    """Runs any command in this process, and returns what `--json` prints.

    `snr_db=30` is `--snr-db 30`. True is a flag alone, and None or False leave it out.
    """
    given = [os.fspath(word) for word in words]
    for name, value in flags.items():
        for one in value if isinstance(value, list | tuple) else [value]:
            if one is not None and one is not False:
                given.append(_flag(name) if one is True else f"{_flag(name)}={one}")
    return report(_native.run(given))


def takes_flags(
    *without_effect: str, **aliases: str
) -> Callable[[Callable[Parameters, Result]], Callable[Parameters, Result]]:
    """Lets a function's keywords also be spelt as its command's flags: `**{"snr-db": 30}`."""

    def decorate(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
        keywords = list(inspect.signature(function).parameters)
        known = {_flag(name): name for name in keywords}
        known |= {_flag(alias): name for alias, name in aliases.items()}

        @functools.wraps(function)
        def call(*values: Parameters.args, **given: Parameters.kwargs) -> Result:
            spelt: Any = {}
            for name, value in given.items():
                if _flag(name) in known:
                    spelt[known[_flag(name)]] = value
                elif name in without_effect:
                    warn(f"{name} has no effect in {function.__name__}")
                elif name != "json" and value is not None and value is not False:
                    choices = get_close_matches(name, keywords, 1) or keywords
                    raise InputError(
                        f"{function.__name__} has no keyword `{name}`, and its command no "
                        f"{_flag(name)}\n  help: try {', '.join(choices)}"
                    )
            return function(*values, **spelt)

        return call

    return decorate
