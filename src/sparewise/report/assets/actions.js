// Today's list: its filters and totals, and the rows that they choose.

const ACTION_ROWS = 25;
const NONE = "(none)";

/** By their key in the address. `phrase` words the choice in the heading. */
const ACTION_FILTERS = {
  do: { title: "All actions", of: (row) => row.action, phrase: "to" },
  from: { title: "Leaving anywhere", of: (row) => row.from_location, phrase: "leaving" },
  to: { title: "Arriving anywhere", of: (row) => row.to_location, phrase: "arriving at" },
  supplier: { title: "All suppliers", of: (row) => row.supplier ?? NONE, phrase: "supplier" },
  planner: { title: "All planners", of: (row) => row.planner ?? NONE, phrase: "planner" },
  line: { title: "All product lines", of: (row) => row.product_line ?? NONE, phrase: "product line" },
  region: { title: "All regions", of: (row) => row.region ?? NONE, phrase: "region" },
  age: { title: "New and earlier", of: (row) => (row.is_new ? "new" : "earlier"), phrase: "only" },
};

const SHARED_COLUMNS = {
  Priority: "priority", Action: "action", Part: "sku", Description: "description",
  From: "from_location", To: "to_location", Quantity: "quantity", Value: "value",
  "Act by": "order_by", "Needed by": "needed_by", Order: "order_id", Supplier: "supplier",
  Planner: "planner", Why: "reason", "Action ID": "action_id",
};

const chosen = { rows: [], heading: "", total: "", address: null };

function showActions() {
  const keys = address();
  const filters = Object.entries(ACTION_FILTERS).filter(([key]) => keys.get(key));
  const phrases = filters.map(([key, { phrase }]) => `${phrase} ${keys.get(key)}`).join(", ");
  // Opening a part must not turn the list back to its first page.
  if (chosen.address === phrases) return;
  chosen.address = phrases;
  chosen.rows = actions.filter((row) => filters.every(([key, { of }]) => of(row) === keys.get(key)));
  chosen.heading = `Actions as of ${asOf}${phrases && `: ${phrases}`}`;
  chosen.total = totalOf(chosen.rows);
  for (const key of Object.keys(ACTION_FILTERS)) byId(`action-${key}`).value = keys.get(key) ?? "";
  byId("actions-title").textContent = phrases ? chosen.heading : "What to do today";
  byId("actions-total").textContent = chosen.total;
  byId("shared").textContent = "";
  showProposals(keys.get("do") === "buy" && !keys.get("supplier"));
  showRows();
}

function showRows(size = ACTION_ROWS, columns = [...ACTION_COLUMNS, MARK_COLUMN]) {
  showPaged("actions", byId("action-table"), columns, chosen.rows, size);
}

function totalOf(rows) {
  const spent = sumOf(rows.filter((row) => row.action === "buy"), "value");
  const value = sumOf(rows, "value");
  const units = counted(sumOf(rows, "quantity"), "unit");
  const bought = spent && spent < value ? `, of which ${number(spent)} to buy` : "";
  return `${counted(rows.length, "action")}, ${units}, worth ${number(value)}${bought}.`;
}

/** The purchases, as one proposal for each supplier. */
function showProposals(isWanted) {
  const groups = new Map();
  for (const row of isWanted ? chosen.rows : []) {
    const name = ACTION_FILTERS.supplier.of(row);
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name).push(row);
  }
  const proposals = [...groups].map(([name, rows]) => ({ name, count: rows.length, value: sumOf(rows, "value") }));
  const link = (name) => {
    const keys = address();
    keys.set("supplier", name);
    return element("a", { href: `#${keys}` }, name);
  };
  const columns = [
    { key: "name", title: "One proposal for each supplier", show: link },
    { key: "count", title: "Purchases", show: number },
    { key: "value", title: "Value", show: number },
  ];
  byId("proposals").hidden = proposals.every(({ name }) => name === NONE);
  byId("proposals").replaceChildren(detailTable("", columns, proposals.sort((a, b) => b.value - a.value)));
}

function sharedRows() {
  const keys = Object.values(SHARED_COLUMNS);
  const rows = chosen.rows.map((row) => keys.map((key) => row[key]));
  return [[`${chosen.heading}. ${chosen.total}`], Object.keys(SHARED_COLUMNS), ...rows];
}

function addFilters() {
  for (const [key, { title, of, phrase }] of Object.entries(ACTION_FILTERS)) {
    const values = [...new Set(actions.map(of))].filter(Boolean).sort();
    const isPlace = key === "from" || key === "to";
    const options = values.map((value) => element("option", { value }, isPlace ? `${phrase} ${value}` : value));
    const hidden = key === "age" ? values.length < 2 : values.every((value) => value === NONE);
    const select = element("select", { id: `action-${key}`, ariaLabel: title, hidden });
    select.append(element("option", { value: "" }, title), ...options);
    select.onchange = () => {
      changeAddress({ view: "today", [key]: select.value });
      showActions();
    };
    byId("action-filters").append(select);
  }
}

if (actions.length) {
  addFilters();
  byId("print-rows").onclick = () => print();
  byId("download-rows").onclick = () => download(chosen.heading, sharedRows());
  byId("copy-rows").onclick = async () => {
    const message = `Copied ${counted(chosen.rows.length, "row")}.`;
    byId("shared").textContent = (await copy(sharedRows())) ? message : "The browser did not allow it. Download the rows instead.";
  };
  byId("accept-rows").onclick = () => {
    acceptAll(chosen.rows);
    showRows();
  };
  addEventListener("beforeprint", () => {
    if (byId("today").offsetParent && !byId("part").open) showRows(chosen.rows.length || 1, ACTION_COLUMNS);
  });
  addEventListener("afterprint", () => showRows());
}
