"""One reading of a folder under given settings: each table, and how the tables bear on each other.

A table without a reader of its own needs no code here: see `tables/declarations.py`.
"""

from collections.abc import Mapping
from datetime import date
from functools import partial
from pathlib import Path

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.ahead.bom import parts_without_kit_demand, read_bom, warn_of_unknown_parents
from sparewise.inputs.ahead.kits import Kits
from sparewise.inputs.ahead.planned import settle_planned
from sparewise.inputs.ahead.reading import read_by_location
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.cells import Grid
from sparewise.inputs.columns import LOCATION_CODES, PART_CODES, CheckContext
from sparewise.inputs.holdings.reading import read_holdings
from sparewise.inputs.holdings.receipts import read_receipts
from sparewise.inputs.problems import Log
from sparewise.inputs.sheets.headers import header_key
from sparewise.inputs.tables import life_dates, sense
from sparewise.inputs.tables.accounting import Account
from sparewise.inputs.tables.declarations import (
    BOM,
    DECISIONS,
    DEMAND,
    INSTALLED_BASE,
    LOCATIONS,
    OVERRIDES,
    PART_LOCATIONS,
    PARTS,
    PLANNED_DEMAND,
    STOCKOUTS,
    TABLES,
)
from sparewise.inputs.tables.demand_lines import (
    COLUMNS,
    LONGEST_STEP_DAYS,
    OPTIONAL_COLUMNS,
    DemandLines,
    DemandReader,
)
from sparewise.inputs.tables.files import find_sources, missing_file
from sparewise.inputs.tables.groups import resolve_groups
from sparewise.inputs.tables.life_cycle.chains import Chains
from sparewise.inputs.tables.life_cycle.status import with_ended_parts_in_doubt
from sparewise.inputs.tables.masters import Master
from sparewise.inputs.tables.network import SOLE_LOCATION, check_locations, check_part_locations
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
from sparewise.inputs.tables.planner import check_overrides, read_decisions
from sparewise.inputs.tables.reader import (
    TableReader,
    combined_rows,
    known_by,
    parts_to_skip,
    without_parts,
)
from sparewise.inputs.tables.repairable import settle_repairable
from sparewise.inputs.tables.span import history_span
from sparewise.inputs.tables.unit_conversion import UnitFactors, convert_prices, convert_quantities
from sparewise.inputs.values.codes import Codes
from sparewise.inputs.values.convert import IS_BAD
from sparewise.settings import Settings

_DATE = pl.col("date")


def assemble(
    folder: Path, settings: Settings, as_of: date | None, fetched: Mapping[str, Grid]
) -> Inputs:
    """Read every table, up to the first open question. `fetched` has those from a database."""
    return _Assembly(folder, settings, as_of, fetched).inputs()


