// The chart, and finding an order and following it through the cell.
import { inTurn } from "./api.js";
import { momentText } from "./chart/clock.js";
import { END, isNarrow, MORE, ORDER, START } from "./chart/layout.js";
import { button, byId, counted, el, fill } from "./dom.js";
import { ShopChart } from "./shop_chart.js";
import { state, update, watch } from "./store.js";

export let gantt = null;

function firstOpenStep(names) {
  const steps = names.length === 1 ? Object.values(state.plan.queues).flat().filter(([name]) => name === names[0]) : [];
  return steps.sort((one, other) => one[1] - other[1])[0] ?? null;
}

export function follow(names, { reveal = false, scroll = false, step = firstOpenStep(names) } = {}) {
  update({ followed: names, step });
  if (reveal && names.length) gantt.highlight(names, { reveal });
  if (!scroll) return;
  byId("chart").scrollIntoView({ block: "nearest" });
  byId("gantt").focus({ preventScroll: true });
}

// A choice waits for the moves before it, which would else take the newly chosen order.
export function orderLink(name) {
  return button(name, () => inTurn(() => follow([name], { reveal: true, scroll: true })), "link");
}

function find(text) {
  const found = text.trim() ? gantt.find(text) : [];
  follow(found.map((order) => order.name), { reveal: true });
  if (!text.trim()) gantt.showAll();
  else if (!found.length) fill("found", `No ${state.plan.chart.words.job} found`);
}

function routeOf(chart, index) {
  const order = chart.orders[index];
  const spanOf = (bar) => {
    const start = momentText(chart, bar[START], false), end = momentText(chart, bar[END]);
    if (!chart.breaks.length) return `${start} to ${end}`;
    const isSameDay = start.slice(0, -5) === end.slice(0, -5);
    return `${start} to ${isSameDay ? "" : end.slice(0, 4)}${end.slice(-5)}`;
  };
  const visits = chart.lanes
    .filter((lane) => !isNarrow(lane))
    .flatMap(({ name, bars }) => bars.filter((bar) => bar[ORDER] === index).map((bar) => ({ name, bar })));
  if (chart.hasQueues) visits.sort((one, other) => parseInt(one.bar[MORE].step) - parseInt(other.bar[MORE].step));
  const steps = visits.map(({ name, bar }) => {
    const step = chart.hasQueues ? gantt.stepOf(bar) : null, choose = () => inTurn(() => follow([order.name], { step }));
    const title = step && gantt.isOpen(step) ? button(name, choose, "link") : name;
    return el(step && step[1] === state.step?.[1] ? "li.chosen" : "li", el("strong", title), spanOf(bar));
  });
  const promise = order.lateBy ? el("strong.worse", `Late by ${order.lateBy}`) : el("strong.better", "On time");
  return el("ol.route", steps, order.dueText && el("li", promise, `Due ${order.dueText}`));
}

function drawFollowed() {
  if (!state.plan) return;
  const { chart } = state.plan, names = new Set(state.followed), orders = chart.orders.filter(({ name }) => names.has(name));
  if (orders.length || gantt.highlighted) gantt.highlight(orders.length ? state.followed : null);
  if (chart.hasQueues) gantt.outline(state.step);
  const families = new Set(orders.map(({ family }) => chart.families[family].name)), family = families.size === 1 && ` (${[...families]})`;
  fill("found", orders.length > 0 && [el("strong", orders.length === 1 ? orders[0].name : counted(orders.length, chart.words.job)), family]);
  fill("followed", orders.length === 1 && routeOf(chart, chart.orders.indexOf(orders[0])));
}

/** `callbacks` are those of the chart for dragging. */
export function setUpFollowing(callbacks) {
  const onClick = (item) => inTurn(() => follow(item?.orders ?? [], { step: item?.step ?? null }));
  byId("search").oninput = ({ target: { value } }) => inTurn(() => find(value));
  byId("search").addEventListener("keydown", (event) => {
    if (event.key === "Enter") byId("gantt").focus();
  });
  byId("zoom-in").onclick = () => gantt.zoom(2);
  byId("zoom-out").onclick = () => gantt.zoom(0.5);
  byId("zoom-all").onclick = () => gantt.showAll();
  watch(["plan"], () => {
    if (!state.plan) return gantt?.showAll(); // the next plan may be of another cell
    gantt ??= new ShopChart(byId("gantt"), state.plan.chart, { ...callbacks, onClick });
    gantt.setPlan(state.plan);
    fill("legend", gantt.legend());
  });
  watch(["plan", "followed", "step"], drawFollowed);
  watch(["followed"], () => {
    if (document.activeElement !== byId("search")) byId("search").value = "";
  });
}
