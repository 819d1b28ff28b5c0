// Plan, Improve and Replan: starting a search, its progress, and taking up its plan.
import { action, call, complain, latest, notify, Refusal } from "./api.js";
import { button, byId, capital, el, fill, fillOrHide, keepingChartStill, someOf } from "./dom.js";
import { isDraft, open, recall, remember, runningPlan } from "./plans.js";
import { state, update, watch } from "./store.js";

const PAUSE_MS = 150;
const DOING = { plan: "Planning", improve: "Improving", replan: "Replanning", "what-if": "Trying" };

const chosenGoal = () => byId("goal").value || null;

/** A search that goes on from a plan has that plan's Goal, so another choice would be passed over without a word. */
function requireGoalOfPlan() {
  const own = state.workbook.cell?.objective;
  if (!own || (chosenGoal() ?? own) === (state.plan.goal ?? own)) return;
  throw new Refusal([`This plan was made for the Goal "${state.plan.goalName}". Choose that again, or ${state.running ? "replan" : "plan"} with the new one first.`]);
}

export async function begin(kind, details = {}) {
  const limit = Number(byId("seconds").value);
  if (details.plan) requireGoalOfPlan();
  const id = await call(kind, { goal: chosenGoal(), seconds: limit, ...details });
  remember("asked", id);
  notify();
  update({ task: { id, kind, limit, seconds: 0, isRunning: true } });
}

/** A tab takes up the search that it asked for. A new tab takes up any, since the browser may have been closed. */
export async function takeUp(task, isNewTab) {
  if (!task || recall("taken") === task.id) return;
  if (isNewTab && (task.isRunning || task.running === state.running)) remember("asked", task.id);
  if (task.isRunning || recall("asked") !== task.id) return;
  remember("taken", task.id);
  notify();
  if (task.faults.length) return complain(task.faults);
  if (task.kind === "what-if") return update({ trials: task.outcome, tab: "what-if" });
  await open(task.outcome.plan, task.kind === "improve" ? { id: task.outcome.from, name: "the plan before" } : runningPlan());
  window.scrollTo(0, 0);
}

function drawTask() {
  const { task, workbook, running, plan } = state, isBusy = Boolean(task?.isRunning), cannotRead = !workbook?.cell;
  byId("task").hidden = !isBusy;
  byId("controls").hidden = isBusy;
  byId("plan").disabled = cannotRead;
  byId("plan").className = running || plan ? "" : "primary";
  byId("plan").textContent = running ? "Plan afresh" : "Plan";
  byId("replan").hidden = !running;
  byId("replan").disabled = cannotRead;
  byId("replan").className = plan?.number ? "primary" : "";
  byId("improve").disabled = isBusy;
  byId("ask").disabled = isBusy || !plan;
  if (!isBusy) return;
  Object.assign(byId("task-progress"), { max: task.limit, value: task.seconds });
  byId("stop").disabled = Boolean(task.isStopped);
  const best = task.best && ["Best so far: ", el("strong", task.best), task.bound && `; no plan beats ${task.bound}`];
  const tried = task.tried > 0 && el("span.quiet", ` · ${task.tried.toLocaleString("en", { notation: "compact" })} plans tried`);
  fill("task-text", `${task.isStopped ? "Stopping" : DOING[task.kind]}, ${Math.floor(task.seconds)} s. `, task.step ?? best, tried);
}

function drawGoals() {
  const cell = state.workbook?.cell, select = byId("goal"), chosen = select.value;
  select.disabled = !cell;
  if (!cell) return select.length || fill("goal", new Option("As in the workbook", ""));
  const others = Object.keys(cell.goals).filter((goal) => goal !== cell.objective || goal === chosen);
  const option = (goal) => {
    const lacksDates = !cell.hasDueDates && goal !== "makespan" && goal !== "flow-time";
    return Object.assign(new Option(capital(cell.goals[goal]), goal, false, goal === chosen), { disabled: lacksDates });
  };
  fill("goal", new Option(`${capital(cell.goals[cell.objective])} (workbook)`, ""), others.map(option));
}

/** The next search keeps the Goal of the plan that is shown. */
function followGoal() {
  if (!state.plan) return;
  byId("goal").value = state.plan.goal ?? "";
  if (byId("goal").selectedIndex < 0) byId("goal").selectedIndex = 0;
}

export const askForReplan = action(async () => {
  const now = await call("replan-from", { goal: chosenGoal() }), { cell } = state.workbook;
  if (!cell) return; // it was mended a moment ago, and is about to be shown
  Object.assign(byId("now"), { type: now ? "datetime-local" : "text", value: now });
  byId("now-label").textContent = now ? "From" : `Working time since the start${cell.unit ? `, in ${cell.unit}` : ""}`;
  byId("reassign-row").hidden = !cell.hasFixedCrew;
  byId("replan-dialog").showModal();
});

/** Only a replan commits work, so a move or a fresh plan can rearrange hours that are over. */
const warnOfThePast = latest(
  () => (isDraft() && state.running ? call("past", { plan: state.plan.id, other: String(state.running) }) : []),
  (orders) => {
    const advice = `By the running plan and the clock, it is too late to change ${someOf(orders, 5)}. Replan from now first, which keeps what has begun.`;
    const warning = [el("div.grow", el("strong", "This draft changes hours that are over."), el("p", advice)), button("Replan…", askForReplan)];
    keepingChartStill(() => fillOrHide("past", orders.length > 0 && warning));
  },
  PAUSE_MS,
);

const replan = action(() => {
  const now = byId("now").value.replace(/(?<=\d)T(?=\d)/, " ");
  return begin("replan", { now, keepOrder: byId("keep-order").checked, reassign: byId("reassign").checked });
});

export function setUpSearch() {
  byId("plan").onclick = action(() => begin("plan"));
  byId("improve").onclick = action(() => begin("improve", { plan: state.plan.id }));
  byId("stop").onclick = action(() => call("stop"));
  byId("replan").onclick = askForReplan;
  byId("replan-cancel").onclick = () => byId("replan-dialog").close();
  byId("replan-form").onsubmit = (event) => {
    event.preventDefault();
    byId("replan-dialog").close();
    replan();
  };
  watch(["task", "workbook", "running", "plan"], drawTask);
  watch(["workbook"], drawGoals);
  watch(["plan"], followGoal);
  watch(["plan", "running"], warnOfThePast);
}
