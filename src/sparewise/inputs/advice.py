"""Questions that a setting answers, and those settings as a user would write them."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sparewise.errors import InputError


class Choice(NamedTuple):
    """Settings for `[inputs.TABLE]`. Each takes the place of any that has its key."""

    table: str
    settings: Mapping[str, object]

    def __str__(self) -> str:
        return f"{' and '.join(setting_lines(self.settings))} under [inputs.{self.table}]"


class OpenQuestionError(InputError):
    """Reading stops until the user takes one of the `choices`.

    The first is the advice, unless it `is_guess`: then the file favours none of them.
    """

    def __init__(
        self, message: str, choices: Sequence[Choice] = (), is_guess: bool = False
    ) -> None:
        super().__init__(message)
        self.choices = list(choices)
        self.is_guess = is_guess


class DeadEndError(InputError):
    """No setting makes this table usable, so none is offered: the files must change."""

    def __init__(self, message: str, table: str = "") -> None:
        super().__init__(message)
        self.table = table


def setting_lines(settings: Mapping[str, object]) -> list[str]:
    """Each setting as a line of TOML."""
    return [f"{key} = {_value(value)}" for key, value in settings.items()]


def as_toml(choices: Sequence[Choice]) -> str:
    """A later choice replaces an earlier one's setting."""
    tables: dict[str, dict[str, object]] = {}
    for table, settings in choices:
        tables.setdefault(table, {}).update(settings)
    return "\n\n".join(
        "\n".join([f"[inputs.{table}]", *setting_lines(own)]) for table, own in tables.items()
    )


def _value(value: object, is_cell: bool = False) -> str:
    """A cell that is a whole number needs no quotes."""
    if isinstance(value, Mapping):
        pairs = (f"{_key(k, v)} = {_value(v, True)}" for k, v in value.items())
        return f"{{ {', '.join(pairs)} }}" if value else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(_value(each, is_cell) for each in value)}]"
    if is_cell and re.fullmatch(r"0|[1-9][0-9]{0,14}", str(value)):
        return str(value)
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(key: str, value: object) -> str:
    is_bare = re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", key) and not isinstance(value, list | tuple)
    return key if is_bare else _value(key)
