// One part's levels and figures, in a dialog.

function ruleInUse(top, { current_reorder_point: point, current_order_quantity: lot }) {
  if (top === null || top - point === 1) return number(top);
  return `${lot ? number(lot) : `up to ${number(top)}`} at ${number(point)}`;
}

const LEVEL_COLUMNS = [
  { key: "location", title: "Location" },
  { key: "base_stock", title: "Base stock", show: (level) => element("b", {}, number(level)) },
  { key: "reorder_point", title: "Reorder point", show: number, isOfLots: true },
  { key: "order_quantity", title: "Quantity", show: number, isOfLots: true },
  { key: "safety_stock", title: "Safety stock", show: oneDecimal, isOfLots: true },
  { key: "previous_base_stock", title: "Previous run", show: number },
  { key: "current_base_stock", title: "In use", show: ruleInUse },
  { key: "demand_per_year", title: "Demand a year", show: amount },
  { key: "direct_service", title: "Direct service", show: percent },
  { key: "current_direct_service", title: "Direct, in use", show: percent },
  { key: "window_service", title: "Window service", show: percent },
  { key: "lateral_share", title: "By lateral", show: percent },
  { key: "on_hand", title: "Mean on hand", show: twoDecimals },
  { key: "in_pipeline", title: "Mean on order", show: twoDecimals },
  { key: "backorders", title: "Mean owed", show: twoDecimals },
  { key: "mean_wait_days", title: "Mean wait, days", show: oneDecimal },
];

const POSITION_COLUMNS = [
  { key: "location", title: "Location" },
  { key: "on_hand", title: "On hand", show: number },
  { key: "on_order", title: "On order", show: number },
  { key: "unserviceable", title: "Awaiting repair", show: number },
  { key: "in_repair", title: "In repair", show: number },
  { key: "backorders", title: "Owed to customers", show: number },
  { key: "promised", title: "Promised to sites", show: number },
  { key: "position", title: "Position", show: (units) => element("b", {}, number(units)) },
  { key: "base_stock", title: "Base stock", show: number },
  { key: "stockout_risk", title: "Risk of running out", show: percent },
];

const LANE_COLUMNS = [
  { key: "from_location", title: "From" },
  { key: "to_location", title: "To", className: "text" },
  { key: "units_per_year", title: "Units a year", show: twoDecimals },
  { key: "cost_per_year", title: "Cost a year", show: twoDecimals },
];

/** A table of the columns that hold any value. */
function detailTable(className, allColumns, rows) {
  const columns = allColumns.filter(({ key }) => rows.some((row) => row[key] !== null));
  const head = element("tr", {}, ...columns.map((column) => headerCell(column, column.title)));
  const body = rows.map((row) => element("tr", {}, ...cells(columns, row)));
  const table = element("table", {}, element("thead", {}, head), element("tbody", {}, ...body));
  return element("div", { className: `scroll ${className}` }, table);
}

function keyFigures(part) {
  const money = part.total_cost >= 1000 ? number : twoDecimals;
  const split = ["holding", "pipeline", "lateral", "ordering"]
    .filter((kind) => part[`${kind}_cost`] > 0)
    .map((kind) => `${kind}\u00a0${money(part[`${kind}_cost`])}`);
  const aim = (share) => (share === null ? "of units" : `target ${target(share)}`);
  const window = `${aim(part.window_service_target)} in ${amount(part.window_days)} days`;
  const figures = [
    ["Base stock", "total_stock", number, `worth ${amount(part.stock_value)}`],
    ["Cost a year", "total_cost", money, split.join(", ")],
    ["Lines at once", "line_direct_service", percent, `of ${amount(part.lines_per_year)} a year`],
    ["Direct service", "direct_service", percent, aim(part.direct_service_target)],
    ["Window service", "window_service", percent, window],
  ].map(([name, key, show, note]) => {
    const current = part[`current_${key}`];
    const inUse = current !== null && element("span", { className: "in-use" }, `in use ${show(current)}`);
    const figure = element("dd", {}, element("b", {}, show(part[key])), note, inUse);
    return element("div", {}, element("dt", {}, name), figure);
  });
  return element("dl", { className: "figures" }, ...figures);
}

