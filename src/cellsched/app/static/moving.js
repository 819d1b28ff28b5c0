// Moving an order or a batch by hand, and what that costs.
import { action, call, Refusal } from "./api.js";
import { byId, capital, counted, el, fill, someOf } from "./dom.js";
import { follow, gantt } from "./following.js";
import { changeOf } from "./overview.js";
import { advance } from "./plans.js";
import { state, watch } from "./store.js";

let hovering = null; // the move that would be made if the drag ended now
let isPricing = false;
let refused = null; // {key, places}: after a refusal, the same key press tries one place further

const sequence = () => state.plan.chart.batches.flatMap((batch) => batch.orders);

function chosen() {
  const names = new Set(state.followed);
  return sequence().filter((name) => names.has(name));
}

function showCost(title, { figures, becomeLate, becomeOnTime }) {
  const changed = figures.filter(({ change }) => change).map((figure) => el("span", `${figure.label} `, changeOf(figure)));
  const late = becomeLate.length > 0 && el("span.worse", `Now late: ${someOf(becomeLate, 6)}`);
  const saved = becomeOnTime.length > 0 && el("span.better", `Now on time: ${someOf(becomeOnTime, 6)}`);
  byId("cost").className = "";
  fill("cost", el("strong", title), changed.length ? changed : el("span", "It costs nothing."), late, saved);
}

function showRefusal(error, advice = "") {
  if (!(error instanceof Refusal)) throw error;
  byId("cost").className = "refused";
  fill("cost", el("strong", "Not possible"), error.faults.slice(0, 3).map((fault) => el("span", capital(fault))), advice && el("span", advice));
}

/** Returns whether the move was made. */
async function make(kind, orders, before, advice) {
  try {
    const { plan, cost } = await call(kind, { plan: state.plan.id, orders, before });
    const what = orders.length === 1 ? orders[0] : counted(orders.length, plan.chart.words.job);
    advance(plan);
    gantt.bringIntoView(orders[0]);
    showCost(kind === "first" ? `Put ${what} first` : `Moved ${what}`, cost);
    return true;
  } catch (error) {
    showRefusal(error, advice);
    return false;
  }
}

/** Prices one place at a time, and then the latest, so that a fast drag does not pile up requests. */
async function price(move) {
  if (hovering && !move) fill("cost");
  hovering = move;
  if (!move || isPricing) return;
  isPricing = true;
  try {
    const cost = await call("price", { plan: state.plan.id, orders: move.item.orders, before: move.before });
    if (hovering === move) showCost("If you drop it here", cost);
  } catch (error) {
    if (hovering === move) showRefusal(error);
  }
  isPricing = false;
  if (hovering && hovering !== move) price(hovering);
}

function refuseCommitted(what) {
  if (state.plan.chart.hasQueues) return; // nothing moves, as the note under the chart says
  showRefusal(new Refusal([`${what} is done, under way or frozen, and stays where it is.`]));
}

export const dragging = {
  onDrag: price,
  onDrop: action(({ item, before }) => make("move", item.orders, before)),
  onDragCommitted: ({ name }) => refuseCommitted(`This work on ${name}`),
};

/** The chosen orders that can move. If there is a choice but none of it can, the planner is told why. */
function movable() {
  const orders = chosen();
  if (!orders.length && state.followed.length) refuseCommitted(`All work on ${someOf(state.followed, 3)}`);
  return orders;
}

/** The places on one side, the nearest first, as the order to stand before. A whole batch passes whole batches. */
function placesFor(orders, side) {
  const { batches } = state.plan.chart, carried = new Set(orders), all = sequence();
  const isBatch = orders.length > 1 || (batchOf(orders[0]).length === 1 && !state.plan.maySplit);
  const units = isBatch ? batches.map((batch) => batch.orders[0]) : all, positions = new Map(all.map((name, index) => [name, index]));
  const others = units.filter((name) => !carried.has(name));
  if (side < 0) return others.filter((name) => positions.get(name) < positions.get(orders[0])).reverse();
  return [...others.filter((name) => positions.get(name) > positions.get(orders.at(-1))), null].slice(1);
}

const step = action(async (side) => {
  const orders = movable(), key = JSON.stringify([state.plan.id, orders, side]);
  if (!orders.length) return;
  const places = placesFor(orders, side), skipped = refused?.key === key ? refused.places : 0;
  if (skipped >= places.length) return showRefusal(new Refusal([`There is no ${side < 0 ? "earlier" : "later"} place.`]));
  const advice = skipped + 1 < places.length ? "Press again to try one place further." : "";
  refused = (await make("move", orders, places[skipped], advice)) ? null : { key, places: skipped + 1 };
});

const putFirst = action(() => movable().length > 0 && make("first", chosen(), null));

const batchOf = (name) => state.plan.chart.batches.find((batch) => batch.orders.includes(name))?.orders ?? [];

function toggleBatch() {
  const orders = chosen();
  if (orders.length) follow(orders.length > 1 ? orders.slice(0, 1) : batchOf(orders[0]));
}

function chooseNeighbour(side) {
  const all = sequence(), index = all.indexOf(chosen().at(side < 0 ? 0 : -1));
  if (!all.length) return;
  const name = all[index < 0 ? 0 : Math.max(0, Math.min(all.length - 1, index + side))];
  follow([name]);
  gantt.bringIntoView(name);
}

function pressed(event) {
  const plain = { arrowup: () => chooseNeighbour(-1), arrowdown: () => chooseNeighbour(1), b: toggleBatch, f: putFirst, escape: () => follow([]) };
  const shifted = { arrowleft: () => step(-1), arrowright: () => step(1) };
  const handler = (event.shiftKey ? shifted : plain)[event.key.toLowerCase()];
  if (!handler || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  handler();
}

function drawTools() {
  const orders = state.plan ? chosen() : [];
  const hasQueues = Boolean(state.plan?.chart.hasQueues);
  byId("move-tools").hidden = byId("keys").hidden = hasQueues;
  byId("no-moves").hidden = !hasQueues;
  for (const tool of byId("move-tools").children) tool.disabled = !orders.length;
  byId("whole-batch").ariaPressed = String(orders.length > 1 && batchOf(orders[0]).length === orders.length);
}

export function setUpMoving() {
  byId("earlier").onclick = () => step(-1);
  byId("later").onclick = () => step(1);
  byId("whole-batch").onclick = toggleBatch;
  byId("first").onclick = putFirst;
  byId("gantt").addEventListener("keydown", pressed);
  watch(["plan"], () => fill("cost"));
  watch(["plan", "followed"], drawTools);
}
