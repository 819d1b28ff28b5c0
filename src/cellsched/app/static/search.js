// Plan, Improve and Replan: starting a search, and its progress.
import { action, call, notify } from "./api.js";
import { byId, capital, el, fill, fillOrHide } from "./dom.js";
import { state, update, watch } from "./store.js";
import { change, sync } from "./sync.js";

const DOING = { plan: "Planning", improve: "Improving", replan: "Replanning", "what-if": "Trying" };

let lastBegun = null;

/** Repeats this tab's last search, once the question that ended it has its answer. */
export const beginAgain = () => lastBegun && begin(...lastBegun);

/** Returns the server's question, if it has one instead. */
export async function begin(kind, details = {}) {
  const limit = Number(byId("seconds").value);
  try {
    const question = await call(kind, { seconds: limit, ...details });
    if (question) return question;
    lastBegun = [kind, details];
    notify();
    update({ task: { kind: kind.replace("-like", ""), limit, seconds: 0, isRunning: true } });
  } finally {
    await sync();
  }
}

function drawTask() {
  const { task, workbook, running, plan } = state, isBusy = Boolean(task?.isRunning);
  const cannotBegin = isBusy || !workbook?.cell || Boolean(state.doubt.choices?.length);
  byId("task").classList.toggle("idle", !isBusy); // it keeps its room, so that nothing else comes under the pointer
  byId("goal").disabled = cannotBegin;
  byId("plan").disabled = cannotBegin;
  byId("plan").className = running || plan ? "" : "primary";
  byId("plan").textContent = running ? "Plan afresh" : "Plan";
  byId("replan").hidden = !running;
  byId("replan").disabled = cannotBegin;
  byId("replan").className = plan?.number ? "primary" : "";
  byId("improve").hidden = !plan || plan.kind === "trial" || Boolean(state.draft && state.draft !== plan.id);
  byId("improve").disabled = isBusy;
  byId("ask").disabled = isBusy || !plan;
  if (!isBusy) return fill("task-text");
  Object.assign(byId("task-progress"), { max: task.limit, value: task.seconds });
  byId("stop").disabled = Boolean(task.isStopped);
  const best = task.best && ["Best so far: ", el("strong", task.best), task.bound && `; no plan beats ${task.bound}`];
  const tried = task.tried > 0 && el("span.quiet", ` · ${task.tried.toLocaleString("en", { notation: "compact" })} plans tried`);
  fill("task-text", `${task.isStopped ? "Stopping" : DOING[task.kind]}, ${Math.floor(task.seconds)} s. `, task.step ?? best, tried);
}

function drawGoals() {
  const cell = state.workbook?.cell;
  if (!cell) return fill("goal", new Option("As in the workbook", ""));
  const others = Object.keys(cell.goals).filter((goal) => goal !== cell.objective || goal === state.goal);
  const option = (goal) => {
    const lacksDates = !cell.hasDueDates && goal !== "makespan" && goal !== "flow-time";
    return Object.assign(new Option(capital(cell.goals[goal]), goal, false, goal === state.goal), { disabled: lacksDates });
  };
  fill("goal", new Option(`${capital(cell.goals[cell.objective])} (workbook)`, ""), others.map(option));
}

async function chooseGoal(goal) {
  try {
    await change("goal", { goal });
  } finally {
    drawGoals();
  }
}

function askAboutTime(question) {
  fillOrHide("replan-question", question);
  byId("replan-go").textContent = question ? "Replan from then all the same" : "Show the changes";
}

export const askForReplan = action(async () => {
  const now = await call("replan-from"), { cell } = state.workbook;
  if (!cell) return; // it was mended a moment ago, and is about to be shown
  Object.assign(byId("now"), { type: now ? "datetime-local" : "text", value: now });
  byId("now-label").textContent = now ? "From" : `Working time since the start${cell.unit ? `, in ${cell.unit}` : ""}`;
  byId("reassign-row").hidden = !cell.hasFixedCrew;
  askAboutTime("");
  byId("replan-dialog").showModal();
});

const replan = action(async () => {
  const now = byId("now").value.replace(/(?<=\d)T(?=\d)/, " "), isSure = !byId("replan-question").hidden;
  const question = await begin("replan", { now, isSure, keepOrder: byId("keep-order").checked, reassign: byId("reassign").checked });
  if (!question) return;
  askAboutTime(question);
  byId("replan-dialog").showModal();
});

export function setUpSearch() {
  byId("goal").onchange = ({ target }) => action(chooseGoal)(target.value || null);
  byId("plan").onclick = action(() => begin("plan"));
  byId("improve").onclick = action(() => begin("improve", { plan: state.plan.id }));
  byId("stop").onclick = action(() => change("stop"));
  byId("replan").onclick = askForReplan;
  byId("now").oninput = () => askAboutTime("");
  byId("replan-form").onsubmit = (event) => {
    event.preventDefault();
    byId("replan-dialog").close();
    replan();
  };
  watch(["task", "workbook", "seen", "doubt", "plan"], drawTask);
  watch(["workbook", "goal"], drawGoals);
}