function masterData(part) {
  return [
    part.criticality && `Criticality ${part.criticality}`,
    `Unit cost ${amount(part.unit_cost)}`,
    `Lead time ${amount(part.lead_time_days)} days`,
    part.measured_days && `Measured ${amount(part.measured_days)} days`,
    part.repair_days && `Repaired in ${amount(part.repair_days)} days`,
    part.repair_days && `Scrap ${percent(part.scrap_rate)}`,
    part.pattern && part.pattern !== "none" && `Demand ${part.pattern}`,
    part.min_order_quantity && `Minimum order ${number(part.min_order_quantity)}`,
    part.order_multiple && `Packs of ${number(part.order_multiple)}`,
    `Laterals ${part.use_laterals ? "on" : "off"}`,
  ].filter(Boolean).join(" · ");
}

function buying(part) {
  const rule = part.order_quantity > 1
    ? `lots of ${number(part.order_quantity)} when its position is ${number(part.reorder_point)} or less`
    : "one for one";
  const cost = part.ordering_cost > 0 ? `, which cost ${amount(part.ordering_cost)} to place` : "";
  return `The depot buys ${rule}: ${amount(part.purchase_orders_per_year)} orders a year${cost}.`;
}

function notices(part, problems) {
  const place = ({ file, row_number }) => (row_number ? `${file}, row ${row_number}: ` : "");
  return [
    !part.meets_targets && `Below target. ${part.reason ?? ""}`,
    part.meets_targets && part.reason && `${part.reason} It gets no stock.`,
    part.is_stale && `This is an older plan. ${part.stale_reason}`,
    part.replaced_by && `Replaced by ${part.replaced_by}, and no longer stocked.`,
    ...problems.map((problem) => place(problem) + problem.message),
  ].filter(Boolean).map((text) => element("p", { className: "notice" }, text));
}

function explainCommand(sku) {
  const argument = /^[\w./-]+$/.test(sku) ? sku : `'${sku.replaceAll("'", "'\\''")}'`;
  return `sparewise explain ${sku.startsWith("-") ? "-- " : ""}${argument}`;
}

async function openPart(part, position) {
  const block = Math.floor(position / document.body.dataset.partsPerBlock);
  const rowsOf = async (name) =>
    (await unpack(`${name}-${block}`)).filter((row) => row.part === position);
  const [levels, lanes, problems, positions, [demand]] = await Promise.all(
    ["levels", "part_lanes", "part_problems", "part_positions", "part_demand"].map(rowsOf),
  );
  const toDo = actions.filter((row) => row.sku === part.sku);
  const hasLots = part.order_quantity > 1;
  const content = [
    element("h2", { id: "part-title" }, part.sku),
    part.description && element("p", {}, part.description),
    element("p", { className: "muted" }, masterData(part)),
    ...notices(part, problems),
    keyFigures(part),
    hasPrevious && part.is_changed && element("p", {}, `Changed in this run. Cause: ${part.cause}.`),
    positions.length && element("h3", {}, "Today"),
    positions.length && detailTable("positions", POSITION_COLUMNS, positions),
    toDo.length && detailTable("to-do", ACTION_COLUMNS.filter(({ key }) => key !== "sku"), toDo),
    element("h3", {}, "Levels, and what they give in the long run"),
    (hasLots || part.ordering_cost > 0) && element("p", {}, buying(part)),
    detailTable("levels", LEVEL_COLUMNS.filter(({ isOfLots }) => hasLots || !isOfLots), levels),
    demand && demandPlot(demand),
    lanes.length && element("h3", {}, "Busiest laterals"),
    lanes.length && detailTable("lanes", LANE_COLUMNS, lanes),
    element(
      "p",
      { className: "muted" },
      "Why these levels, and what one unit more or less would do: ",
      element("code", {}, explainCommand(part.sku)),
    ),
  ];
  byId("part-details").replaceChildren(...content.filter(Boolean));
  if (!byId("part").open) byId("part").showModal();
}
