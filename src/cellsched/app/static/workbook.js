// How the workbook was read, its faults, and what was edited in it.
import { call, latest, notify } from "./api.js";
import { bullets, button, byId, counted, el, facts, fill, fillOrHide } from "./dom.js";
import { followsOriginal } from "./opening.js";
import { askForReplan } from "./search.js";
import { state, update, watch } from "./store.js";

function whereText({ isCopy, path }) {
  if (!isCopy) return `Edit ${path} in Excel. This page notices when you save it.`;
  if (followsOriginal()) return "While this tab is open, it notices when you save the file that you dropped. After that, drop it again.";
  return "A browser hands over only a copy of the file. Drop it again when you have saved it.";
}

function faultOf(text, name) {
  const [, place, cause] = text.match(/, (sheet .+?): (.*)/s) ?? [];
  return place && text.startsWith(name) ? [el("strong", `S${place.slice(1)}: `), cause] : text;
}

function questionOf({ sheet, cell, text, readings }) {
  const place = [sheet && `Sheet ${sheet}`, cell && `cell ${cell}`].filter(Boolean).join(", ");
  const rows = readings.map(({ row, meaning }) => [el("code", row.join(" | ")), ` if ${meaning}`]);
  return [place && el("strong", `${place}: `), text, bullets(rows)];
}

function drawWorkbook() {
  const { workbook } = state, cell = workbook?.cell;
  byId("cell-name").textContent = cell?.name || workbook?.name || "cellsched";
  byId("cell-size").textContent = cell ? `${workbook.name} · ${cell.size}` : "";
  document.title = workbook ? `${workbook.name} · cellsched` : "cellsched";
  fillOrHide("fault-count", workbook?.faults.length || cell?.warnings.length || null);
  if (!workbook) return;
  const box = (kind, title, lines = []) => el(`div.notice.${kind}`, el("div", el("strong", title), bullets(lines)));
  const { questions } = workbook;
  const faults = workbook.faults.slice(0, workbook.faults.length - questions.length).map((text) => faultOf(text, workbook.name));
  fill(
    "workbook",
    el("div.heading", el("h2", workbook.name), el("p.quiet", whereText(workbook))),
    faults.length > 0 && box("bad", `${counted(faults.length, "fault")} to mend before it can be planned`, faults),
    questions.length > 0 && box("warn", `${counted(questions.length, "question")}: add one row for each to the sheet Names, or to ${workbook.namesFile} beside the workbook`, questions.map(questionOf)),
    cell?.warnings.length > 0 && box("warn", `It is ready to be planned, with ${counted(cell.warnings.length, "warning")}`, cell.warnings),
    cell?.warnings.length === 0 && box("good", "No faults found. It is ready to be planned."),
    cell && el("div.card.columns", el("div", el("h3", cell.size), facts(cell.facts)), cell.reading.length > 0 && el("div", el("h3", "How it was read"), bullets(cell.reading))),
  );
}

export function announceSaving({ name, faults, questions, edits }) {
  const kind = faults.length > questions.length ? "fault" : "question";
  if (faults.length) notify(`${name} was saved, and has ${counted(faults.length, kind)}.`, state.tab === "workbook" ? [] : faults.slice(0, 3));
  else if (!edits) notify(`${name} was saved, and has no faults now.`);
  else if (!edits.length) notify(`${name} was saved. Nothing that counts for a plan has changed.`);
  else if (state.plan && state.tab === "plan") notify(`${name} was saved. Its changes are listed above the plan.`);
  else notify(`${name} was saved.`, edits);
}

const drawOutdated = latest(
  async () => (state.plan ? call("edits", { plan: state.plan.id }) : []),
  (edits) => {
    update({ isOutdated: edits.length > 0 });
    const next = state.running ? button("Replan…", askForReplan) : button("Plan again", () => byId("plan").click());
    fillOrHide("outdated", edits.length > 0 && [el("div.grow", el("strong", "The workbook has changed since this plan was made."), bullets(edits)), next]);
  },
  100,
);

export function setUpWorkbook() {
  byId("open-other").onclick = () => update({ tab: "start" });
  watch(["workbook"], drawWorkbook);
  watch(["workbook", "plan"], drawOutdated);
}
