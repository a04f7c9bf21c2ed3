"""Unread columns of numbers that are a part of the quantity: received, reserved, faulty."""

from itertools import combinations

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.advice import Choice, OpenQuestionError
from sparewise.inputs.holdings.listing import (
    Listing,
    header_says,
    holds_numbers,
    is_descriptive,
    is_dropped_by,
)
from sparewise.inputs.holdings.statuses import is_status_header, is_unserviceable, names_lost_units
from sparewise.inputs.problems import listed
from sparewise.inputs.sheets.filters import harmless
from sparewise.inputs.sheets.headers import header_key, is_of_kind, positions_of, rank_of
from sparewise.inputs.tables.declarations import REMAINDER_NAMES
from sparewise.inputs.vocabulary import Pattern, says

_REMAINDERS = [header_key(name) for name in REMAINDER_NAMES.split(">")]
_TOLERANCE = 1e-6
_LEAST_ROWS = 3
# Sums are sought among so many columns, since their pairs grow with the square.
_MOST_COLUMNS = 16


def is_remainder(header: str) -> bool:
    """Whether the header is a usual one for the units that are still to come."""
    return header_key(header) in _REMAINDERS


def take_remainder(listing: Listing) -> None:
    """A column of what is still to come beats one that is merely called Quantity."""
    sheet = listing.sheet
    # On a transfer, Business Central calls outstanding what has not yet been shipped.
    is_transfer = {"shipped_quantity", "received"} <= set(sheet.chosen)
    if is_transfer:
        listing.explained.update(p for p, header in sheet.unused.items() if is_remainder(header))
    if not (is_transfer or sheet.is_named("quantity") or is_remainder(sheet.header_of("quantity"))):
        found = [(header_key(h), p) for p, h in sheet.unused.items() if is_remainder(h)]
        # Beside a move's Demand, Odoo's Quantity is what has been reserved so far.
        demanded = [
            p for p, header in listing.unread().items() if is_of_kind(header, "ordered_move")
        ]
        if found:
            _, position = min(found, key=lambda pair: _REMAINDERS.index(pair[0]))
            listing.take("quantity", position)
        elif demanded and rank_of(sheet.header_of("quantity"), sheet.table["quantity"]) == 0:
            listing.explained.add(sheet.chosen["quantity"].position)
            listing.take("quantity", demanded[0])
    is_guessed = "received" in sheet.chosen and "received" not in sheet.options.columns
    if is_guessed and not _is_ordered(listing):
        del sheet.chosen["received"]


def examine_amounts(listing: Listing) -> None:
    """Read each column that is surely a part of the quantity, and ask about one that may be."""
    sheet = listing.sheet
    _take_off_named(listing)
    if listing.amount not in sheet.chosen or sheet.rows.is_empty():
        return
    if not listing.is_stock and is_remainder(sheet.header_of("quantity")):
        return
    if not _columns(listing):
        return
    if listing.is_stock:
        _read_stock_parts(listing)
    else:
        _read_order_parts(listing)
    _explain_by_sums(listing)
    columns = _columns(listing)
    _ask_about_sums(listing, columns)
    for position, numbers in columns.items():
        if _may_be_part(listing, sheet.header.names[position], numbers):
            raise _part_question(listing, position, numbers)
    if listing.is_stock:
        _read_available(listing)


def _is_ordered(listing: Listing) -> bool:
    sheet = listing.sheet
    header = sheet.header_of("quantity")
    return not is_remainder(header) and rank_of(header, sheet.table["quantity"]) is not None


def _columns(listing: Listing) -> dict[int, pl.Series]:
    """By position, the unread columns that may count units, and are not all zero."""
    sheet = listing.sheet
    found = {}
    for position, header in listing.unread().items():
        is_detail = says(header, "money_header") or is_status_header(header)
        if (
            is_detail
            or is_dropped_by(sheet, header)
            or not holds_numbers(sheet.rows[str(position)])
        ):
            continue
        numbers = listing.numbers(position)
        if (numbers != 0).any():
            found[position] = numbers
    return found


def _is_flag(numbers: pl.Series) -> bool:
    return numbers.is_in([0.0, 1.0]).all()


