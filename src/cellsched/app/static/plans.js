// Which plan this tab shows: Undo, Accept and Discard, and the way back to it after a reload.
import { action, call, notify, Refusal } from "./api.js";
import { byId, fillOrHide } from "./dom.js";
import { state, update, watch } from "./store.js";

const MOST_UNDONE = 200;

export const isDraft = () => Boolean(state.plan) && !state.plan.number && !state.plan.isTrial;

export const runningPlan = () => (state.running ? { id: String(state.running), name: `plan ${state.running}` } : null);

const presentStep = () => (state.plan ? [{ id: state.plan.id, against: state.against }] : []);

/** Shows a plan as a step that can be undone. */
export function advance(plan, against = state.against) {
  notify();
  update({ plan, against, undo: [...state.undo, ...presentStep()].slice(-MOST_UNDONE), redo: [], tab: "plan" });
}

export async function open(id, against = null) {
  advance(await call("show", { plan: id }), against);
}

export async function showRunning(undo = []) {
  const plan = state.running ? await call("show", { plan: String(state.running) }) : null;
  update({ plan, against: null, undo, redo: [] });
}

export function remember(key, value) {
  sessionStorage.setItem(`${state.desk} ${key}`, JSON.stringify(value));
}

export const recall = (key) => JSON.parse(sessionStorage.getItem(`${state.desk} ${key}`));

/** Goes back to the draft that this tab had before a reload, or else to the running plan. */
export async function resume() {
  const { id, against, undo, redo } = recall("draft") ?? {};
  try {
    if (id) return update({ plan: await call("show", { plan: id }), against, undo, redo });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
  await showRunning();
}

async function travel(from, to) {
  const step = state[from].at(-1);
  if (!step) return;
  const plan = await call("show", { plan: step.id });
  update({ plan, against: step.against, [from]: state[from].slice(0, -1), [to]: [...state[to], ...presentStep()] });
}

const undo = action(() => travel("undo", "redo")), redo = action(() => travel("redo", "undo"));

async function accept() {
  if (state.plan.number === state.running && state.running) return; // a double click
  const draft = state.plan.id, number = await call("accept", { plan: draft });
  update({ running: Number(number), trials: state.trials?.from === draft ? { ...state.trials, from: number } : state.trials });
  await showRunning();
  notify(`Plan ${state.running} is now the running plan. It is kept in ${state.workbook.folder}.`);
}

async function discard() {
  await showRunning([...state.undo, ...presentStep()]);
  remember("draft", null);
}

function drawActions() {
  const { plan, running } = state, isRunning = Boolean(plan?.number) && plan.number === running;
  const isStale = isDraft() && plan.replaces !== running;
  byId("draft-actions").hidden = state.tab !== "plan" || !(plan || state.undo.length);
  byId("undo").disabled = !state.undo.length;
  byId("redo").disabled = !state.redo.length;
  byId("discard").hidden = !isDraft();
  byId("accept").hidden = !plan || isRunning || plan.isTrial;
  byId("accept").textContent = plan?.number ? "Run this plan again" : "Accept";
  byId("to-running").hidden = !running || isRunning || isDraft();
  fillOrHide("stale", isStale && `Plan ${running} was accepted after this draft was begun, so the draft cannot replace it. Discard leads to plan ${running}.`);
}

export function setUpPlans() {
  byId("undo").onclick = undo;
  byId("redo").onclick = redo;
  byId("accept").onclick = action(accept);
  byId("discard").onclick = byId("to-running").onclick = action(discard);
  document.addEventListener("keydown", (event) => {
    const key = event.key?.toLowerCase(), isOurs = (event.ctrlKey || event.metaKey) && (key === "z" || key === "y");
    if (!isOurs || state.tab !== "plan" || event.target.closest("input, dialog")) return;
    event.preventDefault();
    (key === "y" || event.shiftKey ? redo : undo)();
  });
  watch(["plan", "running", "undo", "redo", "tab"], drawActions);
  watch(["plan", "undo"], () => {
    const { plan, against, undo, redo } = state;
    if (plan) remember("draft", plan.number ? null : { id: plan.id, against, undo, redo });
  });
}
