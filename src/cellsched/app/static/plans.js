// Accept, Discard and Undo, and what stands in the way of accepting a plan.
import { action, call } from "./api.js";
import { changesOf } from "./changes.js";
import { bullets, button, byId, capital, el, fill, fillOrHide, keepingChartStill, someOf, table } from "./dom.js";
import { askForReplan, begin } from "./search.js";
import { state, watch } from "./store.js";
import { change, lookAt, sync } from "./sync.js";

const isDraft = () => state.plan?.kind === "draft";
const isRunning = () => Boolean(state.plan) && state.plan.id === state.running?.id;
const isStale = () => isDraft() && !state.doubt.choices?.length && state.plan.replaces !== (state.running?.id ?? "");

const undo = action(() => change("undo")), redo = action(() => change("redo"));

/** A plan replaces the running one only after its changes have been shown. */
async function askToAccept() {
  await sync();
  const { plan, running, edits, seen } = state;
  if (!plan || byId("accept").disabled || byId("accept").hidden) return;
  const accept = () => change("accept", { plan: plan.id, seen });
  const begun = !running && (await call("begun-at", { plan: plan.id }));
  if (!running && !edits.length && !begun) return accept();
  const assumption = "Its work since then will count as done. If it was not, set the Start in the workbook to the present, and plan again.";
  const over = begun && el("div.notice.warn", el("div", el("strong", `This plan begins at ${begun}, which is over.`), el("p", assumption)));
  const changes = running && changesOf(await call("compare", { plan: plan.id, other: running.id }), `plan ${running.number}`, false);
  const outdated = edits.length > 0 && el("div.notice.warn", el("div", el("strong", "This plan does not know of the workbook's last changes."), bullets(edits)));
  fill("accept-title", running ? `Replace plan ${running.number} on the floor?` : "Accept this plan?");
  fill("accept-changes", over, outdated, changes);
  byId("accept-sure").onclick = () => {
    byId("accept-dialog").close();
    action(accept)();
  };
  byId("accept-dialog").showModal();
}

function drawActions() {
  const { plan, draft, running } = state, isBusy = Boolean(state.task?.isRunning), isElsewhere = Boolean(plan) && plan.id !== (draft ?? running?.id);
  const isRevivable = plan?.kind === "accepted" && !isRunning() && !draft;
  byId("draft-actions").hidden = state.tab !== "plan" || !(plan || state.canUndo);
  byId("undo").disabled = isBusy || !state.canUndo;
  byId("redo").disabled = isBusy || !state.canRedo;
  byId("discard").hidden = !isDraft();
  byId("discard").disabled = isBusy;
  byId("accept").hidden = !(isDraft() || isRevivable);
  byId("accept").disabled = isBusy || isStale() || state.past.length > 0 || Boolean(state.doubt.choices?.length);
  byId("accept").textContent = `${isRevivable ? "Run this plan again" : "Accept"}${running ? "…" : ""}`;
  byId("take").hidden = plan?.kind !== "offer";
  byId("back").hidden = !isElsewhere || !(draft || running);
  byId("back").textContent = draft ? "Back to the draft" : "Back to the running plan";
  byId("to-running").hidden = !(isDraft() && running);
}

function drawObstacles() {
  const { plan, past, running } = state;
  const remedies = () => [
    button("Replan from now in this order", action(() => begin("replan-like", { plan: plan.id }))),
    button("Replan…", askForReplan),
  ];
  const obstacle = (title, text) => [el("div.grow", el("strong", title), el("p", text)), running && remedies()];
  const what = isDraft() ? "draft" : "plan";
  fillOrHide("stale", isStale() && obstacle("The running plan has changed since this draft was begun.", "So the draft cannot be accepted as it is."));
  fillOrHide("past", past.length > 0 && !isStale() && obstacle(
    `This ${what} changes hours that are over, so it cannot be accepted.`,
    `By the running plan and the clock, it is too late to change ${someOf(past, 5)}. A replan keeps what has begun.`,
  ));
  fillOrHide("unsaved", state.unsaved);
}

function drawDoubt() {
  const { text, choices = [] } = state.doubt;
  const rows = choices.map(({ id, number, accepted, computer, origin, outcome }) => {
    const choose = button("This one runs", action(() => change("choose", { plan: id })));
    return { cells: [button(`Plan ${number}`, () => lookAt(id), "link"), accepted, computer, origin, capital(outcome), choose] };
  });
  const advice = rows.length ? "Which plan does the floor follow?" : "Put the folder back, or plan afresh.";
  const list = rows.length > 0 && table(["Plan", "Accepted", "On", "How it was made", "Outcome", ""], rows);
  fillOrHide("doubt", text && el("div.grow", el("strong", text), el("p", advice), list));
}

export function setUpPlans() {
  byId("undo").onclick = undo;
  byId("redo").onclick = redo;
  byId("accept").onclick = action(askToAccept);
  byId("discard").onclick = action(() => change("discard"));
  byId("take").onclick = action(() => change("take", { plan: state.plan.id }));
  byId("back").onclick = () => lookAt(null);
  byId("to-running").onclick = () => lookAt(state.running.id);
  document.addEventListener("keydown", (event) => {
    const key = event.key?.toLowerCase(), isOurs = (event.ctrlKey || event.metaKey) && (key === "z" || key === "y");
    if (!isOurs || state.tab !== "plan" || event.target.closest("input, dialog")) return;
    event.preventDefault();
    (key === "y" || event.shiftKey ? redo : undo)();
  });
  watch(["plan", "seen", "canUndo", "canRedo", "tab", "task", "past", "doubt"], drawActions);
  watch(["plan", "seen", "past", "unsaved", "doubt"], () => keepingChartStill(drawObstacles));
  watch(["doubt"], drawDoubt);
}
