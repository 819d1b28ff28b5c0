// How the workbook was read, its faults and questions, and what was edited in it.
import { action, call, latest, notify } from "./api.js";
import { bullets, button, byId, capital, counted, el, facts, fill, fillOrHide, keepingChartStill } from "./dom.js";
import { askForReplan, beginAgain } from "./search.js";
import { state, update, watch } from "./store.js";
import { change } from "./sync.js";

let announced = null; // the reading that the planner knows of
let isAnswering = false;

const openAnother = () => update({ tab: "start" });

function faultOf(text, name) {
  const [, place, cause] = text.match(/, (sheet .+?): (.*)/s) ?? [];
  return place && text.startsWith(name) ? [el("strong", `S${place.slice(1)}: `), cause] : text;
}

const answer = action(async (name, row) => {
  const endedSearch = name === "answer" && state.task?.questions?.length > 0;
  isAnswering = true;
  await change(name, { row }).finally(() => (isAnswering = false));
  if (endedSearch && state.workbook.cell) await beginAgain();
});

function questionOf({ sheet, cell, text, readings }) {
  const place = [sheet && `Sheet ${sheet}`, cell && `cell ${cell}`].filter(Boolean).join(", ");
  const choices = readings.map(({ row, meaning }) => button(capital(meaning), () => answer("answer", row), "reading"));
  return el("div.question", el("p", place && el("strong", `${place}: `), place ? text : capital(text)), el("div.row", choices));
}

function drawSearchQuestions() {
  const questions = state.task?.questions ?? [];
  const title = el("strong", `${counted(questions.length, "question")} to answer before it can be replanned`);
  fillOrHide("asked", questions.length > 0 && el("div", title, questions.map(questionOf)));
}

function answersOf({ answers, namesFile }) {
  const lines = answers.map((row) => [el("code", row.join(" | ")), " ", button("Ask again", () => answer("ask-again", row), "link")]);
  return answers.length > 0 && el("div.card", el("h3", "Your answers"), el("p.quiet", `They are kept in ${namesFile}, beside the workbook.`), bullets(lines));
}

function drawWorkbook() {
  const { workbook } = state, cell = workbook?.cell;
  byId("cell-name").textContent = cell?.name || workbook?.name || "cellsched";
  byId("cell-size").textContent = [workbook?.name, cell?.size].filter(Boolean).join(" · ");
  byId("cell-size").title = workbook?.path ?? "";
  document.title = workbook ? `${workbook.name} · cellsched` : "cellsched";
  fillOrHide("fault-count", workbook?.faults.length || cell?.warnings.length || null);
  fillOrHide("copy", workbook?.isCopy && [
    el("div.grow", el("strong", "This is a copy of your workbook. "), `It lies in ${workbook.path}, and does not change when you edit the original.`),
    button("Open the original…", openAnother),
  ]);
  if (!workbook) return;
  const box = (kind, title, content) => el(`div.notice.${kind}`, el("div", el("strong", title), content));
  const { questions } = workbook;
  const faults = workbook.faults.slice(0, workbook.faults.length - questions.length).map((text) => faultOf(text, workbook.name));
  fill(
    "workbook",
    el("div.heading", el("h2", workbook.name), el("p.quiet", `Edit ${workbook.path} in Excel. This page notices when you save it.`)),
    faults.length > 0 && box("bad", `${counted(faults.length, "fault")} to mend before it can be planned`, bullets(faults)),
    questions.length > 0 && box("warn", `${counted(questions.length, "question")} to answer before it can be planned`, questions.map(questionOf)),
    cell?.warnings.length > 0 && box("warn", `It is ready to be planned, with ${counted(cell.warnings.length, "warning")}`, bullets(cell.warnings)),
    cell?.warnings.length === 0 && box("good", "No faults found. It is ready to be planned."),
    cell && el("div.card.columns", el("div", el("h3", cell.size), facts(cell.facts)), cell.reading.length > 0 && el("div", el("h3", "How it was read"), bullets(cell.reading))),
    answersOf(workbook),
  );
}

function announceSaving() {
  const before = announced;
  announced = state.workbook;
  if (!before || !announced || isAnswering) return;
  const { name, faults, questions, edits, isMissing } = announced, kind = faults.length > questions.length ? "fault" : "question";
  if (isMissing) notify(`${name} has been removed or renamed.`);
  else if (faults.length) notify(`${name} has changed, and has ${counted(faults.length, kind)}.`, state.tab === "workbook" ? [] : faults.slice(0, 3));
  else if (!edits) notify(`${name} was saved, and has no faults now.`);
  else if (!edits.length) notify(`${name} was saved. Nothing that counts for a plan has changed.`);
  else if (state.plan && state.tab === "plan") notify(`${name} was saved. Its changes are listed above the plan.`);
  else notify(`${name} was saved.`, edits);
}

function drawOutdated(edits) {
  update({ edits });
  const again = state.running ? button("Replan…", askForReplan) : button("Plan again", () => byId("plan").click());
  const next = state.workbook?.cell ? again : button("Show why", () => update({ tab: "workbook" }));
  const notice = [el("div.grow", el("strong", "The workbook has changed since this plan was made."), bullets(edits)), next];
  keepingChartStill(() => fillOrHide("outdated", edits.length > 0 && notice));
}

export function setUpWorkbook() {
  byId("open-other").onclick = openAnother;
  watch(["workbook"], drawWorkbook);
  watch(["workbook"], announceSaving);
  watch(["task"], drawSearchQuestions);
  watch(["workbook", "whole"], latest(() => (state.plan ? call("edits", { plan: state.plan.id }) : []), drawOutdated));
}
