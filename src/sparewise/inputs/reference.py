"""The columns and the settings in words, made from their declarations, for `init` and the docs."""

import json
import re
import textwrap
from collections.abc import Collection, Iterable, Sequence
from typing import Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from sparewise import limits
from sparewise.inputs.columns import Column, FromSetting
from sparewise.inputs.tables.declarations import TABLES
from sparewise.inputs.vocabulary import foreign_headers
from sparewise.settings import Settings
from sparewise.settings.actions import ActionOptions
from sparewise.settings.catalogue import CatalogueOptions
from sparewise.settings.database import PublishOptions
from sparewise.settings.estimation import EstimationOptions
from sparewise.settings.inputs import DemandOptions, FormOptions, InputOptions, TableOptions
from sparewise.settings.lead_times import LeadTimeOptions
from sparewise.settings.nightly import NightlyOptions


def _described(
    model: type[BaseModel], without: type[BaseModel] | None = None
) -> dict[str, FieldInfo]:
    inherited = without.model_fields if without else {}
    return {
        f.alias or k: f
        for k, f in model.model_fields.items()
        if f.description and k not in inherited
    }


SECTIONS = {
    "": _described(Settings),
    "[catalogue]": _described(CatalogueOptions),
    "[estimation]": _described(EstimationOptions),
    "[nightly]": _described(NightlyOptions),
    "[actions]": _described(ActionOptions),
    "[lead_times]": _described(LeadTimeOptions),
    "[publish]": _described(PublishOptions),
    "[inputs]": _described(InputOptions),
    "[inputs.TABLE]": _described(TableOptions, without=FormOptions),
    "[inputs.demand]": _described(DemandOptions, without=TableOptions),
}

_LANGUAGES = {"es": "Spanish", "fr": "French", "pt": "Portuguese", "it": "Italian", "nl": "Dutch"}


def _markdown(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _other_headers(column: Column) -> str:
    return "; ".join(", ".join(rank) for rank in column.ranked_names[1:])


def foreign_markdown() -> str:
    """A table of each column's headers in other languages."""
    names = dict.fromkeys(column.name for table in TABLES.values() for column in table.columns)
    rows = (
        [f"`{name}`", *(", ".join(found.get(code, ())) for code in _LANGUAGES)]
        for name in names
        if (found := foreign_headers(name))
    )
    return _markdown(["Column", *_LANGUAGES.values()], rows)


def _column_default(column: Column) -> str:
    if isinstance(column.default, FromSetting):
        scale = " times `unit_cost`" if column.default.is_share_of_unit_cost else ""
        return f" Default: the setting `{column.default.key}`{scale}."
    if column.default is None:
        return ""
    return f" Default: {json.dumps(column.default).removesuffix('.0')}."


def columns_markdown(
    *, with_headers: bool, tables: Collection[str] | None = None, without: Collection[str] = ()
) -> str:
    """A section on each of these tables, or on all. `with_headers` adds the usual headers."""
    headers = ["Column", "Meaning", "Example"]
    if with_headers:
        headers.append("Usual headers")
    blocks = []
    explained: set[Column] = set()
    for table in TABLES.values():
        if tables is not None and table.name not in tables:
            continue
        rows = []
        for column in (each for each in table.columns if each.name not in without):
            name = f"**`{column.name}`**" if column.is_required else f"`{column.name}`"
            row = [name, column.meaning + _column_default(column), column.example]
            if with_headers:
                row.append("As above" if column in explained else _other_headers(column))
            rows.append(row)
            explained.add(column)
        summary = f"One row per {table.grain}."
        if table.has_many_files:
            summary += " It may be a folder of files."
        blocks += [f"### {table.name}", summary, _markdown(headers, rows)]
    return "\n\n".join(blocks)


def _default(field: FieldInfo) -> str:
    return (
        "" if field.is_required() or field.default in (None, {}, ()) else json.dumps(field.default)
    )


def _meaning(field: FieldInfo) -> str:
    kinds = [field.annotation, *get_args(field.annotation)]
    choices = [
        json.dumps(c) for kind in kinds if get_origin(kind) is Literal for c in get_args(kind)
    ]
    listing = f" One of `{'`, `'.join(choices)}`." if choices else ""
    return f"{field.description}{listing}"


def settings_markdown() -> str:
    """A table of settings for each section of `planning.toml`."""
    blocks = []
    for section, fields in SECTIONS.items():
        rows = [
            [f"`{key}`", _default(field) and f"`{_default(field)}`", _meaning(field)]
            for key, field in fields.items()
        ]
        title = f"`{section}`" if section else "Top level"
        blocks += [f"### {title}", _markdown(["Setting", "Default", "Meaning"], rows)]
    return "\n\n".join(blocks)


def limits_markdown() -> str:
    """A table of the limits on inputs."""
    rows = {
        "Bytes in a file": limits.MAX_FILE_BYTES,
        "Bytes in a gzip file or workbook, unpacked": limits.MAX_UNPACKED_BYTES,
        "Columns": limits.MAX_COLUMNS,
        "Cells in a text or Parquet file": limits.MAX_CELLS,
        "Cells in a sheet, up to its last row and column": limits.MAX_SHEET_CELLS,
        "Rows down to the header": limits.MAX_TITLE_ROWS,
        "Different dates in a column": limits.MAX_DISTINCT_DATES,
        "Centres": limits.MAX_CENTRES,
        "A quantity, rate, weight or stock level": limits.MAX_QUANTITY,
        "A cost": limits.MAX_COST,
        "A time in days": limits.MAX_DAYS,
        "Characters in a part or location code": limits.MAX_CODE_LENGTH,
        "Problems listed for one file": limits.MAX_LISTED_PROBLEMS,
    }
    return _markdown(["What", "At most"], ([what, f"{most:,.0f}"] for what, most in rows.items()))


def refreshed(page: str) -> str:
    """A docs page with the text between `<!-- NAME -->` and `<!-- end -->` made anew."""
    blocks = {
        "columns": columns_markdown(with_headers=True),
        "languages": foreign_markdown(),
        "settings": settings_markdown(),
        "limits": limits_markdown(),
    }
    return re.sub(
        rf"(<!-- ({'|'.join(blocks)}) -->).*?(<!-- end -->)",
        lambda match: f"{match[1]}\n\n{blocks[match[2]]}\n\n{match[3]}",
        page,
        flags=re.DOTALL,
    )


def settings_toml() -> str:
    """The top-level settings at their defaults, each under its description.

    Targets are left as comments, since beside a `[catalogue]` they would be floors for every part.
    """
    blocks = []
    for key, field in SECTIONS[""].items():
        comment = textwrap.fill(
            _meaning(field).replace("`", ""), 90, initial_indent="# ", subsequent_indent="# "
        )
        prefix = "# " if key.endswith("_target") else ""
        blocks.append(f"{comment}\n{prefix}{key} = {_default(field)}")
    return "\n\n".join(blocks)