class _Assembly:
    def __init__(
        self, folder: Path, settings: Settings, as_of: date | None, fetched: Mapping[str, Grid]
    ) -> None:
        self._folder = folder
        self._settings = settings
        self._as_of = as_of
        self._today = max(date.today(), as_of or date.min)
        self._log = Log()
        sources = find_sources(folder, settings.inputs, self._log, fetched)
        self._reader = TableReader(sources, settings.inputs, self._log)

    def inputs(self) -> Inputs:
        log = self._log
        reader = self._reader

        # Parts and locations come first, since all other tables refer to them.
        has_bom = bool(reader.sources[BOM.name])
        parts = reader.read_unchecked(PARTS, prepare=partial(prepare_parts, has_bom=has_bom))
        locations, own_sites = self._read_locations()
        depot = locations["location"][0]
        self._check_parts(parts, locations)
        criticalities = parts.rows["criticality"].drop_nulls()
        settings = resolve_groups(self._settings, criticalities, locations["location"])

        context = CheckContext(depot, self._today)
        declared = {
            name: reader.read_checked(table, context)
            for name, table in TABLES.items()
            if not table.has_own_reader
        }
        tables = {name: combined_rows(files) for name, files in declared.items()}
        bom = read_bom(reader, parts)
        planned_lines, installed = (
            read_by_location(reader, table, locations["location"], context)
            for table in (PLANNED_DEMAND, INSTALLED_BASE)
        )
        tables |= {each.table.name: combined_rows([each]) for each in (bom, installed)}
        warn_of_unknown_parents(bom, parts, installed.rows)
        factors = UnitFactors(tables["units"], parts)
        check_order_terms(parts, factors)
        convert_prices(parts, factors)
        for overrides in declared[OVERRIDES.name]:
            check_overrides(overrides, parts, depot)
        tables[OVERRIDES.name] = combined_rows(declared[OVERRIDES.name])
        tables[DECISIONS.name] = read_decisions(reader)
        part_locations = reader.read_unchecked(PART_LOCATIONS)
        history = self._read_demand(locations, own_sites, factors)
        account = Account(history.lines, history.files, log)
        chains = Chains(parts, self._as_of or max(history.days, default=self._today))
        chains.inherit_stocking()
        kits = Kits(bom.good, parts.rows, chains.ends)
        self._leave_out_by_master(account, parts, kits)

        # Find the parts that cannot be planned.
        skipped = check_part_locations(part_locations)
        for files in declared.values():
            skipped.update(*map(parts_to_skip, files))
        skipped -= chains.ends.keys()  # an old part's rates and limits are not used
        with_lost_demand = convert_quantities(account, factors)
        skipped |= with_lost_demand
        chains.convert_history(account, factors)
        check_room_for_lots(parts, part_locations, depot, self._as_of or self._today)
        chains.settle_bad_rows(with_lost_demand)
        settle_rules_in_use(part_locations, parts, depot, settings)
        skipped |= parts_without_kit_demand(
            bom, parts, {*skipped, *parts.rows.filter(IS_BAD)["sku"]}
        )
        check_successions(parts, skipped)
        skipped |= set(parts.rows.filter(IS_BAD)["sku"].drop_nulls())
        tables["part_locations"] = combined_rows([part_locations])

        start, end, lines_read = self._settle_history(account, history, skipped)
        given = pl.selectors.by_name(OPTIONAL_COLUMNS, require_all=False)
        demand = kits.split_history(account.lines.select(*COLUMNS, given), skipped, log)
        to_come, demand = settle_planned(
            planned_lines,
            chains.in_successors_unit(kits.split(planned_lines.good)),
            demand,
            end,
            LONGEST_STEP_DAYS[history.period],
        )
        tables["planned_demand"] = to_come.select(PLANNED_DEMAND.names)
        rates = tables["part_locations"].select("demand_per_year", "expected_per_year")
        if demand.is_empty() and to_come.is_empty() and not any(rates.count().row(0)):
            self._explain_no_demand(history.lines, end)

        # Compare the other tables with the demand.
        locations = life_dates.opened_by_first_demand(locations, demand, log)
        [stockouts] = declared["stockouts"]
        tables["stockouts"], contradicted = life_dates.split_contradicted_spells(stockouts, demand)
        life_dates.warn_of_demand_after_the_end(parts, demand)
        life_dates.warn_of_blocked_parts_in_demand(parts, demand, tables["part_locations"], end)
        planned = without_parts(resolve_parts(parts, settings), PARTS, skipped)
        sense.warn_of_thin_history(demand, (end - start).days + 1, planned["lead_time_days"], log)
        unfinished_days = 0.0
        if not self._as_of:
            unfinished_days = sense.unfinished_days(demand, history.period, end, log)

        repairable = set(parts.rows.drop_nulls("repair_days")["sku"].drop_nulls())
        holdings, rows_in_files = read_holdings(
            reader, locations["location"], factors, self._as_of or self._today, repairable
        )
        tables["receipts"] = read_receipts(reader, parts, self._today)
        tables = {name: self._in_use(name, rows, skipped) for name, rows in tables.items()}
        counts = {name: sum(r.rows for r in log.readings if r.table == name) for name in TABLES}
        inputs = Inputs(
            settings=settings,
            as_of=end,
            history_start=start,
            parts=with_successions_in_effect(planned, end),
            locations=locations,
            lanes=tables["lanes"],
            part_locations=tables["part_locations"],
            demand=demand,
            issues=log.issues(),
            skipped_skus=tuple(sorted(skipped)),
            row_counts=counts | {"demand": lines_read} | rows_in_files,
            bad_counts=log.bad_counts(),
            period=history.period,
            readings=tuple(log.readings),
            contradicted_stockouts=without_parts(contradicted, STOCKOUTS, skipped),
            reconciliation=log.reconciliation(),
            unfinished_days=unfinished_days,
            **(holdings._asdict() if holdings else {}),
        )
        inputs = with_ended_parts_in_doubt(inputs, parts)
        return chains.convert_holdings(inputs.with_tables(tables))

    def _in_use(self, name: str, rows: pl.DataFrame, skipped: set[str]) -> pl.DataFrame:
        table = TABLES[name]
        if self._as_of:
            rows = known_by(rows, table, self._as_of)
        return without_parts(rows, table, skipped)

    def _read_locations(self) -> tuple[pl.DataFrame, dict[str, set[str]] | None]:
        """The locations, and the values under each header of their file that no plan uses."""
        if not self._reader.sources["locations"]:
            self._reader.add_codes(LOCATION_CODES, SOLE_LOCATION["location"])
            return SOLE_LOCATION, None
        master = self._reader.read_unchecked(LOCATIONS, may_be_blank="transit_days")
        locations = check_locations(master)
        left_out = master.filtered_out("location")
        self._reader.add_codes(LOCATION_CODES, locations["location"], left_out)
        own = {header_key(name): set(cells) for name, cells in master.unread().items()}
        if master.sheet and "region" in master.sheet.chosen:
            own[header_key(master.sheet.header_of("region"))] = set(
                master.rows["region"].fill_null("")
            )
        return locations, own

    def _check_parts(self, parts: Master, locations: pl.DataFrame) -> None:
        names = locations["location"]
        choose_part_rows(parts, Codes("locations", names), names[0])
        check_parts(parts, Codes("parts", parts.rows["sku"].drop_nulls()))
        if parts.good.is_empty():
            errors = self._log.first_errors(parts.file)
            raise InputError(f"{parts.file}: it has no usable part.{errors}")
        warn_of_zeros(parts)
        settle_repairable(parts)
        skus = parts.rows["sku"].drop_nulls()
        self._reader.add_codes(PART_CODES, skus, parts.filtered_out("sku"))

    def _read_demand(
        self, locations: pl.DataFrame, own_sites: dict[str, set[str]] | None, factors: UnitFactors
    ) -> DemandLines:
        names = locations["location"]
        return DemandReader(
            options=self._settings.inputs.for_demand(),
            known=self._reader.known_codes(DEMAND, has_shelves=True),
            only_location=names[0] if len(names) == 1 else None,
            today=self._today,
            log=self._log,
            part_units=factors.names,
            own_sites=own_sites,
        ).read(self._reader.sources["demand"])

    def _leave_out_by_master(self, account: Account, parts: Master, kits: Kits) -> None:
        left_out = self._reader.left_out
        services = set(parts.good.filter(is_stocked=False)["sku"]) - kits.skus
        for name, codes, reason in (
            ("sku", left_out(PART_CODES), "parts that the settings leave out"),
            ("location", left_out(LOCATION_CODES), "locations that the settings leave out"),
            ("sku", services, "items that are not stocked"),
        ):
            if codes:
                account.leave_out(pl.col(name).is_in(codes), reason)

    def _settle_history(
        self, account: Account, history: DemandLines, skipped: set[str]
    ) -> tuple[date, date, int]:
        """Keep the lines that count. Gives the first and last day, and the lines of any date."""
        options = self._settings.inputs
        log = self._log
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
            account.leave_out(pl.col("sku").is_in(skipped), "parts that are set aside")
        account.close()
        return start, end, lines_read

    def _explain_no_demand(self, lines: pl.DataFrame, end: date) -> None:
        if not self._reader.sources["demand"]:
            alternative = " Or give demand_per_year in part_locations."
            raise missing_file(self._folder, "demand", self._settings.inputs, alternative)
        if lines.height and (lines["date"] > end).all():
            raise InputError(
                f"The demand starts on {lines['date'].min()!s}, so none is known by {end}."
            )
        message = "There is no demand and no demand_per_year, so only min_stock is planned."
        self._log.warn("demand", message)
