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
  { key: "reserved", title: "Needed later", show: number },
  { key: "stockout_risk", title: "Risk of running out", show: percent },
];

const PROJECTION_COLUMNS = [
  { key: "day", title: "Day" },
  { key: "event", title: "Event", className: "text" },
  { key: "units", title: "Units", show: (units) => (units === null ? "" : amount(units)) },
  { key: "demand_so_far", title: "Demand so far", show: oneDecimal },
  { key: "projected", title: "Projected", show: (units) => element("b", {}, oneDecimal(units)) },
];

const LANE_COLUMNS = [
  { key: "from_location", title: "From" },
  { key: "to_location", title: "To", className: "text" },
  { key: "units_per_year", title: "Units a year", show: twoDecimals },
  { key: "cost_per_year", title: "Cost a year", show: twoDecimals },
];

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

async function detailsOf(part, name) {
  const position = parts.indexOf(part);
  const block = Math.floor(position / document.body.dataset.partsPerBlock);
  return (await unpack(`${name}-${block}`)).filter((row) => row.part === position);
}

/** A superseded part's stock counts for its successor, so they are shown together. */
async function todayOf(part) {
  const current = part.current_sku ?? part.sku;
  const family = parts.filter((each) => (each.current_sku ?? each.sku) === current);
  const isOwn = ({ sku }) => family.some((each) => each.sku === sku);
  const held = await Promise.all(family.map((each) => detailsOf(each, "part_positions")));
  const positions = held.flatMap((rows, index) => rows.map((row) => ({ ...row, sku: family[index].sku })));
  if (!positions.length) return [];
  const partColumn = { key: "sku", title: "Part", show: (sku) => partWithName(sku, {}) };
  const hasSeveral = family.length > 1;
  const toDo = actions.filter(isOwn);
  const dismissed = (await unpack("dismissed")).filter(isOwn);
  const names = family.map(({ sku }) => sku).join(" and ");
  return [
    element("h3", {}, "Today"),
    hasSeveral && element("p", {}, `These are the stock and the actions of ${names}. ${current} is the one in use.`),
    detailTable("positions", hasSeveral ? [partColumn, ...POSITION_COLUMNS] : POSITION_COLUMNS, positions),
    toDo.length && detailTable("to-do action-list", ACTION_COLUMNS.filter(({ key }) => hasSeveral || key !== "sku"), toDo),
    dismissed.length && element("h3", {}, LISTS.dismissed.title),
    dismissed.length && detailTable("dismissed", LISTS.dismissed.columns, dismissed),
    !toDo.length && !dismissed.length && element("p", { className: "no-action" }, whyNoAction(positions)),
  ];
}

function whyNoAction(positions) {
  const lacking = sumOf(positions, "base_stock") - sumOf(positions, "position");
  if (lacking <= 0) return "There is nothing to do: the stock and the open orders cover the levels.";
  return `There is nothing to do, though the positions are ${number(lacking)} below the levels. ` +
    "The depot is above its reorder point, or the part is not bought at this time.";
}

async function openPart(part) {
  const [levels, lanes, problems, projection, [demand]] = await Promise.all(
    ["levels", "part_lanes", "part_problems", "part_projection", "part_demand"].map((name) => detailsOf(part, name)),
  );
  const hasLots = part.order_quantity > 1;
  const content = [
    element("h2", { id: "part-title" }, part.sku),
    part.description && element("p", {}, part.description),
    element("p", { className: "muted" }, masterData(part)),
    ...notices(part, problems),
    keyFigures(part),
    hasPrevious && part.is_changed && element("p", {}, `Changed in this run. Cause: ${part.cause}.`),
    ...(await todayOf(part)),
    projection.length && element("h3", {}, "The months ahead, at all locations and without further orders"),
    projection.length && detailTable("projection", PROJECTION_COLUMNS, projection),
    element("h3", {}, "Levels, and what they are expected to give in the long run"),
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
