// The dispatch lists by shift, machine and setter, and printing them.
import { action, call, latest } from "./api.js";
import { button, byId, el, fill, table } from "./dom.js";
import { state, watch } from "./store.js";

const MOST_LINES = 400; // more are drawn on request, and for printing
const PAUSE_MS = 400;
const ORDER_COLUMN = 3;
const wanted = { by: "shift", name: "" };

const ask = (most = MOST_LINES) => state.plan && call("lists", { plan: state.plan.id, ...wanted, most });

/** Paper reaches the floor without the page around it, so it must tell if it is not the running plan. */
function standingOf({ number, isTrial }) {
  if (!number) return isTrial ? "TRIAL, not for production" : "DRAFT, not accepted";
  return number === state.running ? `plan ${number}` : `EARLIER plan ${number}, no longer running`;
}

function draw(lists) {
  byId("list-tables").ariaBusy = "false";
  if (!lists || !state.plan) return fill("list-tables");
  for (const kind of byId("list-kinds").children) {
    kind.disabled = !lists.choices[kind.dataset.by].length;
    kind.ariaPressed = String(kind.dataset.by === lists.by);
  }
  fill("list-choice", lists.choices[lists.by].map((name) => new Option(name, name, false, name === lists.chosen)));
  const standing = standingOf(state.plan);
  const sections = lists.tables.map(({ title, shift, headings, rows }) =>
    el("section", el("h4", title, shift && el("span.quiet", ` · ${shift}`)), el("p.printed", `${lists.subtitle} · ${standing}`), table(headings, rows)));
  const more = lists.leftOut > 0 && el("p", button(`Show ${lists.leftOut.toLocaleString("en")} more lines`, () => load(null), "link"));
  fill("list-tables", sections.length ? sections : el("p.quiet", "No work."), more);
  markFollowed();
}

function markFollowed() {
  const names = new Set(state.followed);
  for (const row of byId("list-tables").querySelectorAll("tr.order, tr.late")) {
    row.classList.toggle("followed", names.has(row.cells[ORDER_COLUMN]?.textContent));
  }
}

const load = latest(ask, draw), loadAfterMoves = latest(ask, draw, PAUSE_MS);

function choose(choice) {
  Object.assign(wanted, choice);
  load();
}

export function setUpLists() {
  for (const kind of byId("list-kinds").children) kind.onclick = () => choose({ by: kind.dataset.by, name: "" });
  byId("list-choice").onchange = ({ target }) => choose({ by: document.querySelector("[data-by][aria-pressed=true]").dataset.by, name: target.value });
  byId("print").onclick = action(async () => {
    draw(await ask(null));
    window.print();
  });
  watch(["plan"], () => {
    byId("list-tables").ariaBusy = "true";
    loadAfterMoves();
  });
  watch(["followed"], markFollowed);
}
