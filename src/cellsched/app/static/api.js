// Calls the server, and tells the planner what went wrong.
import { bullets, button, capital, el, fillOrHide } from "./dom.js";
import { state } from "./store.js";

export class Refusal extends Error {
  constructor(faults) {
    super(faults.join("\n"));
    this.faults = faults;
  }
}

export class Unreachable extends Refusal {
  /** Another start of cellsched takes the same port if it can, and refuses this tab's address. */
  constructor(isReplaced = false) {
    const title = isReplaced ? "cellsched has been started again" : "This tab has lost cellsched";
    const advice = isReplaced
      ? "This tab belongs to the earlier start. Close it, and go on in the tab that the new start has opened."
      : "It has ended, or it runs at another address. Go on in its newest tab, or start it again.";
    super([`${title}. ${advice}`]);
    Object.assign(this, { title, advice });
  }
}

export async function call(name, details = {}) {
  const giveUp = () => Promise.reject(new Unreachable());
  if (state.hasQuit) return giveUp();
  const body = JSON.stringify({ desk: state.desk, seen: state.seen, ...details });
  const response = await fetch(`api/${name}`, { method: "POST", body }).catch(giveUp);
  if (response.status === 403) throw new Unreachable(true);
  if (!response.headers.get("content-type").includes("json")) return response.blob().catch(giveUp);
  const { value, faults } = await response.json().catch(giveUp);
  if (faults) throw new Refusal(faults);
  return value;
}

function tell(id, title, lines) {
  const close = button("Close", () => fillOrHide(id), "link");
  fillOrHide(id, title && [el("div.grow", el("strong", title), bullets(lines)), close]);
}

const NOTICE_MS = 12000;
let fading;

/** A notice without lines goes by itself. */
export function notify(title = "", lines = []) {
  clearTimeout(fading);
  tell("notice", title, lines);
  if (title && !lines.length) fading = setTimeout(notify, NOTICE_MS);
}

export function complain(faults = []) {
  if (faults.length > 1) tell("error", "This cannot be done:", faults);
  else tell("error", capital(faults[0] ?? ""), []);
}

/** Shows a refusal on the page. Any other error is a bug, and is thrown on. */
export function report(error) {
  if (!(error instanceof Refusal)) throw error;
  complain(error.faults);
}

let queue = Promise.resolve();

/** Runs steps one after another, so that each quick key press starts from the plan that the last one gave. */
export function inTurn(step) {
  const done = queue.then(step);
  queue = done.catch(() => {});
  return done;
}

/** Makes a handler for something that the planner asks for. */
export function action(step) {
  return (...details) =>
    inTurn(async () => {
      complain();
      const slow = setTimeout(() => document.body.classList.add("busy"), 200);
      try {
        await step(...details);
      } finally {
        clearTimeout(slow);
        document.body.classList.remove("busy");
      }
    }).catch(report);
}

/**
 * Makes a function that asks for something and draws it, unless the function was called again in the meantime.
 * With a `delay`, it waits for the last of a series of moves, with which it would compete for the server.
 */
export function latest(ask, draw, delay = 0) {
  let turn = 0;
  return async (...details) => {
    const own = ++turn, desk = state.desk, isWanted = () => own === turn && desk === state.desk;
    if (delay) await new Promise((resolve) => setTimeout(resolve, delay)).then(() => queue);
    try {
      const answer = isWanted() && (await ask(...details));
      if (isWanted()) draw(answer);
    } catch (error) {
      if (isWanted()) report(error);
    }
  };
}
