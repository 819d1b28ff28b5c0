// The accepted plans, to open and to compare.
import { call, latest } from "./api.js";
import { button, capital, el, fill, table } from "./dom.js";
import { state, watch } from "./store.js";
import { lookAt } from "./sync.js";

function rowOf({ id, number, accepted, origin, outcome }) {
  const shown = state.plan;
  const name = el("span", button(`Plan ${number}`, () => lookAt(id), "link"), id === state.running?.id && [" ", el("span.badge.running", "Running")]);
  const compare = () => lookAt(shown.id, { id, name: `plan ${number}` });
  const other = shown && shown.id !== id && button(`Compare with ${shown.number ? `plan ${shown.number}` : shown.kind === "draft" ? "the draft" : "the trial"}`, compare);
  return { cells: [name, accepted, origin, capital(outcome), other] };
}

function draw(plans) {
  if (!plans) return;
  if (!plans.length) return fill("history", el("p.empty.quiet", "No plan has been accepted yet. Each one that you accept is kept, and listed here."));
  const where = el("p.quiet", `They are kept in ${state.workbook.folder}, each with the data that it was made from.`);
  fill("history", el("h2", "Accepted plans"), where, table(["Plan", "Accepted", "How it was made", "Outcome", ""], plans.map(rowOf)));
}

export function setUpHistory() {
  watch(["tab", "running", "doubt", "plan"], latest(() => state.tab === "history" && call("history"), draw));
}
