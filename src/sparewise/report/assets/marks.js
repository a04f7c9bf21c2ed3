// The planner's decisions on this list. The browser keeps them until they are downloaded.

const asOf = document.body.dataset.asOf;
const MARKS_KEY = `sparewise ${location.pathname}`;

function storedMarks() {
  try {
    return JSON.parse(localStorage.getItem(MARKS_KEY)) ?? {};
  } catch {
    return {}; // some browsers give a file no storage
  }
}

const stored = storedMarks();
/** By action_id: { decision, until, reason }. */
const marks = new Map(stored.asOf === asOf ? stored.marks : []);

function saveMarks() {
  const count = counted(marks.size, "decision");
  byId("marked").textContent = marks.size ? `${count}. Put the file in the input folder.` : "";
  byId("download-decisions").disabled = !marks.size;
  try {
    const author = byId("author").value;
    localStorage.setItem(MARKS_KEY, JSON.stringify({ asOf, author, marks: [...marks] }));
  } catch {
    // They then last until the page is closed.
  }
}

function markControls(id, { action, sku }) {
  const mark = marks.get(id) ?? { decision: "", until: "", reason: "" };
  const options = ["", "accept", "reject", "snooze"].map((value) =>
    element("option", { value }, value || "Decide"),
  );
  const choice = element("select", { ariaLabel: `Decision: ${action} ${sku}` }, ...options);
  const until = element("input", { type: "date", min: asOf, ariaLabel: "Until", value: mark.until });
  const reason = element("input", { placeholder: "Reason", ariaLabel: "Reason", value: mark.reason });
  choice.value = mark.decision;
  const showFields = () => {
    until.hidden = choice.value !== "snooze";
    reason.hidden = !choice.value;
  };
  const oninput = () => {
    showFields();
    const day = until.hidden ? "" : until.value;
    if (choice.value) marks.set(id, { decision: choice.value, until: day, reason: reason.value });
    else marks.delete(id);
    saveMarks();
  };
  showFields();
  return element("span", { className: "mark", oninput }, choice, until, reason);
}

function acceptAll(rows) {
  for (const { action_id: id } of rows) {
    if (!marks.has(id)) marks.set(id, { decision: "accept", until: "", reason: "" });
  }
  saveMarks();
}

function downloadDecisions() {
  const author = byId("author").value.trim();
  const rows = [...marks].map(([id, mark]) => [id, mark.decision, mark.until, mark.reason, author, asOf]);
  const header = ["action_id", "decision", "until", "reason", "author", "decided_on"];
  download(`decisions ${asOf} ${author}`, [header, ...rows]);
}

if (byId("author")) {
  byId("author").value = stored.author ?? "";
  byId("author").oninput = saveMarks;
  byId("download-decisions").onclick = downloadDecisions;
  saveMarks();
}
