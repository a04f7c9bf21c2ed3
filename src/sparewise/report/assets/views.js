// Shows what the address asks for: a view or a section, a list with its filters, and a part.

const views = [...document.querySelectorAll("[data-view]")];

function wantedView(keys, section) {
  const hasAny = (...names) => names.some((name) => keys.has(name));
  if (section) return section.closest("[data-view]").dataset.view;
  if (hasAny("view")) return keys.get("view");
  if (hasAny("show", "search")) return "plan";
  return hasAny("list", ...Object.keys(ACTION_FILTERS)) ? "today" : null;
}

/** `isByLink` if the user has just followed a link, and so expects to land on its target. */
async function followAddress(isByLink) {
  const keys = address();
  const section = [...keys].map(([key, value]) => !value && byId(key)).find((node) => node?.closest?.("[data-view]"));
  const wanted = wantedView(keys, section);
  const view = views.find((each) => each.dataset.view === wanted) ?? views[0];
  for (const each of views) each.hidden = each !== view;
  for (const link of document.querySelectorAll("nav [data-opens]")) {
    link.ariaCurrent = link.dataset.opens === view.dataset.view ? "page" : null;
  }
  if (actions.length) showActions();
  showFoundParts();
  if (byId("list")) await showList(keys.get("list"));
  await showPart(keys.get("part"));
  if (isByLink && !keys.has("part")) landOn(keys, section);
}

function landOn(keys, section) {
  const isFiltered = Object.keys(ACTION_FILTERS).some((key) => keys.has(key));
  const target =
    (keys.has("list") && byId("list-title")) ||
    (isFiltered && byId("actions-title")) ||
    (keys.has("show") && byId("filter")) ||
    (keys.has("parts") && byId("search")) ||
    section?.querySelector("h2");
  if (!target) return;
  if (target.matches("h2")) target.tabIndex = -1;
  target.closest("section").scrollIntoView();
  target.focus({ preventScroll: true });
}

/** A code in another case will do, if only one part has it. */
async function showPart(sku) {
  const sameLetters = sku ? parts.filter((part) => part.sku.toLowerCase() === sku.trim().toLowerCase()) : [];
  const part = sameLetters.length === 1 ? sameLetters[0] : sameLetters.find((each) => each.sku === sku);
  byId("no-part").hidden = !sku || Boolean(part);
  byId("no-part").textContent = `This plan has no part "${sku}".`;
  if (part) return openPart(part);
  byId("part").close();
  if (sku) scrollTo(0, 0);
}

/** An open part is one step in the history, over the view that it was opened from. */
function visitPart(sku) {
  const keys = address();
  keys.set("part", sku);
  if (byId("part").open) history.replaceState(history.state, "", `#${keys}`);
  else history.pushState({ isOverView: true }, "", `#${keys}`);
  showPart(sku);
}

addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  const sku = new URLSearchParams(link.hash.slice(1)).get("part");
  if (sku !== null) {
    event.preventDefault();
    visitPart(sku);
  } else if (link.hash === location.hash) {
    event.preventDefault();
    followAddress(true);
  }
});

byId("part").onclose = () => {
  // The event comes late, when another part may already be opening.
  if (byId("part").open || !isPartInAddress()) return;
  if (history.state?.isOverView) history.back();
  else changeAddress({ part: "" });
};

const isPartInAddress = () => address().has("part") && byId("no-part").hidden;

addEventListener("hashchange", ({ oldURL }) => followAddress(!/[#&]part=/.test(oldURL)));
await followAddress(true);
document.body.dataset.ready = "";
