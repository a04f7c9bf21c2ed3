"""Read `planning.toml`, and say what is wrong with it in the user's terms."""

import difflib
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from sparewise.errors import InputError
from sparewise.inputs.notation.units import factors
from sparewise.inputs.problems import listed
from sparewise.inputs.sources.discovery import SETTINGS_NAMES
from sparewise.inputs.sources.encoding import decode
from sparewise.inputs.sources.formats import read_bytes
from sparewise.inputs.tables.declarations import TABLES
from sparewise.limits import MAX_SETTINGS_BYTES
from sparewise.settings import Settings
from sparewise.settings.inputs import InputOptions, TableOptions

NAME = SETTINGS_NAMES[0]
_BY_COLUMN = ("columns", "units", "defaults")


def read_settings(folder: Path | str) -> Settings:
    """The folder's settings, or the defaults if it has none."""
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder. Give the one that holds the inputs.")
    paths = sorted(p for p in folder.iterdir() if p.name.lower() in SETTINGS_NAMES)
    if len(paths) > 1:
        raise InputError(f"{listed(p.name for p in paths)} both hold settings. Keep one.")
    if not paths:
        return Settings()
    text = decode(read_bytes(paths[0], NAME, MAX_SETTINGS_BYTES), NAME).utf8.decode()
    try:
        written = tomllib.loads(re.sub("\r\n?", "\n", text).replace("\xa0", " "))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f'{NAME}: {error}. Write a setting as key = 0.95 or key = "text", with straight '
            "quotes, a decimal point, and / in paths."
        ) from None
    settings = _validated(_table_in_own_case(written, Settings))
    _check_column_names(settings)
    return settings


def _validated(written: dict[str, object]) -> Settings:
    """The settings, or an `InputError` with a line for each one that is wrong."""
    problems = []
    inputs = written.get("inputs")
    if isinstance(inputs, dict):
        # The model would take any other name for that of a table.
        known = _setting_types(InputOptions)
        problems = [_not_a_setting(("inputs", key)) for key in inputs if key not in known]
        written = written | {"inputs": {key: inputs[key] for key in inputs if key in known}}
    try:
        settings = Settings.model_validate(written)
    except ValidationError as error:
        problems += map(_explain, error.errors())
    if problems:
        raise InputError("\n".join(problems))
    return settings


def _setting_types(model: type[BaseModel]) -> dict[str, object]:
    """By key, the type of each setting of a model. `[inputs]` has one for each declared table."""
    types: dict[str, object] = {
        field.alias or name: field.annotation for name, field in model.model_fields.items()
    }
    if model is InputOptions:
        types |= {name: TableOptions for name in TABLES if name not in types}
    return types


def setting_paths(model: type[BaseModel], table: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    """The path of every setting. `NAME` is a table that the user names."""
    for key, annotation in _setting_types(model).items():
        yield (*table, key)
        below = (key, "NAME") if get_origin(annotation) is dict else (key,)
        for kind in (annotation, *get_args(annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from setting_paths(kind, (*table, *below))


def _in_own_case(value: object, kind: object) -> object:
    """The value with its keys and its choices in the letter case that `kind` has them in."""
    for each in (kind, *get_args(kind)):
        if isinstance(each, type) and issubclass(each, BaseModel) and isinstance(value, dict):
            if get_origin(kind) is dict:
                return {name: _in_own_case(table, each) for name, table in value.items()}
            return _table_in_own_case(value, each)
        if get_origin(each) is Literal and isinstance(value, dict):
            return {name: _in_own_case(choice, each) for name, choice in value.items()}
        if get_origin(each) is Literal and isinstance(value, str):
            return value.lower() if value.lower() in get_args(each) else value
    return value


def _table_in_own_case(table: dict[str, object], model: type[BaseModel]) -> dict[str, object]:
    types = _setting_types(model)
    columns = {name for declared in TABLES.values() for name in declared.names}
    result: dict[str, object] = {}
    for written, value in table.items():
        key = written.lower()
        is_given_twice = (key != written and key in table) or key in result
        if key not in types or is_given_twice:
            result[written] = value
            continue
        if key in _BY_COLUMN and isinstance(value, dict) and model is not InputOptions:
            value = {n.lower() if n.lower() in columns else n: v for n, v in value.items()}
        elif key == "zero_is_blank":
            value = [str(name).lower() for name in (value if isinstance(value, list) else [value])]
        result[key] = _in_own_case(value, types[key])
    return result


def _explain(error: ErrorDetails) -> str:
    path = tuple(map(str, error["loc"]))
    if error["type"] == "extra_forbidden":
        return _not_a_setting(path)
    if error["type"] in ("model_type", "dict_type"):
        return f"{NAME}: {'.'.join(path)} must be a table, as in [{'.'.join(path)}]."
    reason = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if error["type"] == "missing":
        return f"{NAME}, [{'.'.join(path[:-1])}]: it needs {path[-1]}."
    # An address may hold a password, wherever it was put.
    is_secret = path[-1:] == ("database",) or re.search("://|password", str(error["input"]), re.I)
    if isinstance(error["input"], dict) or is_secret:
        return f"{NAME}, [{'.'.join(path)}]: {reason}."
    hint = (
        " Write 95% as 0.95."
        if error["type"].startswith("less") and path[-1].endswith(("target", "rate", "share"))
        else ""
    )
    return f'{NAME}, {".".join(path)}: "{error["input"]}" cannot be used: {reason}.{hint}'


def _not_a_setting(path: tuple[str, ...]) -> str:
    return f"{NAME}: {'.'.join(path)} is not a setting. {_suggestion(path)}"


def _suggestion(path: tuple[str, ...]) -> str:
    is_named = len(path) > 2 and path[-3] in ("criticality", "location")
    table = (*path[:-2], "NAME") if is_named else path[:-1]
    key = path[-1].lower()
    keys = list(setting_paths(Settings))
    siblings = [known[-1] for known in keys if known[:-1] == table]
    homes = sorted((known[:-1] for known in keys if known[-1] == key), key=len)
    if homes and key not in siblings:
        home = ("inputs", "TABLE") if len(homes) >= len(TABLES) else homes[0]
        place = f"under [{'.'.join(home)}]" if home else "at the top, above the first [table]"
        return f"It belongs {place}."
    if near := difflib.get_close_matches(key, siblings, 1, 0.5):
        return f"Did you mean {near[0]}?"
    return f"The settings here are {', '.join(siblings)}."


def _check_column_names(settings: Settings) -> None:
    for table in TABLES.values():
        options = settings.inputs.for_table(table.name)
        for setting in (*_BY_COLUMN, "zero_is_blank"):
            given = getattr(options, setting)
            for name, value in (given if isinstance(given, dict) else dict.fromkeys(given)).items():
                where = f"{NAME}, inputs.{table.name}.{setting}"
                if name not in table.schema:
                    near = difflib.get_close_matches(name, list(table.schema), 1, 0)[0]
                    advice = f"Did you mean {near}?"
                    if value in table.schema:
                        advice = f'Write it the other way round: {value} = "{name}".'
                    raise InputError(f"{where}: {table.name} has no column {name}. {advice}")
                if setting == "units" and value not in factors(table[name].kind):
                    raise InputError(f'{where}: {name} cannot be in "{value}".')
