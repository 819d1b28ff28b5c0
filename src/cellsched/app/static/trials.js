// What if: the levers, ranked, each with its plan.
import { action } from "./api.js";
import { bullets, button, byId, el, facts, fill, fillOrHide, table } from "./dom.js";
import { open, recall, remember } from "./plans.js";
import { begin } from "./search.js";
import { state, update, watch } from "./store.js";

const HIDDEN_COLUMNS = ["share"];

function rowOf({ cells, bar, isClear, plan }, columns, base) {
  const length = el(isClear ? "span.gain.clear" : "span.gain");
  length.style.width = `${100 * bar}%`;
  const look = action(async () => {
    await open(plan, { id: base, name: "the cell as it is" });
    window.scrollTo(0, 0);
  });
  const special = { lever: button(cells.lever, look, "link.lever"), gain: el("div", cells.gain, cells.share && el("span.quiet", ` (${cells.share})`), length) };
  return { cells: columns.map((column) => special[column] ?? cells[column]) };
}

function caution() {
  const { trials, plan, isOutdated } = state;
  if (isOutdated) return "The workbook has changed since the plan in Schedule was made. The levers know of that only once you have planned again.";
  const isOfAnother = trials && plan && !plan.isTrial && plan.id !== trials.from && plan.id !== trials.base;
  return isOfAnother && "These gains were measured from another plan than the one in Schedule. Try the levers again.";
}

function draw() {
  const { trials, plan } = state;
  fillOrHide("trials-caution", caution());
  if (!trials) return fill("trials", el("p.empty.quiet", plan ? "Nothing has been tried yet." : "Make a plan first. The levers are measured against it."));
  const columns = Object.keys(trials.headings).filter((column) => !HIDDEN_COLUMNS.includes(column));
  const rows = trials.rows.map((row) => rowOf(row, columns, trials.base));
  const showBase = action(() => open(trials.base, { id: trials.from, name: "the plan before" }));
  fill(
    "trials",
    facts(trials.facts),
    rows.length > 0 && [table(columns.map((column) => trials.headings[column]), rows), el("p.quiet.small", "Click a lever to look at its plan.")],
    bullets(trials.remarks),
    el("p", button("Look at the best plan for the cell as it is", showBase, "link")),
  );
}

export function setUpTrials() {
  byId("ask").onclick = action(() => begin("what-if", { plan: state.plan.isTrial && state.trials ? state.trials.base : state.plan.id }));
  watch(["trials", "tab", "isOutdated"], draw);
  watch(["trials"], () => state.trials && remember("trials", state.trials));
  watch(["desk"], () => update({ trials: recall("trials") }));
}
