// How an action is shown, in today's list and on its part.

const actions = await unpack("actions");

function route(_, { from_location: from, to_location: to, action, order_id: order, topic, supplier }) {
  const isAtOnePlace = action === "review" && topic !== "overdue order" && !order;
  const source = action === "repair" ? "Workshop" : (supplier ?? "Supplier");
  return isAtOnePlace ? to : `${from ?? source} → ${to}`;
}

function actionName(kind, { order_id: order, is_new: isNew }) {
  const tag = element("span", { className: `tag ${kind}` }, kind);
  const note = [hasPrevious && isNew && "New", order].filter(Boolean).join(" · ");
  return element("span", {}, tag, note && element("span", { className: "description" }, note));
}

function partWithName(sku, { description }) {
  const link = element("a", { href: partLink(sku) }, sku);
  return element("span", {}, link, element("span", { className: "description" }, description));
}

const ACTION_COLUMNS = [
  { key: "priority", title: "#", show: number },
  { key: "action", title: "Do", show: actionName, className: "text" },
  { key: "sku", title: "Part", show: partWithName, className: "text" },
  { key: "quantity", title: "Units", show: number },
  { key: "to_location", title: "From → to", show: route, className: "text" },
  { key: "value", title: "Value", show: amount },
  { key: "order_by", title: "Act by" },
  { key: "needed_by", title: "Needed by" },
  { key: "reason", title: "Why", className: "text reason" },
];

const MARK_COLUMN = { key: "action_id", title: "Decision", show: markControls, className: "text marking" };