def _are_equal(first: pl.Series, second: pl.Series) -> bool:
    return ((first - second).abs() < _TOLERANCE).all()


def _left(listing: Listing) -> pl.Series:
    """The quantity, less the parts that are read so far."""
    chosen = listing.sheet.chosen
    parts = [
        chosen[name].position
        for name in ("received", "reserved_for_orders", "backorders")
        if name in chosen
    ]
    left = listing.units
    for position in (*parts, *listing.taken_off):
        left = left - listing.numbers(position)
    return left


def _take_off_named(listing: Listing) -> None:
    sheet = listing.sheet
    for header in sheet.options.subtract:
        positions = positions_of(header, sheet.header.names)
        if not positions:
            raise InputError(
                f'{sheet.name}: there is no header "{header}", which subtract names '
                f"{sheet.section}. The headers are {listed(filter(None, sheet.header.names), 20)}."
            )
        listing.taken_off.append(positions[0])


def _read_order_parts(listing: Listing) -> None:
    names = listing.sheet.header.names
    for position, numbers in _columns(listing).items():
        header = names[position]
        is_count = not _is_flag(numbers) or header_says(header, "quantity_header")
        is_sure = _is_ordered(listing) and is_count and not is_descriptive(header)
        if not is_sure or header_says(header, "remainder_header"):
            continue
        if header_says(header, "cancelled_header"):
            listing.taken_off.append(position)
        elif header_says(header, "received_header"):
            if listing.may_take("received"):
                listing.take("received", position)
            else:
                listing.explained.add(position)


def _read_stock_parts(listing: Listing) -> None:
    sheet = listing.sheet
    own = sheet.header_of("on_hand")
    is_free = header_says(own, "available_header")
    is_unrestricted = rank_of(own, sheet.table["on_hand"]) == 1 or says(own, "unrestricted_header")
    for position, numbers in _columns(listing).items():
        header = sheet.header.names[position]
        if header_says(header, "reserved_header"):
            if is_free and not is_unrestricted:
                listing.explained.add(position)
            elif listing.may_take("reserved_for_orders") and "backorders" not in sheet.chosen:
                listing.take("reserved_for_orders", position)
        elif is_unrestricted and (is_unserviceable(header) or not sheet.is_named("on_hand")):
            # SAP keeps each other kind of stock in a column beside this one.
            listing.explained.add(position)
        elif is_unserviceable(header) and (is_free or (numbers > listing.units.clip(0)).any()):
            listing.explained.add(position)


def _explain_by_sums(listing: Listing) -> None:
    """Columns that the file's own sums show to be the result, or to lie outside the quantity."""
    left = _left(listing)
    columns = _columns(listing)
    for position, numbers in columns.items():
        if any(_are_equal(numbers, each) for each in (left, left.clip(0))):
            listing.explained.add(position)
    for first, second in combinations(list(columns)[:_MOST_COLUMNS], 2):
        if _are_equal((columns[first] - columns[second]).abs(), listing.units) and (
            (columns[first] >= listing.units).all() or (columns[second] >= listing.units).all()
        ):
            listing.explained.update((first, second))


def _ask_about_sums(listing: Listing, columns: dict[int, pl.Series]) -> None:
    """Of two columns that add up to the quantity, the values do not say which one counts."""
    sheet = listing.sheet
    left = _left(listing)
    for pair in combinations(list(columns)[:_MOST_COLUMNS], 2):
        if not _are_equal(columns[pair[0]] + columns[pair[1]], left):
            continue
        headers = [sheet.header.names[position] for position in pair]
        result: Pattern = "available_header" if listing.is_stock else "remainder_header"
        is_result = [header_says(header, result) for header in headers]
        if all(is_descriptive(header) for header in headers):
            continue
        # Only reserved units can be more than the stock, and leave less than nothing.
        is_owed = [listing.is_stock and (columns[position] < 0).any() for position in pair]
        if is_owed.count(True) == 1 and listing.may_take("reserved_for_orders"):
            raise _reserved_question(listing, headers[is_owed.index(False)], headers)
        if is_result.count(True) == 1:
            listing.taken_off.append(pair[is_result.index(False)])
            listing.explained.update(pair)
            for position in pair:
                del columns[position]
            return
        meaning = "cannot be used" if listing.is_stock else "will not come, or have come already"
        sums = [f'"{h}" has {columns[p].sum():,.10g}' for h, p in zip(headers, pair, strict=True)]
        raise OpenQuestionError(
            f'{sheet.name}: in every row, "{headers[0]}" and "{headers[1]}" add up to the units '
            f'that are read from "{sheet.header_of(listing.amount)}": {" and ".join(sums)}. Say '
            f"which of them counts units that {meaning}.",
            [
                *(_subtracting(listing, header) for header in headers),
                sheet.choice(harmless=[*sheet.options.harmless, *headers]),
            ],
            is_guess=True,
        )


