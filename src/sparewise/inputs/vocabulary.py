"""The words in vocabulary.toml: headers in other languages, kinds of column, values and units."""

import re
import tomllib
import unicodedata
from functools import cache
from importlib.resources import files
from typing import Any, Literal

HeaderKind = Literal[
    "movement",
    "side",
    "destination",
    "cancelled",
    "preferred",
    "item_type",
    "entry_unit",
    "homograph",
    "project",
    "special_stock",
    "storage",
    "status",
    "closing",
    "snapshot",
    "ordered_move",
    "billing",
]
Pattern = Literal[
    "party", "detail", "type_header", "movement_header", "destination_header", "base_quantity",
    "purchase_price", "entry_quantity", "inflow_code", "issue_code", "return_code",
    "inflow", "issue", "return", "undone", "not_stocked", "stocked",
    "unusable", "outside", "finished", "no_order", "content", "under_way",
    "unserviceable", "negated", "usable", "open", "request_type", "request_kind",
    "passed_on", "odoo_order", "failed", "written_off", "repair_order", "purchase_order",
    "order_type_header", "repairable_header", "serviceable_flag",
    "transit", "status_header", "other_status_header", "serviceable_header", "holder_header",
    "drop_ship_header", "receiver_header", "receipt_status_header", "expiry_header",
    "received_header", "remainder_header", "cancelled_header", "reserved_header",
    "available_header", "packs_header", "pack_size_header", "unit_header", "order_header",
    "batch_header", "guarantee_header", "money_header", "unrestricted_header", "measure_header",
    "base_unit_header", "group_header", "quantity_header", "billing_header", "descriptive",
]  # fmt: skip


@cache
def _words() -> dict[str, Any]:
    return tomllib.loads(files("sparewise.inputs").joinpath("vocabulary.toml").read_text("utf-8"))


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def plain(text: str) -> str:
    """In lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().strip())
    return re.sub("[\u0300-\u036f]", "", letters)


def foreign_headers(column: str) -> dict[str, list[str]]:
    """By language."""
    return {
        language: _names(text) for language, text in _words()["headers"].get(column, {}).items()
    }


def headers_of(kind: HeaderKind) -> list[str]:
    """The usual headers of this kind of column."""
    return _names(_words()["kinds"][kind])


def says(text: str, pattern: Pattern) -> bool:
    """Whether the whole text matches this pattern of the vocabulary."""
    return re.fullmatch(_words()["patterns"][pattern], plain(text[:200])) is not None


@cache
def _units() -> dict[str, str]:
    return {word: unit for unit, words in _words()["units"].items() for word in words.split()}


def is_known_unit(text: str) -> bool:
    """Whether the vocabulary has this unit."""
    return plain(text).rstrip(".") in _units()


def is_pack(text: str) -> bool:
    """Whether the unit holds several pieces, and not the same number for every part."""
    return unit_key(text) in ("pair", "box", "carton", "pack", "drum", "pallet")


def unit_key(text: str) -> str:
    """The same for all spellings of one unit."""
    word = plain(text).rstrip(".")
    return _units().get(word, word)
