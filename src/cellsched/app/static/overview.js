// What stands around the chart: the figures, the late orders, the details and the downloads.
import { action, call, latest } from "./api.js";
import { momentText } from "./chart/clock.js";
import { button, byId, capital, counted, el, facts, fill, fillOrHide, keepingChartStill, someOf, table } from "./dom.js";
import { orderLink } from "./following.js";
import { drawLoad } from "./load.js";
import { state, watch } from "./store.js";

const MOST_LATE_ROWS = 100; // more are drawn on request, so that a move stays quick

function badgeOf({ id, kind, number }) {
  if (kind === "draft") return ["draft", "Draft"];
  if (kind !== "accepted") return ["", "Trial"];
  return id === state.running?.id ? ["running", `Running plan ${number}`] : ["", `${state.doubt ? "Plan" : "Earlier plan"} ${number}`];
}

function drawOverview() {
  const { plan } = state;
  byId("no-plan").hidden = Boolean(plan || state.doubt.choices?.length);
  byId("shown").hidden = !plan;
  if (!plan) return;
  const [kind, text] = badgeOf(plan), pins = plan.pins.length > 0 && `First: ${someOf(plan.pins, 5)}`;
  Object.assign(byId("badge"), { className: `badge ${kind}`, textContent: text });
  fill("origin", plan.origin);
  fill("quality", [`Goal: ${plan.goalName}`, plan.wasStopped && "Stopped early", capital(plan.quality), pins].filter(Boolean).join(" · "));
  const mood = ({ key, value }) => (key !== "late" ? "" : value ? "bad" : "good");
  fill("figures", plan.figures.map((figure) => el(`div.card.${mood(figure)}`, el("span.quiet", figure.label), el("strong", figure.text))));
}

function drawLate(most) {
  const { late, chart } = state.whole, orders = new Map(chart.orders.map((order) => [order.name, order]));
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

async function download(format) {
  const { id, number, kind } = state.plan, file = await call("download", { plan: id, format });
  const name = `${state.workbook.name.replace(/\.[^.]*$/, "")} ${number ? `plan ${number}` : kind === "draft" ? "draft" : "trial"}.${format}`;
  const link = Object.assign(el("a"), { href: URL.createObjectURL(file), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

export function setUpOverview() {
  for (const choice of document.querySelectorAll("[data-format]")) choice.onclick = action(() => download(choice.dataset.format));
  const drawDetails = (details) => {
    const loads = details && table(details.headings, details.loads.map((cells) => ({ cells })));
    drawLoad(details?.load);
    fill("details", details && [el("div", el("h3", "Summary"), facts(details.facts)), el("div", el("h3", "How the machines spend the time"), loads)]);
  };
  watch(["plan", "running", "doubt"], () => keepingChartStill(drawOverview));
  watch(["whole"], () => state.whole && keepingChartStill(() => drawLate(MOST_LATE_ROWS)));
  watch(["whole"], latest(() => state.whole && call("details", { plan: state.whole.id }), drawDetails));
}
