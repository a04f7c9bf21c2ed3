// The table of parts. Only one page of rows is ever in the document, whatever the catalogue's size.

const PAGE_ROWS = 25;

const parts = await unpack("parts");
const searchTexts = parts.map((part) =>
  [part.sku, part.description, part.criticality].join(" ").toLowerCase(),
);
const isFlagged = (part) => part.has_rate_shift || part.has_outsized_order;

const FILTERS = {
  all: ["All parts", () => true],
  missing: ["Below target", (part) => !part.meets_targets],
  stale: ["On an older plan", (part) => part.is_stale],
  flagged: ["Unusual demand", isFlagged],
  changed: ["Changed in this run", (part) => hasPrevious && part.is_changed],
  differs: ["Differs from the levels in use", (part) => part.differs_from_current],
  unstocked: ["Left without stock", (part) => part.is_unstocked],
  lots: ["Bought in lots", (part) => part.order_quantity > 1],
  longLot: ["Minimum order holds years", (part) => part.has_long_lot],
  idle: ["No demand", (part) => part.demand_per_year === 0],
  laterals: ["Uses laterals", (part) => part.use_laterals],
};

function partName(sku, part) {
  const tags = [
    [!part.meets_targets, "Below target", "tag bad"],
    [part.is_stale, "Older plan", "tag bad"],
    [isFlagged(part), "Unusual demand", "tag"],
    [part.is_unstocked, "No stock", "tag"],
    [part.has_long_lot, "Large minimum", "tag"],
    [part.replaced_by, "Replaced", "tag"],
  ]
    .filter(([applies]) => applies)
    .flatMap(([, text, className]) => [" ", element("span", { className }, text)]);
  const description = element("span", { className: "description" }, part.description);
  return element("span", {}, element("a", { href: partLink(sku) }, sku), " ", description, ...tags);
}

const LOT_COLUMNS = [
  { key: "reorder_point", title: "Depot reorders at", show: number, className: "wide" },
  { key: "order_quantity", title: "Lot", show: number, className: "wide" },
];

const PART_COLUMNS = [
  { key: "sku", title: "Part", show: partName },
  { key: "demand_per_year", title: "Demand a year", show: amount, className: "wide" },
  { key: "total_stock", title: "Base stock", show: number },
  ...(parts.some((part) => part.order_quantity > 1) ? LOT_COLUMNS : []),
  { key: "stock_value", title: "Value of the levels", show: number, className: "wide" },
  { key: "total_cost", title: "Cost a year", show: number },
  { key: "direct_service", title: "Direct service", show: percent },
  { key: "window_service", title: "Window service", show: percent, className: "wide" },
  hasPrevious && { key: "change_value", title: "Change in value", show: signed, className: "wide" },
  parts.some((part) => part.differs_from_current) && {
    key: "value_over_current", title: "Value over level in use", show: signed, className: "wide",
  },
].filter(Boolean);

const ordering = { key: "total_cost", isDescending: true, page: 0, order: [], matches: [] };

function sortParts() {
  const { key } = ordering;
  const sign = ordering.isDescending ? -1 : 1;
  const compare = key === "sku" ? new Intl.Collator("en", { numeric: true }).compare : (a, b) => a - b;
  const values = parts.map((part) => part[key]);
  const isLast = (value) => value === null;
  ordering.order = [...parts.keys()].sort(
    (a, b) => isLast(values[a]) - isLast(values[b]) || sign * compare(values[a], values[b]),
  );
  findParts();
}

function findParts() {
  const search = byId("search").value.trim().toLowerCase();
  const words = search.split(/\s+/);
  const [, isShown] = FILTERS[byId("filter").value];
  const found = ordering.order
    .filter((index) => words.every((word) => searchTexts[index].includes(word)))
    .map((index) => parts[index])
    .filter(isShown);
  // Part 12 must not be buried under 112, 120 and 1200.
  const exact = search ? found.findIndex((part) => part.sku.toLowerCase() === search) : -1;
  if (exact > 0) found.unshift(...found.splice(exact, 1));
  ordering.matches = found;
  showPage(0);
}

function showPage(page) {
  ordering.page = page;
  const first = page * PAGE_ROWS;
  const shown = ordering.matches.slice(first, first + PAGE_ROWS);
  const rows = shown.map((part) =>
    element("tr", { onclick: ({ target }) => target.closest("a") || visitPart(part.sku) }, ...cells(PART_COLUMNS, part)),
  );
  byId("part-table").tBodies[0].replaceChildren(...rows);
  [...byId("part-table").tHead.rows[0].cells].forEach((cell, index) => {
    const direction = ordering.isDescending ? "descending" : "ascending";
    if (PART_COLUMNS[index].key === ordering.key) cell.setAttribute("aria-sort", direction);
    else cell.removeAttribute("aria-sort");
  });
  byId("shown").textContent = shown.length
    ? `${number(first + 1)}–${number(first + shown.length)} of ${number(ordering.matches.length)}`
    : `No part matches${byId("filter").value === "all" ? "" : " under this filter"}.`;
  byId("previous").disabled = page === 0;
  byId("next").disabled = first + PAGE_ROWS >= ordering.matches.length;
}

function sortButton({ key, title }) {
  const onclick = () => {
    const startsLow = key === "sku" || key.endsWith("_service");
    ordering.isDescending = key === ordering.key ? !ordering.isDescending : !startsLow;
    ordering.key = key;
    sortParts();
  };
  return element("button", { type: "button", onclick }, title);
}

/** `#show=FILTER` and `#search=TEXT` choose the parts. */
function showFoundParts() {
  const keys = address();
  const filter = Object.hasOwn(FILTERS, keys.get("show")) ? keys.get("show") : "all";
  const search = keys.get("search") ?? "";
  if (byId("filter").value === filter && byId("search").value === search) return;
  byId("filter").value = filter;
  byId("search").value = search;
  findParts();
}

for (const [value, [title, isShown]] of Object.entries(FILTERS)) {
  const matches = parts.filter(isShown).length;
  byId("filter").add(element("option", { value, hidden: !matches }, `${title} (${number(matches)})`));
}
byId("part-table").tHead.append(
  element("tr", {}, ...PART_COLUMNS.map((column) => headerCell(column, sortButton(column)))),
);
byId("search").oninput = byId("filter").onchange = () => {
  changeAddress({ view: "plan", show: byId("filter").value.replace(/^all$/, ""), search: byId("search").value });
  findParts();
};
byId("previous").onclick = () => showPage(ordering.page - 1);
byId("next").onclick = () => showPage(ordering.page + 1);
sortParts();
