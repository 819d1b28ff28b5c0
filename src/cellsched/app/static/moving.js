// Moving work by hand, and what that costs.
import { action, call, notify, Refusal } from "./api.js";
import { changeOf } from "./changes.js";
import { byId, capital, counted, el, fill, someOf } from "./dom.js";
import { follow, gantt } from "./following.js";
import * as line from "./line_moves.js";
import { redrawn } from "./sketch.js";
import * as shop from "./step_moves.js";
import { state, watch } from "./store.js";
import { adopt } from "./sync.js";

let hovering = null; // the move that would be made if the drag ended now
let isPricing = false;
let refused = null; // {key, count}: after a refusal, the same key press tries one place further
let keysWaiting = 0;
let priced = null; // the plan that the cost is shown for

const isShop = () => state.plan.chart.hasQueues;
const mover = () => (isShop() ? shop : line);

function showCost(title, { figures, becomeLate, becomeOnTime, past }) {
  const changed = figures.filter(({ change }) => change).map((figure) => el("span", `${figure.label} `, changeOf(figure)));
  const late = becomeLate.length > 0 && el("span.worse", `Now late: ${someOf(becomeLate, 6)}`);
  const saved = becomeOnTime.length > 0 && el("span.better", `Now on time: ${someOf(becomeOnTime, 6)}`);
  const over = past.length > 0 && el("span.worse", "This changes hours that are over.");
  byId("cost").className = "";
  fill("cost", el("strong", title), changed.length ? changed : el("span", "It costs nothing."), late, saved, over);
}

function showRefusal(error, advice = "") {
  if (!(error instanceof Refusal)) throw error;
  byId("cost").className = "refused";
  fill("cost", el("strong", "Not possible"), error.faults.slice(0, 3).map((fault) => el("span", capital(fault))), advice && el("span", advice));
}

const refuse = (reason) => showRefusal(new Refusal([reason]));

/** Returns whether the move was made. */
async function make(kind, move, advice) {
  try {
    const { state: news, plan: moved, cost } = await call(kind, { plan: state.plan.id, ...move });
    const plan = { ...moved, chart: redrawn(state.plan.chart, moved.sketch) };
    const { step, machine, orders = [step[0]] } = move;
    const what = orders.length === 1 ? orders[0] : counted(orders.length, plan.chart.words.job);
    notify();
    await adopt(news, plan);
    if (step) gantt.bringStepIntoView(step);
    else gantt.bringIntoView(orders[0]);
    showCost(kind === "first" ? `Put ${what} first` : `Moved ${what}${step ? `, step ${step[1]}, on ${machine}` : ""}`, cost);
    return true;
  } catch (error) {
    showRefusal(error, advice);
    return false;
  }
}

const requestOf = ({ item, machine, before }) => (item.step ? { step: item.step, machine, beforeStep: before } : { orders: item.orders, before });

/** Prices one place at a time, and then the latest, so that a fast drag does not pile up requests. */
async function price(move) {
  if (hovering && !move) fill("cost");
  hovering = move;
  if (!move || isPricing) return;
  isPricing = true;
  try {
    const cost = await call("price", { plan: state.plan.id, ...requestOf(move) });
    if (hovering === move) showCost("If you drop it here", cost);
  } catch (error) {
    if (hovering === move) showRefusal(error);
  }
  isPricing = false;
  if (hovering && hovering !== move) price(hovering);
}

const refuseCommitted = (what) => refuse(`${what} is done, under way or frozen, and stays where it is.`);

export const dragging = {
  onDrag: price,
  onDrop: action((move) => {
    if (move.item.step) follow(move.item.orders, { step: move.item.step });
    return make("move", requestOf(move));
  }),
  onDragCommitted: ({ name, isOutside }) => (isOutside ? refuse("Work outside follows the step before it.") : refuseCommitted(`This work on ${name}`)),
  machinesFor: (step) => shop.machinesFor(step).catch(() => null),
};

/** If there is a choice but none of it can move, the planner is told why. */
function canMove() {
  const isAble = mover().chosen().length > 0;
  if (!isAble && state.followed.length) refuseCommitted(`${state.step ? "This" : "All"} work on ${someOf(state.followed, 3)}`);
  return isAble;
}

async function tryInTurn(moves, lack) {
  const key = JSON.stringify([state.plan.id, moves[0]]), skipped = refused?.key === key ? refused.count : 0;
  if (skipped >= moves.length) return refuse(lack);
  const advice = skipped + 1 < moves.length ? "Press again to try one place further." : "";
  refused = (await make("move", moves[skipped], advice)) ? null : { key, count: skipped + 1 };
}

const along = (side) => canMove() && tryInTurn(mover().movesAlong(side), `There is no ${side < 0 ? "earlier" : "later"} place.`);
const across = async (side) => isShop() && canMove() && tryInTurn(await shop.movesAcross(side), "No other machine can take this step.");
const putFirst = () => canMove() && make("first", { orders: mover().chosen() });

const PLAIN_KEYS = {
  arrowup: () => mover().chooseNeighbour(-1),
  arrowdown: () => mover().chooseNeighbour(1),
  b: () => isShop() || line.toggleBatch(),
  n: () => shop.chooseInRoute(1),
  p: () => shop.chooseInRoute(-1),
  f: putFirst,
  escape: () => follow([]),
};
const SHIFTED_KEYS = { arrowleft: () => along(-1), arrowright: () => along(1), arrowup: () => across(-1), arrowdown: () => across(1) };

/** Each key waits for those before it, so it acts on what they leave. A held key adds none while others wait. */
async function pressed(event) {
  const handler = (event.shiftKey ? SHIFTED_KEYS : PLAIN_KEYS)[event.key.toLowerCase()];
  if (!handler || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  if (event.repeat && keysWaiting) return;
  keysWaiting++;
  await action(handler)().finally(() => keysWaiting--);
}

function drawTools() {
  if (!state.plan) return;
  for (const part of byId("chart").querySelectorAll(".of-line")) part.hidden = isShop();
  for (const part of byId("chart").querySelectorAll(".of-shop")) part.hidden = !isShop();
  for (const tool of byId("move-tools").children) tool.disabled = !mover().chosen().length;
  byId("whole-batch").ariaPressed = String(line.isWholeBatch());
}

export function setUpMoving() {
  byId("earlier").onclick = action(() => along(-1));
  byId("later").onclick = action(() => along(1));
  byId("other-machine").onclick = action(() => across(1));
  byId("whole-batch").onclick = action(line.toggleBatch);
  byId("first").onclick = action(putFirst);
  byId("gantt").addEventListener("keydown", pressed);
  watch(["plan"], () => {
    if (state.plan?.id !== priced) fill("cost");
    priced = state.plan?.id;
  });
  watch(["plan", "followed", "step"], drawTools);
}
