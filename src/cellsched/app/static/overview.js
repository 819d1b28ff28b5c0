// What stands around the chart: the figures, the changes, the late orders, the details and the downloads.
import { action, call, latest } from "./api.js";
import { momentText } from "./chart/clock.js";
import { button, byId, bullets, capital, counted, el, facts, fill, fillOrHide, keepingChartStill, someOf, table } from "./dom.js";
import { follow } from "./following.js";
import { state, update, watch } from "./store.js";

const MOST_LATE_ROWS = 100; // more are drawn on request, so that a move stays quick
const SHORT_PAUSE_MS = 100, PAUSE_MS = 600; // what lies out of sight waits for the last of a series of moves
const TOLD_BY_THE_TABLE = ["Become late", "Now on time"];

function orderLink(name) {
  return Object.assign(button(name, () => follow([name], { reveal: true, scroll: true }), "link"), { title: name });
}

function badgeOf({ number, isTrial }) {
  if (!number) return isTrial ? ["", "Trial"] : ["draft", "Draft"];
  return number === state.running ? ["running", `Running plan ${number}`] : ["", `Earlier plan ${number}`];
}

function drawOverview() {
  const { plan } = state;
  byId("no-plan").hidden = Boolean(plan);
  byId("shown").hidden = !plan;
  if (!plan) return;
  const [kind, text] = badgeOf(plan), pins = plan.pins.length > 0 && `First: ${someOf(plan.pins, 5)}`;
  Object.assign(byId("badge"), { className: `badge ${kind}`, textContent: text });
  fill("origin", plan.origin);
  fill("quality", [`Goal: ${plan.goalName}`, plan.wasStopped && "Stopped early", capital(plan.quality), pins].filter(Boolean).join(" · "));
  const mood = ({ key, value }) => (key !== "late" ? "" : value ? "bad" : "good");
  fill("figures", plan.figures.map((figure) => el(`div.card.${mood(figure)}`, el("span.quiet", figure.label), el("strong", figure.text))));
  drawLate(MOST_LATE_ROWS);
}

function drawLate(most) {
  const { late, chart } = state.plan, orders = new Map(chart.orders.map((order) => [order.name, order]));
  const carried = [...new Set(late.flatMap(([, notes]) => Object.keys(notes)))];
  const rows = late.slice(0, most).map(([name, notes]) => {
    const { family, dueText, end, lateBy, waitedFor } = orders.get(name);
    const own = [orderLink(name), el("span.worse", lateBy), dueText, momentText(chart, end), waitedFor, chart.families[family].name];
    return { cells: [...own, ...carried.map((heading) => notes[heading])] };
  });
  const headings = [capital(chart.words.job), "Late by", "Due", "Ends", "Waited mostly for", capital(chart.words.group), ...carried];
  const more = late.length > most && button(`Show all ${late.length.toLocaleString("en")}`, () => drawLate(Infinity), "link");
  fillOrHide("late", late.length > 0 && [el("div.row", el("h3.grow", counted(late.length, `late ${chart.words.job}`)), more), table(headings, rows, "short")]);
}

export const changeOf = ({ change, isWorse }) => el(isWorse ? "span.worse" : "span.better", change);

function drawChanges(changes) {
  if (!changes) return fillOrHide("changes");
  const { plan, against } = state, word = plan.chart.words.job;
  const figures = changes.figures.map((figure) => ({ cells: [figure.label, figure.old, figure.new, figure.change && changeOf(figure)] }));
  const promise = (text) => text && el(text.endsWith("late") ? "span.worse" : "span.better", text);
  const rows = changes.rows.map((row) => ({ cells: [row.new ? orderLink(row.order) : row.order, row.change, promise(row.promise), row.old, row.new] }));
  const cut = changes.count > rows.length ? `; the first ${rows.length} are listed` : "";
  const count = rows.length ? `${counted(changes.count, word)} changed${cut}` : `No ${word} ends at another time.`;
  const orders = rows.length > 0 && table([capital(word), "Change", "Promise", "Old end", "New end"], rows, "short");
  fillOrHide(
    "changes",
    el("div.row", el("h3", `Changes against ${against.name}`), el("span.quiet.grow", count), button("Hide", () => update({ against: null }), "link")),
    el("div.columns", table(["", capital(against.name), "This plan", "Change"], figures, "short"), orders),
    facts(plan.remarks.filter(([label]) => !TOLD_BY_THE_TABLE.includes(label))),
    bullets(changes.crew),
  );
}

async function download(format) {
  const { id, number, isTrial } = state.plan, file = await call("download", { plan: id, format });
  const name = `${state.workbook.name.replace(/\.[^.]*$/, "")} ${number ? `plan ${number}` : isTrial ? "trial" : "draft"}.${format}`;
  const link = Object.assign(el("a"), { href: URL.createObjectURL(file), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

export function setUpOverview() {
  for (const choice of document.querySelectorAll("[data-format]")) choice.onclick = action(() => download(choice.dataset.format));
  const compare = () => state.plan && state.against && call("compare", { plan: state.plan.id, other: state.against.id });
  const drawDetails = (details) => {
    const loads = details && table(details.headings, details.loads.map((cells) => ({ cells })));
    fill("details", details && [el("div", el("h3", "Summary"), facts(details.facts)), el("div", el("h3", "How the machines spend the time"), loads)]);
  };
  watch(["plan", "running"], () => keepingChartStill(drawOverview));
  watch(["plan", "against"], latest(compare, (changes) => keepingChartStill(() => drawChanges(changes)), SHORT_PAUSE_MS));
  watch(["plan"], latest(() => state.plan && call("details", { plan: state.plan.id }), drawDetails, PAUSE_MS));
}
