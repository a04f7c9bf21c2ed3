"""One reading of a folder under given settings: each table, and how they bear on each other."""

from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.advice import OpenQuestionError
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.cells import Grid
from sparewise.inputs.columns import Table
from sparewise.inputs.holdings.rows import prepare_orders, prepare_stock, take_as_one_site
from sparewise.inputs.holdings.settling import Holdings, settle_holdings
from sparewise.inputs.problems import Log
from sparewise.inputs.sheets.headers import header_key
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.tables import life_dates, sense
from sparewise.inputs.tables.accounting import Account
from sparewise.inputs.tables.declarations import (
    LANES,
    LOCATIONS,
    OPEN_ORDERS,
    PART_LOCATIONS,
    PARTS,
    STOCK,
    STOCKOUTS,
    TABLES,
    UNITS,
)
from sparewise.inputs.tables.demand_lines import COLUMNS, DemandLines, DemandReader
from sparewise.inputs.tables.files import find_sources, missing_file
from sparewise.inputs.tables.groups import resolve_groups
from sparewise.inputs.tables.masters import Master, read_master
from sparewise.inputs.tables.network import (
    SOLE_LOCATION,
    check_lanes,
    check_locations,
    check_part_locations,
    check_stockouts,
)
from sparewise.inputs.tables.order_terms import (
    check_order_terms,
    check_room_for_lots,
    settle_rules_in_use,
)
from sparewise.inputs.tables.part_rows import choose_part_rows, prepare_parts
from sparewise.inputs.tables.parts import (
    check_parts,
    check_successions,
    resolve_parts,
    warn_of_zeros,
    with_successions_in_effect,
)
from sparewise.inputs.tables.span import history_span
from sparewise.inputs.tables.unit_conversion import UnitFactors, convert_prices, convert_quantities
from sparewise.inputs.values.codes import Codes
from sparewise.inputs.values.convert import IS_BAD
from sparewise.settings import Settings
from sparewise.settings.inputs import TableOptions

_SKU, _DATE = pl.col("sku"), pl.col("date")


def assemble(
    folder: Path, settings: Settings, as_of: date | None, fetched: Mapping[str, Grid]
) -> Inputs:
    """`fetched` has the tables that come from a database."""
    return _Assembly(folder, settings, as_of, fetched).inputs()


