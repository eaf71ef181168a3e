"""Where the command line is stricter than cyclopts, so that a script's empty variable never changes its meaning."""

import re
from itertools import pairwise

from cyclopts import App

_OPTION = re.compile(r"--?[^\d\s.]\S*|--")
"""A value may begin with a hyphen if it is a number, has a space, or is joined to its option with `=`."""


class MissingValue(ValueError):
    """An option is followed by another, where its value should stand."""


def _without_earlier(tokens: list[str], name: str) -> list[str]:
    """Of an option that takes several values, only the last counts."""
    starts = [at for at, token in enumerate(tokens) if token.partition("=")[0] == name]
    for start in reversed(starts[:-1]):
        end = next(at for at in range(start + 1, len(tokens)) if _OPTION.fullmatch(tokens[at]))
        tokens = tokens[:start] + tokens[end:]
    return tokens


def strict(app: App, tokens: list[str]) -> list[str]:
    """The tokens to parse. Raises MissingValue."""
    if tokens[0].startswith("-") or tokens[0] not in app:
        return tokens
    options = [each for each in app[tokens[0]].assemble_argument_collection() if not each.is_flag()]
    names = {name for option in options for name in option.names if name.startswith("-")}
    end = tokens.index("--") if "--" in tokens else len(tokens)
    for token, following in pairwise(tokens[: end + 1]):
        if token in names and _OPTION.fullmatch(following):
            raise MissingValue(f"{token} needs a value. If that is '{following}', write {token}={following}.")
    for option in (each for each in options if each.parameter.consume_multiple):
        tokens = _without_earlier(tokens, option.name)
    return tokens