def _reserved_question(listing: Listing, header: str, pair: list[str]) -> OpenQuestionError:
    sheet = listing.sheet
    return OpenQuestionError(
        f'{sheet.name}: "{header}" is not read, but the file takes it off the stock, even to below '
        "zero. Say whether those units are reserved for orders.",
        [
            listing.naming("reserved_for_orders", header),
            sheet.choice(harmless=[*sheet.options.harmless, *pair]),
        ],
        is_guess=True,
    )


def _may_be_part(listing: Listing, header: str, numbers: pl.Series) -> bool:
    """A part of the quantity is never more than it, and is often nothing."""
    if header_says(header, "reserved_header") and listing.is_stock:
        return not is_descriptive(header) or says(header, "order_header")
    if listing.is_stock and header_says(header, "available_header"):
        return False
    units = listing.units.clip(0)
    is_as_whole = (numbers % 1 == 0).all() or (units % 1 != 0).any()
    if not ((numbers >= 0).all() and is_as_whole):
        return False
    if names_lost_units(listing, header):
        # More may be received than was ordered.
        return (numbers <= units).any()
    is_on_order = listing.is_stock and header_says(header, "order_header")
    if is_descriptive(header) or is_on_order or (numbers > units).any():
        return False
    if not listing.is_stock and header_says(header, "remainder_header"):
        return True
    if _is_flag(numbers) or numbers.n_unique() == 1:
        return False
    # Numbers below every quantity, such as those of lines, stay within it by themselves.
    is_bounded = len(units) >= _LEAST_ROWS and (units < numbers.max()).any()
    return is_bounded or ((numbers == 0) & (units > 0)).any()


def _subtracting(listing: Listing, header: str) -> Choice:
    return listing.sheet.choice(subtract=[*listing.sheet.options.subtract, header])


def _part_question(listing: Listing, position: int, numbers: pl.Series) -> OpenQuestionError:
    sheet = listing.sheet
    header = sheet.header.names[position]
    choices = [_subtracting(listing, header)]
    kinds = "faulty or reserved" if listing.is_stock else "received or cancelled"
    if (
        listing.is_stock
        and header_says(header, "reserved_header")
        and listing.may_take("reserved_for_orders")
    ):
        choices = [listing.naming("reserved_for_orders", header)]
    elif _is_flag(numbers):
        choices.append(sheet.choice(drop={**sheet.options.drop, header: ["1"]}))
    else:
        choices.append(listing.naming(listing.amount, header))
    return OpenQuestionError(
        f'{sheet.name}: "{header}" is not read, but its {numbers.sum():,.10g} units may be a part '
        f'of the {listing.units.sum():,.10g} under "{sheet.header_of(listing.amount)}", such as '
        f"those that are {kinds}. Say what they are.",
        [*choices, harmless(sheet, header)],
        is_guess=True,
    )


def _read_available(listing: Listing) -> None:
    """Where less is available than is on hand, and no column says why, the rest is reserved."""
    sheet = listing.sheet
    if (
        listing.taken_off
        or not listing.may_take("reserved_for_orders")
        or "backorders" in sheet.chosen
    ):
        return
    for position, numbers in _columns(listing).items():
        header = sheet.header.names[position]
        is_available = header_says(header, "available_header") and not is_descriptive(header)
        if is_available and not _is_flag(numbers) and (numbers <= listing.units).all():
            listing.available = position
            sheet.forms.append(f'what is not "{header}" is reserved')
            return
