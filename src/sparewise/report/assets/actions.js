// Today's list, by priority.

const ACTION_ROWS = 10;

const actions = await unpack("actions");

function route(_, { from_location: from, to_location: to, topic, action }) {
  const source = action === "repair" ? "Workshop" : "Supplier";
  return topic === "waiting customer" ? to : `${from ?? source} → ${to}`;
}

function actionName(kind, { order_id: order }) {
  const tag = element("span", { className: `tag ${kind}` }, kind);
  return element("span", {}, tag, order && element("span", { className: "description" }, order));
}

function actionPart(sku, { description }) {
  const link = element("a", { href: partLink(sku) }, sku);
  return element("span", {}, link, element("span", { className: "description" }, description));
}

const ACTION_COLUMNS = [
  { key: "priority", title: "#", show: number },
  { key: "action", title: "Do", show: actionName, className: "text" },
  { key: "sku", title: "Part", show: actionPart, className: "text" },
  { key: "quantity", title: "Units", show: number },
  { key: "to_location", title: "From → to", show: route, className: "text" },
  { key: "value", title: "Value", show: amount, className: "wide" },
  { key: "needed_by", title: "Needed by", className: "wide" },
  { key: "reason", title: "Why", className: "text reason" },
];

function showActions(page) {
  const [kind, place] = [byId("action-kind").value, byId("action-location").value];
  const found = actions.filter(
    (row) =>
      (!kind || row.action === kind) &&
      (!place || row.to_location === place || row.from_location === place),
  );
  const first = page * ACTION_ROWS;
  const shown = found.slice(first, first + ACTION_ROWS);
  const rows = shown.map((row) => element("tr", {}, ...cells(ACTION_COLUMNS, row)));
  byId("action-table").tBodies[0].replaceChildren(...rows);
  byId("actions-shown").textContent = shown.length
    ? `${number(first + 1)}–${number(first + shown.length)} of ${number(found.length)}`
    : "No action matches.";
  for (const [id, next] of [["actions-previous", page - 1], ["actions-next", page + 1]]) {
    byId(id).disabled = next < 0 || next * ACTION_ROWS >= found.length;
    byId(id).onclick = () => showActions(next);
  }
}

/** `#do=KIND` lists the actions of one kind. */
function showKind(kind) {
  byId("action-kind").value = kind;
  byId("action-location").value = "";
  showActions(0);
  byId("today").scrollIntoView();
}

if (actions.length) {
  const choices = {
    "action-kind": actions.map((row) => row.action),
    "action-location": actions.flatMap((row) => [row.from_location, row.to_location]),
  };
  for (const [id, values] of Object.entries(choices)) {
    for (const value of [...new Set(values)].filter(Boolean).sort()) {
      byId(id).add(element("option", { value }, value));
    }
    byId(id).onchange = () => showActions(0);
  }
  const titles = ACTION_COLUMNS.map((column) => headerCell(column, column.title));
  byId("action-table").tHead.append(element("tr", {}, ...titles));
  showActions(0);
}
