// Puts the page together, and keeps it in step with the server.
import { action, call, inTurn, notify, report, Unreachable } from "./api.js";
import { byId } from "./dom.js";
import { setUpFollowing } from "./following.js";
import { setUpHistory } from "./history.js";
import { setUpLists } from "./lists.js";
import { dragging, setUpMoving } from "./moving.js";
import { followOriginal, setUpOpening } from "./opening.js";
import { setUpOverview } from "./overview.js";
import { recall, remember, resume, setUpPlans, showRunning } from "./plans.js";
import { setUpSearch, takeUp } from "./search.js";
import { state, update, watch } from "./store.js";
import { setUpTrials } from "./trials.js";
import { announceSaving, setUpWorkbook } from "./workbook.js";

const PAUSE_MS = 1000, PAUSE_WHILE_SEARCHING_MS = 200;
let timer;

async function sync() {
  const { desk, version, running = 0, task = null } = await call("state");
  let isNewTab = false;
  if (desk !== state.desk) {
    notify();
    update({ desk, running, workbook: null, plan: null, against: null, undo: [], redo: [], followed: [] });
    if (!desk) return update({ tab: "start" });
    isNewTab = !recall("seen");
    remember("seen", true);
    update({ workbook: await call("workbook"), tab: "workbook" });
    await resume();
    if (state.plan && state.workbook.cell) update({ tab: "plan" });
  } else if (desk && version !== state.workbook?.version) {
    update({ workbook: await call("workbook") });
    announceSaving(state.workbook);
  }
  if (running !== state.running) await followRunning(running);
  update({ task });
  await takeUp(task, isNewTab);
}

async function followRunning(running) {
  const showsRunning = !state.plan || (state.plan.number > 0 && state.plan.number === state.running);
  update({ running });
  if (!showsRunning) return;
  await showRunning();
  if (running) notify(`Plan ${running} is now the running plan.`);
}

async function poll() {
  try {
    await inTurn(() => followOriginal().then(sync));
    byId("ended").hidden = !state.hasQuit;
  } catch (error) {
    if (error instanceof Unreachable) byId("ended").hidden = false;
    else report(error);
  } finally {
    pollLater();
  }
}

function pollLater() {
  clearTimeout(timer);
  if (!state.hasQuit) timer = setTimeout(poll, state.task?.isRunning ? PAUSE_WHILE_SEARCHING_MS : PAUSE_MS);
}

async function quit() {
  const hasDraft = state.plan && !state.plan.number && !state.plan.isTrial;
  if (hasDraft && !window.confirm("The draft has not been accepted, and will be lost. Quit all the same?")) return;
  clearTimeout(timer);
  const quitting = call("quit");
  update({ hasQuit: true });
  await quitting;
  byId("ended").hidden = false;
}

function drawTabs() {
  for (const page of document.querySelectorAll("[data-page]")) page.hidden = page.dataset.page !== state.tab;
  for (const tab of byId("tabs").children) tab.ariaCurrent = String(tab.dataset.tab === state.tab);
  byId("tabs").hidden = !state.desk;
  byId("bar").hidden = state.tab === "start";
}

watch(["tab", "desk"], drawTabs);
watch(["task"], pollLater);
for (const tab of byId("tabs").children) tab.onclick = () => update({ tab: tab.dataset.tab });
byId("quit").onclick = action(quit);
setUpOpening(async () => {
  await sync();
  if (state.tab === "start") update({ tab: "workbook" });
});
setUpWorkbook();
setUpPlans();
setUpSearch();
setUpOverview();
setUpFollowing(dragging);
setUpMoving();
setUpLists();
setUpTrials();
setUpHistory();
poll();
