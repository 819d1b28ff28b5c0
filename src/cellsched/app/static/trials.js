// What if: the levers, ranked, each with its plan.
import { action, call, latest } from "./api.js";
import { bullets, button, byId, el, facts, fill, fillOrHide, table } from "./dom.js";
import { begin } from "./search.js";
import { state, watch } from "./store.js";
import { lookAt } from "./sync.js";

const HIDDEN_COLUMNS = ["share", "edit"];
let trials = null;

function rowOf({ cells, bar, isClear, plan }, columns) {
  const length = el(isClear ? "span.gain.clear" : "span.gain");
  length.style.width = `${100 * bar}%`;
  const special = {
    lever: el("div", button(cells.lever, () => lookAt(plan), "link.lever"), cells.edit && el("p.quiet.small.edit", cells.edit)),
    gain: el("div", cells.gain, cells.share && el("span.quiet", ` (${cells.share})`), length),
  };
  return { cells: columns.map((column) => special[column] ?? cells[column]) };
}

const ownPlan = () => state.draft ?? state.running?.id;

function caution() {
  if (state.edits.length) return "The workbook has changed since the plan in Schedule was made. The levers know of that only once you have planned again.";
  const isOfAnother = trials && ownPlan() !== trials.from && (state.draft ?? state.running?.draft) !== trials.from;
  return isOfAnother && "These gains were measured from another plan than the present one. Try the levers again.";
}

function draw() {
  fillOrHide("trials-caution", caution());
  if (!trials) return fill("trials", el("p.empty.quiet", state.plan ? "Nothing has been tried yet." : "Make a plan first. The levers are measured against it."));
  const columns = Object.keys(trials.headings).filter((column) => !HIDDEN_COLUMNS.includes(column));
  const rows = trials.rows.map((row) => rowOf(row, columns));
  fill(
    "trials",
    facts(trials.facts),
    rows.length > 0 && [table(columns.map((column) => trials.headings[column]), rows), el("p.quiet.small", "Click a lever to look at its plan.")],
    bullets(trials.remarks),
    el("p", button("Look at the best plan for the cell as it is", () => lookAt(trials.base), "link")),
  );
}

function take(answer) {
  trials = answer;
  draw();
}

export function setUpTrials() {
  byId("ask").onclick = action(() => begin("what-if", { plan: ownPlan() }));
  watch(["trials", "desk"], latest(() => state.desk && state.trials && call("trials"), take));
  watch(["tab", "edits", "seen"], draw);
}
