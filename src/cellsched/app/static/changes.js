// How the shown plan differs from another: from the running plan, unless the planner has chosen one.
import { call, latest } from "./api.js";
import { bullets, capital, counted, el, facts, fillOrHide, keepingChartStill, table } from "./dom.js";
import { orderLink } from "./following.js";
import { state, watch } from "./store.js";

const TOLD_BY_THE_TABLE = ["Become late", "Now on time"];

export const changeOf = ({ change, isWorse }) => el(isWorse ? "span.worse" : "span.better", change);

function against() {
  const { plan, running } = state;
  if (!plan || state.against) return plan && state.against;
  if (plan.kind === "trial") return { id: plan.comparedWith, name: "the cell as it is" };
  if (running) return plan.id !== running.id && { id: running.id, name: `plan ${running.number}` };
  return plan.comparedWith && { id: plan.comparedWith, name: "the plan before" };
}

/** With `hasLinks`, an order's name leads to the chart. */
export function changesOf(changes, name, hasLinks) {
  const { plan } = state, word = plan.chart.words.job;
  const figures = changes.figures.map((figure) => ({ cells: [figure.label, figure.old, figure.new, figure.change && changeOf(figure)] }));
  const promise = (text) => text && el(text.endsWith("late") ? "span.worse" : "span.better", text);
  const rows = changes.rows.map((row) => ({ cells: [hasLinks && row.new ? orderLink(row.order) : row.order, row.change, promise(row.promise), row.old, row.new] }));
  const cut = changes.count > rows.length ? `; the first ${rows.length} are listed` : "";
  const count = rows.length ? `${counted(changes.count, word)} changed${cut}` : `No ${word} ends at another time.`;
  const orders = rows.length > 0 && table([capital(word), "Change", "Promise", "Old end", "New end"], rows, "short");
  return [
    el("div.row", el("h3", `Changes against ${name}`), el("span.quiet.grow", count)),
    el("div.columns.changes", table(["", capital(name), "This plan", "Change"], figures, "short"), orders),
    facts(plan.remarks.filter(([label]) => !TOLD_BY_THE_TABLE.includes(label))),
    bullets(changes.crew),
  ];
}

async function compare() {
  const other = against();
  return other && { changes: await call("compare", { plan: state.plan.id, other: other.id }), name: other.name };
}

export function setUpChanges() {
  const draw = (answer) => keepingChartStill(() => fillOrHide("changes", answer && changesOf(answer.changes, answer.name, true)));
  watch(["whole", "against", "running"], latest(compare, draw));
}
