// The page's controls. page.py joins this module and those that it imports into one script.
import { momentText } from "../chart/clock.js";
import { Gantt } from "../chart/gantt.js";

const byId = (id) => document.getElementById(id);
const plan = JSON.parse(byId("plan").textContent);
const chart = new Gantt(byId("gantt"), plan, {
  onView: (from, to) => (byId("view").textContent = `${momentText(plan, from, false)} to ${momentText(plan, to)}`),
  onClick: (item) => search(item?.kind === "order" ? item.name : "", false),
});
byId("gantt").after(chart.legend());

function search(text, reveal) {
  byId("search").value = text;
  const found = text.trim() ? chart.find(text) : null, word = plan.words.job;
  chart.highlight(found && found.map((order) => order.name), { reveal });
  if (!found && reveal) chart.showAll();
  if (!found?.length) byId("found").textContent = found ? `No ${word} found` : "";
  else {
    const end = momentText(plan, found.reduce((latest, order) => Math.max(latest, order.end), 0));
    const late = found.length === 1 && found[0].lateBy ? `, late by ${found[0].lateBy}` : "";
    byId("found").textContent = `${found.length} ${word}${found.length > 1 ? "s" : ""}, ending ${end}${late}`;
  }
}

function showLists() {
  const shift = byId("shift")?.value ?? "", number = Number(byId("list").value);
  document.body.classList.toggle("some-lists", shift !== "" || number > 0);
  document.querySelectorAll("details.dispatch").forEach((list, index) => {
    const parts = [...list.querySelectorAll("section")];
    for (const part of parts) part.hidden = shift !== "" && part.dataset.shift !== shift;
    list.hidden = (shift !== "" && parts.every((part) => part.hidden)) || (number > 0 && number !== index + 1);
    list.open ||= shift !== "" || number > 0;
  });
}

function showTravellers(text) {
  const wanted = text.trim().toLowerCase();
  for (const card of document.querySelectorAll(".travellers article")) card.hidden = !card.dataset.order.toLowerCase().includes(wanted);
  document.querySelector(".travellers details").open = true;
}

function print(onlyTravellers) {
  document.body.classList.toggle("only-travellers", onlyTravellers);
  window.print();
}

byId("zoom-in").addEventListener("click", () => chart.zoom(2));
byId("zoom-out").addEventListener("click", () => chart.zoom(0.5));
byId("zoom-all").addEventListener("click", () => chart.showAll());
byId("search").addEventListener("input", (event) => search(event.target.value, true));
byId("shift")?.addEventListener("change", showLists);
byId("list").addEventListener("change", showLists);
byId("traveller")?.addEventListener("input", (event) => showTravellers(event.target.value));
byId("print").addEventListener("click", () => print(false));
byId("print-travellers")?.addEventListener("click", () => print(true));
window.addEventListener("afterprint", () => document.body.classList.remove("only-travellers"));
for (const button of document.querySelectorAll("button.order")) {
  button.addEventListener("click", () => {
    search(button.textContent, true);
    byId("search").scrollIntoView({ block: "start" });
  });
}
window.addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((list) => (list.open = true)));
