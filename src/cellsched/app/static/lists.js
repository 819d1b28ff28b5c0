// The dispatch lists by shift, machine and person, the travellers, and printing them.
import { action, call, latest } from "./api.js";
import { button, byId, el, fill, table } from "./dom.js";
import { state, watch } from "./store.js";

const MOST_LINES = 400; // more are drawn on request, and for printing
const wanted = { by: "shift", name: "" };

const ask = (most = MOST_LINES) => state.plan && call("lists", { plan: state.plan.id, ...wanted, most });

/** Prints all the lists that are shown, or only the one with this index. */
const print = action(async (only = null) => {
  draw(await ask(null));
  const sections = [...byId("list-tables").querySelectorAll("section")];
  for (const [index, section] of sections.entries()) section.classList.toggle("unprinted", only !== null && index !== only);
  window.print();
});

function sectionOf({ title, shift, facts, headings, rows, blanks }, index, { subtitle, mark }) {
  const heading = el("h4.grow", title, shift && el("span.quiet", ` · ${shift}`));
  return el("section", el("div.row", heading, button("Print this one", () => print(index), "link")), el("p.printed", `${subtitle} · ${mark}`), facts && el("p", facts), table(headings, rows, "", blanks));
}

function draw(lists) {
  byId("list-tables").ariaBusy = "false";
  if (!lists || !state.plan) return fill("list-tables");
  for (const kind of byId("list-kinds").children) {
    kind.disabled = !lists.choices[kind.dataset.by].length;
    kind.ariaPressed = String(kind.dataset.by === lists.by);
  }
  fill("list-choice", lists.choices[lists.by].map((name) => new Option(name || "All orders", name, false, name === lists.chosen)));
  const sections = lists.tables.map((own, index) => sectionOf(own, index, lists));
  const more = lists.leftOut > 0 && el("p", button(`Show ${lists.leftOut.toLocaleString("en")} more lines`, () => load(null), "link"));
  fill("list-tables", sections.length ? sections : el("p.quiet", "No work."), more);
  markFollowed();
}

function markFollowed() {
  const names = new Set(state.followed);
  for (const row of byId("list-tables").querySelectorAll("[data-order]")) {
    row.classList.toggle("followed", names.has(row.dataset.order));
  }
}

const load = latest(ask, draw);

function choose(choice) {
  Object.assign(wanted, choice);
  load();
}

export function setUpLists() {
  for (const kind of byId("list-kinds").children) kind.onclick = () => choose({ by: kind.dataset.by, name: "" });
  byId("list-choice").onchange = ({ target }) => choose({ by: document.querySelector("[data-by][aria-pressed=true]").dataset.by, name: target.value });
  byId("print").onclick = () => print();
  window.addEventListener("afterprint", () => document.querySelectorAll(".unprinted").forEach((part) => part.classList.remove("unprinted")));
  watch(["plan"], () => (byId("list-tables").ariaBusy = "true"));
  watch(["whole", "running"], load);
  watch(["followed"], markFollowed);
}
