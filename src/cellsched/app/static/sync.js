// Keeps this tab in step with the server, which alone knows the workbook, the Goal, the running plan and the draft.
import { action, call, complain, latest, notify, Refusal, Unreachable } from "./api.js";
import { state, update } from "./store.js";

const PAUSE_AFTER_MOVES_MS = 250;
const SERVERS_KEYS = ["seen", "running", "doubt", "draft", "unsaved", "canUndo", "canRedo", "goal", "task", "trials", "past"];
const NOTHING_OPEN = { workbook: null, plan: null, whole: null, looking: null, against: null, followed: [], step: null, task: null, running: null, draft: null };

const differ = (one, other) => JSON.stringify(one) !== JSON.stringify(other);

export async function sync() {
  const shown = state.plan?.id ?? "";
  await adopt(await call("state", { plan: shown }));
  if (state.plan && state.plan.id !== shown) await adopt(await call("state", { plan: state.plan.id }));
}

/** Takes over the server's state. `plan` may be a sketch of its draft. */
export async function adopt(news, plan = null) {
  const isNewDesk = news.desk !== state.desk;
  if (isNewDesk) {
    notify();
    update({ desk: news.desk, ...NOTHING_OPEN });
  }
  if (!news.desk) return isNewDesk && update({ tab: "start" });
  if (news.version !== state.workbook?.version) update({ workbook: await call("workbook") });

  const changes = Object.fromEntries(SERVERS_KEYS.filter((key) => differ(state[key], news[key])).map((key) => [key, news[key]]));
  if (news.seen !== state.seen) Object.assign(changes, { looking: null, against: null });
  const looking = "looking" in changes ? null : state.looking;
  const wanted = looking ?? news.draft ?? news.running?.id;
  if (wanted !== state.plan?.id) {
    changes.plan = plan ?? (await planOf(wanted));
    if (!plan) Object.assign(changes, { past: [], whole: changes.plan });
    if (!changes.plan) changes.looking = null;
  }
  const ended = state.task && !news.task?.isRunning && (state.task.isRunning || state.task.id !== news.task.id) && news.task;
  const isNewlyRunning = !isNewDesk && news.running && "running" in changes;
  update(changes);
  if (plan) complete();
  if (isNewDesk) update({ tab: (state.plan || state.doubt) && state.workbook.cell ? "plan" : "workbook" });
  if (isNewlyRunning) notify(`Plan ${news.running.number} is now the running plan.`);
  if (ended) announceEnd(ended);
}

const complete = latest(
  () => state.plan?.sketch && call("show", { plan: state.plan.id }),
  (plan) => plan && plan.id === state.plan?.id && update({ plan, whole: plan }),
  PAUSE_AFTER_MOVES_MS,
);

async function planOf(id) {
  try {
    return id ? await call("show", { plan: id }) : null;
  } catch (error) {
    if (!(error instanceof Refusal) || error instanceof Unreachable) throw error;
    complain(error.faults);
    return null;
  }
}

function announceEnd({ kind, faults, questions, outcome }) {
  if (faults.length) return complain(faults);
  notify(outcome);
  update({ tab: kind === "what-if" && !questions.length ? "what-if" : "plan" });
  if (!outcome) window.scrollTo(0, 0);
}

/** Asks the server for a change, and shows what holds afterwards, also if it was refused. */
export async function change(name, details = {}) {
  try {
    return await call(name, details);
  } finally {
    await sync();
  }
}

/** Shows another plan than the draft or the running one, or with null that one again. Nothing is changed. */
export const lookAt = action(async (id, against = null) => {
  update({ looking: id, against });
  await sync();
  update({ tab: "plan" });
  window.scrollTo(0, 0);
});
