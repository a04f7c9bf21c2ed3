// The whole lists behind today's figures, which `#list=NAME` opens in place of the actions.

const LIST_ROWS = 100;

const PLACE_COLUMNS = [
  { key: "sku", title: "Part", show: partWithName },
  { key: "location", title: "Location", className: "text" },
  { key: "on_hand", title: "On hand", show: number },
  { key: "on_order", title: "On order", show: number },
  { key: "base_stock", title: "Base stock", show: number },
];
const orBlank = (text) => text ?? "";

const LISTS = {
  running_out: {
    title: "Most likely to run out",
    columns: [
      ...PLACE_COLUMNS,
      { key: "backorders", title: "Owed", show: number },
      { key: "stockout_risk", title: "Risk", show: percent },
    ],
  },
  excess: {
    title: "Held or on order beyond the levels",
    columns: [
      ...PLACE_COLUMNS,
      { key: "excess_units", title: "Excess", show: number },
      { key: "excess_value", title: "Value", show: number },
    ],
  },
  dismissed: {
    title: "Left out for your decisions",
    columns: [
      { key: "sku", title: "Part", show: partWithName },
      { key: "action", title: "Do", className: "text" },
      { key: "quantity", title: "Units", show: number },
      { key: "to_location", title: "From → to", show: route, className: "text" },
      { key: "decision", title: "Decision", className: "text" },
      { key: "decided_on", title: "On" },
      { key: "returns_on", title: "Back on", show: orBlank },
      { key: "decision_reason", title: "Why", show: orBlank, className: "text" },
      { key: "author", title: "Author", show: orBlank, className: "text" },
    ],
  },
};

let listShown = null;

async function showList(name) {
  const isListed = Object.hasOwn(LISTS, name);
  byId("list").hidden = !isListed;
  byId("today").hidden = isListed;
  if (!isListed || name === listShown) return;
  listShown = name;
  byId("list-title").textContent = LISTS[name].title;
  showPaged("list", byId("list-table"), LISTS[name].columns, await unpack(name), LIST_ROWS);
}