class _Assembly:
    """`_dropped` has, by column, the codes that the settings leave out of their master table."""

    def __init__(
        self, folder: Path, settings: Settings, as_of: date | None, fetched: Mapping[str, Grid]
    ) -> None:
        self._folder, self._settings, self._as_of, self._log = folder, settings, as_of, Log()
        self._today = max(date.today(), as_of or date.min)
        self._sources = find_sources(folder, settings.inputs, self._log, fetched)
        self._known: dict[str, Codes] = {}
        self._dropped: dict[str, set[str]] = {}

    def inputs(self) -> Inputs:
        log, parts = self._log, self._master(PARTS, prepare=prepare_parts)
        locations, own_sites = self._locations()
        self._check_parts(parts, locations)
        criticalities = parts.rows["criticality"].drop_nulls()
        settings = resolve_groups(self._settings, criticalities, locations["location"])
        units = self._master(UNITS)
        factors = UnitFactors(units, parts)
        convert_prices(parts, factors)
        depot = locations["location"][0]
        lanes = check_lanes(self._master(LANES), depot)
        part_locations = self._master(PART_LOCATIONS)
        stockouts = check_stockouts(self._master(STOCKOUTS))

        history = self._read_demand(locations, own_sites, factors)
        account = Account(history.lines, history.files, log)
        self._leave_out_by_master(account, parts)
        skipped = check_part_locations(part_locations) | convert_quantities(account, factors)
        check_room_for_lots(parts, part_locations, depot, self._as_of or self._today)
        settle_rules_in_use(part_locations, parts, depot, settings)
        check_successions(parts, skipped)
        skipped |= set(parts.rows.filter(IS_BAD)["sku"].drop_nulls())
        start, end, lines_read = self._settle_history(account, history, skipped)
        demand = account.lines.select(COLUMNS)
        if demand.is_empty() and not part_locations.good["demand_per_year"].count():
            self._explain_no_demand(history.lines, end)

        locations = life_dates.opened_by_first_demand(locations, demand, log)
        spells, contradicted = life_dates.split_contradicted_spells(stockouts, demand)
        life_dates.warn_of_demand_after_the_end(parts, demand)

        is_planned = ~_SKU.is_in(sorted(skipped)) if skipped else pl.lit(True)
        planned = resolve_parts(parts, settings).filter(is_planned)
        sense.warn_of_thin_history(demand, (end - start).days + 1, planned["lead_time_days"], log)
        missing = 0.0 if self._as_of else sense.unfinished_days(demand, history.period, end, log)
        holdings, rows_in_files = self._holdings(locations["location"], factors)
        counts = {name: sum(r.rows for r in log.readings if r.table == name) for name in TABLES}
        return Inputs(
            settings=settings,
            as_of=end,
            history_start=start,
            parts=with_successions_in_effect(planned, end),
            locations=locations,
            lanes=lanes,
            part_locations=part_locations.good.filter(is_planned).select(*PART_LOCATIONS.schema),
            demand=demand,
            issues=log.issues(),
            skipped_skus=tuple(sorted(skipped)),
            row_counts=counts | {"demand": lines_read} | rows_in_files,
            bad_counts=log.bad_counts(),
            period=history.period,
            readings=tuple(log.readings),
            units=units.good.select(*UNITS.schema),
            stockouts=spells.filter(is_planned),
            contradicted_stockouts=contradicted.filter(is_planned),
            reconciliation=log.reconciliation(),
            unfinished_days=missing,
            **(holdings._asdict() if holdings else {}),
        )

    def _holdings(
        self, sites: pl.Series, factors: UnitFactors
    ) -> tuple[Holdings | None, dict[str, int]]:
        """With each file's rows, closed lines too: closing an order does not shrink its file."""
        rows_in_files: dict[str, int] = {}
        self._known["location"] = Codes("locations", self._with_dropped(sites), has_shelves=True)
        self._dropped.pop("from_location", None)

        def read(table: Table, leave_out: Callable[[Sheet], None]) -> Master:
            def prepare(sheet: Sheet) -> None:
                rows_in_files[table.name] = len(sheet.rows)
                leave_out(sheet)
                if not self._sources["locations"]:
                    take_as_one_site(sheet)

            master = self._master(table, prepare=prepare)
            if master.sheet is None and self._sources[table.name]:
                raise InputError(
                    f"{master.file}: the file is empty. Export it again, with its headers."
                )
            return master

        if not self._sources["stock"]:
            for source in self._sources["open_orders"]:
                self._log.warn(source.name, "This is not read, since there is no stock file.")
            return None, {}
        try:
            stock = read(STOCK, prepare_stock)
        except OpenQuestionError as question:
            # A file of this name may be something else, and was once no input.
            if (
                question.choices
                or self._sources["open_orders"]
                or self._settings.inputs.stock != TableOptions()
            ):
                raise
            self._log.warn(
                self._sources["stock"][0].name,
                f"It is not read as stock, so there are no actions. {question}",
            )
            return None, {}
        orders = read(OPEN_ORDERS, prepare_orders)
        return settle_holdings(stock, orders, sites, factors), rows_in_files

    def _master(
        self,
        table: Table,
        may_be_blank: str = "",
        prepare: Callable[[Sheet], None] = lambda _: None,
    ) -> Master:
        options, known = self._settings.inputs.for_table(table.name), self._known
        master = read_master(
            self._sources[table.name],
            table,
            options,
            known,
            self._log,
            may_be_blank=may_be_blank,
            prepare=prepare,
        )
        for name, codes in self._dropped.items():
            if codes and name in table.schema:
                master.rows = master.rows.filter(~pl.col(name).is_in(codes).fill_null(False))
        return master

    def _locations(self) -> tuple[pl.DataFrame, dict[str, set[str]] | None]:
        """With the values under each unread header."""
        if not self._sources["locations"]:
            return SOLE_LOCATION, None
        master = self._master(LOCATIONS, "transit_days")
        locations = check_locations(master)
        dropped = master.filtered_out("location")
        self._dropped = dict.fromkeys(("location", "from_location", "to_location"), dropped)
        return locations, {header_key(name): set(cells) for name, cells in master.unread().items()}

    def _check_parts(self, parts: Master, locations: pl.DataFrame) -> None:
        names = locations["location"]
        choose_part_rows(parts, Codes("locations", names), names[0])
        check_parts(parts, Codes("parts", parts.rows["sku"].drop_nulls()))
        if parts.good.is_empty():
            errors = self._log.first_errors(parts.file)
            raise InputError(f"{parts.file}: it has no usable part.{errors}")
        check_order_terms(parts)
        warn_of_zeros(parts)
        self._dropped["sku"] = parts.filtered_out("sku")
        places = Codes("locations", self._with_dropped(names))
        self._known = dict.fromkeys(("location", "from_location", "to_location"), places)
        self._known["sku"] = Codes("parts", self._with_dropped(parts.rows["sku"].drop_nulls()))

    def _with_dropped(self, codes: pl.Series) -> pl.Series:
        return pl.concat(
            [codes, pl.Series(sorted(self._dropped.get(codes.name, ())), dtype=pl.String)]
        )

    def _read_demand(
        self, locations: pl.DataFrame, own_sites: dict[str, set[str]] | None, factors: UnitFactors
    ) -> DemandLines:
        names = locations["location"]
        places = Codes("locations", self._with_dropped(names), has_shelves=True)
        return DemandReader(
            options=self._settings.inputs.for_demand(),
            known={"sku": self._known["sku"], "location": places},
            only_location=names[0] if len(names) == 1 else None,
            today=self._today,
            log=self._log,
            part_units=factors.names,
            own_sites=own_sites,
        ).read(self._sources["demand"])

    def _leave_out_by_master(self, account: Account, parts: Master) -> None:
        services = set(parts.good.filter(is_stocked=False)["sku"])
        for name, codes, reason in (
            ("sku", self._dropped["sku"], "parts that the settings leave out"),
            ("location", self._dropped.get("location"), "locations that the settings leave out"),
            ("sku", services, "items that are not stocked"),
        ):
            if codes:
                account.leave_out(pl.col(name).is_in(codes), reason)

    def _settle_history(
        self, account: Account, history: DemandLines, skipped: set[str]
    ) -> tuple[date, date, int]:
        """Leave the lines that count. Gives the first and last day, and the lines of any date."""
        options, log = self._settings.inputs, self._log
        sense.set_aside_absurd(account, options.demand.confirmed_quantity)
        sense.set_aside_false_returns(account, options.demand.confirmed_quantity)
        days = sense.set_aside_stray_dates(
            account, history.days, first=not options.history_start, last=not self._as_of
        )
        sound = DemandLines(account.lines, days, history.period)
        start, end = history_span(sound, options.history_start, self._as_of, self._today, log)
        if history.is_wide:  # its zeros are no rows of the file
            account.lines = account.lines.filter(pl.col("quantity") != 0)
        account.leave_out(pl.col("quantity") == 0, "quantities of zero")
        lines_read = len(account.lines)
        if days and days[0] < start:
            account.leave_out(start > _DATE, "rows before history_start")
        if days and days[-1] > end:
            account.leave_out(end < _DATE, "rows after the as-of date")
        if skipped:
            account.leave_out(_SKU.is_in(skipped), "parts that are set aside")
        account.close()
        return start, end, lines_read

    def _explain_no_demand(self, lines: pl.DataFrame, end: date) -> None:
        if not self._sources["demand"]:
            alternative = " Or give demand_per_year in part_locations."
            raise missing_file(self._folder, "demand", self._settings.inputs, alternative)
        if lines.height and (lines["date"] > end).all():
            raise InputError(
                f"The demand starts on {lines['date'].min()!s}, so none is known by {end}."
            )
        message = "There is no demand and no demand_per_year, so only min_stock is planned."
        self._log.warn("demand", message)
