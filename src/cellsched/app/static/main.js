// Puts the page together, and asks the server for news.
import { action, call, inTurn, report, Unreachable } from "./api.js";
import { setUpChanges } from "./changes.js";
import { byId, fill } from "./dom.js";
import { setUpFollowing } from "./following.js";
import { setUpHistory } from "./history.js";
import { setUpLists } from "./lists.js";
import { dragging, setUpMoving } from "./moving.js";
import { setUpOpening } from "./opening.js";
import { setUpOverview } from "./overview.js";
import { setUpPlans } from "./plans.js";
import { setUpSearch } from "./search.js";
import { state, update, watch } from "./store.js";
import { sync } from "./sync.js";
import { setUpTrials } from "./trials.js";
import { setUpWorkbook } from "./workbook.js";

const PAUSE_MS = 1000, PAUSE_WHILE_SEARCHING_MS = 200;
const busyButtons = new Set();
let timer;

function showEnd(title, advice) {
  fill("ended-title", title);
  fill("ended-advice", advice);
  byId("ended").hidden = false;
}

async function poll() {
  try {
    await inTurn(sync);
    byId("ended").hidden = !state.hasQuit;
  } catch (error) {
    if (!(error instanceof Unreachable)) report(error);
    else if (!state.hasQuit) showEnd(error.title, error.advice);
  } finally {
    pollLater();
  }
}

function pollLater() {
  clearTimeout(timer);
  if (!state.hasQuit) timer = setTimeout(poll, state.task?.isRunning ? PAUSE_WHILE_SEARCHING_MS : PAUSE_MS);
}

async function quit() {
  const question = state.unsaved || (state.task?.isRunning && "A search is running. Its best plan so far is kept as the draft.");
  if (question && !window.confirm(`${question} Quit now?`)) return;
  clearTimeout(timer);
  const quitting = call("quit");
  update({ hasQuit: true });
  await quitting;
  showEnd("You ended cellsched in this tab", "When you start it again, it opens a new one.");
}

/** The second click of a double click would do a thing twice, or hit what has just come under the pointer. */
function dropSecondClick(event) {
  const button = event.target.closest("button:not(.repeats)");
  if (!button) return;
  if (event.detail > 1 || busyButtons.has(button)) {
    event.preventDefault();
    event.stopPropagation();
    return;
  }
  busyButtons.add(button);
  setTimeout(() => inTurn(() => busyButtons.delete(button))); // after what the click itself sets going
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
for (const cancel of document.querySelectorAll("dialog .cancel")) cancel.onclick = () => cancel.closest("dialog").close();
document.addEventListener("click", dropSecondClick, true);
byId("quit").onclick = action(quit);
setUpOpening();
setUpWorkbook();
setUpPlans();
setUpSearch();
setUpOverview();
setUpChanges();
setUpFollowing(dragging);
setUpMoving();
setUpLists();
setUpTrials();
setUpHistory();
poll();
