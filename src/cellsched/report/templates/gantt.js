"use strict";
// Draws on a canvas, which stays quick with 100,000 bars. Users' names only ever go through fillText and textContent.
const byId = (id) => document.getElementById(id);
const plan = JSON.parse(byId("plan").textContent);
const canvas = byId("gantt"), pen = canvas.getContext("2d"), tip = byId("tip");
const LEFT = 130, TOP = 22, BOTTOM = 40, ROW = plan.lanes.length > 12 ? 34 : 52, BAR = ROW - 16;
const START = 0, END = 1, FAMILY = 2, JOB = 3, CRITICAL = 4, ARITHMETIC = 5, PAUSE = 6;
const MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 240, 480, 1440, 2880, 10080, 40320];
const whole = plan.makespan || 1;
let from = 0, to = whole, width = 0, matches = null, dragged = null;

const xOf = (time) => LEFT + ((time - from) / (to - from)) * (width - LEFT - 10);
const timeOf = (x) => from + ((x - LEFT) / (width - LEFT - 10)) * (to - from);
const number = (value) => value.toLocaleString("en", Math.abs(value) < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 2 });
const duration = (value) => (number(value) + " " + plan.unit).trim();

// The shop's clock is kept as UTC, so that the reader's own time zone plays no part.
function clockParts(ms) {
  const date = new Date(Math.round(ms / 60000) * 60000), text = date.toISOString();
  return [date.toUTCString().slice(0, 3) + " " + text.slice(0, 10), text.slice(11, 16)];
}

function moment(time, ending) {
  if (!plan.breaks.length) return duration(time);
  const [begins, ms] = plan.breaks.findLast((stretch) => (ending ? stretch[0] < time : stretch[0] <= time)) || plan.breaks[0];
  return clockParts(ms + (time - begins) * plan.unitMs).join(" ");
}

function ticks() {
  const least = ((to - from) * 95) / (width - LEFT), found = [];
  if (!plan.breaks.length) {
    const power = 10 ** Math.floor(Math.log10(least)), step = power * [1, 2, 5, 10].find((size) => size * power >= least);
    for (let count = Math.ceil(from / step); count * step <= to; count++) found.push([count * step, "", number(count * step)]);
    return found;
  }
  const step = 60000 * (MINUTES.find((size) => size * 90000 >= least * plan.unitMs) || Math.ceil((least * plan.unitMs) / 86400000) * 1440);
  plan.breaks.forEach(([begins, ms], index) => {
    const ends = Math.min(to, index + 1 < plan.breaks.length ? plan.breaks[index + 1][0] - least / 2 : Infinity);
    let at = begins >= from ? ms : Math.ceil((ms + (from - begins) * plan.unitMs) / step) * step;
    for (let time; (time = begins + (at - ms) / plan.unitMs) <= ends || (at === ms && time <= to); at = (Math.floor(at / step) + 1) * step) {
      if (!found.length || time - found.at(-1)[0] >= least / 2) found.push([time, ...clockParts(at)]);
    }
  });
  return found;
}

const hatches = new Map();
function hatch(colour) {
  if (!hatches.has(colour)) {
    const tile = Object.assign(document.createElement("canvas"), { width: 6, height: 6 }), ink = tile.getContext("2d");
    ink.fillStyle = "#fff";
    ink.fillRect(0, 0, 6, 6);
    ink.strokeStyle = colour;
    ink.lineWidth = 1.5;
    ink.stroke(new Path2D("M-1 7L7 -1M-1 1L1 -1M5 7L7 5"));
    hatches.set(colour, pen.createPattern(tile, "repeat"));
  }
  return hatches.get(colour);
}

function fill(style, x, y, w, h) {
  pen.fillStyle = style;
  pen.fillRect(x, y, w, h);
}

function write(text, x, y, colour, align, room) {
  if (room !== undefined && (room < 14 || pen.measureText(text).width > room)) return;
  pen.fillStyle = colour;
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

function drawBar(bar, y) {
  const [, colour, ink] = plan.families[bar[FAMILY]], x = Math.max(LEFT, xOf(bar[START])), w = Math.min(width, xOf(bar[END])) - x;
  const isFound = matches && matches.jobs.has(bar[JOB]);
  pen.globalAlpha = matches && !isFound ? 0.2 : 1;
  fill(bar[JOB] < 0 ? hatch(colour) : colour, x, y, isFound ? Math.max(2, w - 1) : w > 4 ? w - 1 : w, BAR);
  if (bar[PAUSE]) {
    const stops = Math.max(x, xOf(bar[PAUSE][0]));
    const length = Math.max(0, Math.min(width, xOf(bar[PAUSE][1])) - stops);
    fill("#f3dde1", stops, y, length, BAR);
    write("Machine down", stops + length / 2, y + BAR / 2, "#b00020", "center", length);
  } else if (bar[JOB] >= 0) write(plan.jobs[bar[JOB]], x + w / 2, y + BAR / 2, ink, "center", w - 3);
  if (bar[CRITICAL]) fill("#111", x, y + BAR + 2, w, 3);
  pen.globalAlpha = 1;
}

function draw() {
  const ratio = window.devicePixelRatio || 1, floor = TOP + ROW * plan.lanes.length;
  width = Math.max(canvas.clientWidth, 320);
  Object.assign(canvas, { width: width * ratio, height: (floor + BOTTOM) * ratio });
  canvas.style.height = floor + BOTTOM + "px";
  pen.scale(ratio, ratio);
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  let shownDay = "";
  for (const [time, day, text] of ticks()) {
    fill("#e3e6ea", xOf(time), TOP, 1, floor - TOP);
    write(text, xOf(time), floor + 10, "#333", "center", 2 * (width - xOf(time)));
    if (day !== shownDay) write((shownDay = day), xOf(time), floor + 26, "#333", "center", 2 * (width - xOf(time)));
  }
  plan.lanes.forEach(([machine, worker, bars], lane) => {
    const y = TOP + lane * ROW + 4, cut = (name) => (name.length > 17 ? name.slice(0, 16) + "\u2026" : name);
    for (const bar of bars) if (bar[END] > from && bar[START] < to) drawBar(bar, y);
    write(cut(machine), LEFT - 8, y + BAR / 2 - (worker ? 7 : 0), "#111", "right");
    if (worker) write(cut(worker), LEFT - 8, y + BAR / 2 + 8, "#5b6470", "right");
  });
  const openings = plan.lanes[0][2].filter((bar, index, bars) => !index || bar[FAMILY] !== bars[index - 1][FAMILY]);
  openings.forEach((bar, index) => {
    const x = Math.max(LEFT, xOf(bar[START])), next = index + 1 < openings.length ? xOf(openings[index + 1][START]) : width;
    write(plan.families[bar[FAMILY]][0], x, TOP - 7, "#333", "left", next - x - 4);
  });
  if (plan.now > from && plan.now < to) fill("#b00020", xOf(plan.now) - 1, TOP - 2, 2, floor - TOP + 2);
  byId("view").textContent = moment(from, false) + " to " + moment(to, true);
}

function show(start, length) {
  length = Math.min(whole, Math.max(whole * 1e-5, length));
  from = Math.max(0, Math.min(start, whole - length));
  to = from + length;
  draw();
}

function zoom(factor, around = (from + to) / 2) {
  show(around - (around - from) / factor, (to - from) / factor);
}

function describe(machine, bar) {
  const family = plan.families[bar[FAMILY]][0], terms = bar[ARITHMETIC];
  return [
    bar[JOB] < 0 ? "Setup for " + family : plan.jobs[bar[JOB]] + " (" + family + ")",
    machine + ": " + moment(bar[START], false) + " to " + moment(bar[END], true),
    (terms ? terms.map(number).join(" \u00d7 ") + " = " : "") + duration(bar[END] - bar[START] - (bar[PAUSE] ? bar[PAUSE][1] - bar[PAUSE][0] : 0)),
    bar[PAUSE] ? "The machine is down until " + moment(bar[PAUSE][1], false) : "",
    bar[CRITICAL] ? "On the critical path" : "",
  ].filter(Boolean).join("\n");
}

function hover(event) {
  const lane = plan.lanes[Math.floor((event.offsetY - TOP) / ROW)], time = timeOf(event.offsetX);
  const bar = lane && event.offsetX >= LEFT && lane[2].find((other) => other[START] <= time && time < other[END]);
  tip.hidden = !bar;
  if (!bar) return;
  tip.textContent = describe(lane[0], bar);
  tip.style.left = Math.max(0, Math.min(event.clientX + 14, window.innerWidth - tip.offsetWidth - 20)) + "px";
  tip.style.top = Math.min(event.clientY + 16, window.innerHeight - tip.offsetHeight - 4) + "px";
}

function search() {
  const wanted = byId("search").value.trim().toLowerCase(), has = (name) => name.toLowerCase().includes(wanted);
  matches = wanted ? { jobs: new Set(), start: Infinity, end: 0 } : null;
  byId("found").textContent = "";
  if (!matches) return show(0, whole);
  const exact = plan.jobs.findIndex((name) => name.toLowerCase() === wanted), inFamily = plan.families.map((family) => has(family[0]));
  for (const bar of plan.lanes.flatMap((lane) => lane[2])) {
    if (bar[JOB] < 0 || !(exact >= 0 ? bar[JOB] === exact : has(plan.jobs[bar[JOB]]) || inFamily[bar[FAMILY]])) continue;
    matches.jobs.add(bar[JOB]);
    matches.start = Math.min(matches.start, bar[START]);
    matches.end = Math.max(matches.end, bar[END]);
  }
  const count = matches.jobs.size, length = matches.end - matches.start;
  byId("found").textContent = count ? count + (count > 1 ? " orders, ending " : " order, ending ") + moment(matches.end, true) : "No order found";
  if (count) show(matches.start - length / 4, length * 1.5);
  else draw();
}

canvas.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.25 : 0.8, timeOf(event.offsetX));
}, { passive: false });
canvas.addEventListener("pointerdown", (event) => {
  dragged = timeOf(event.offsetX);
  canvas.setPointerCapture(event.pointerId);
});
canvas.addEventListener("pointermove", (event) => {
  if (dragged !== null) show(from + dragged - timeOf(event.offsetX), to - from);
  hover(event);
});
for (const name of ["pointerup", "pointercancel"]) canvas.addEventListener(name, () => (dragged = null));
canvas.addEventListener("pointerleave", () => (tip.hidden = true));
canvas.addEventListener("keydown", (event) => {
  const side = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (side) show(from + (side * (to - from)) / 5, to - from);
});
byId("zoom-in").addEventListener("click", () => zoom(2));
byId("zoom-out").addEventListener("click", () => zoom(0.5));
byId("zoom-all").addEventListener("click", () => show(0, whole));
byId("search").addEventListener("input", search);
window.addEventListener("resize", draw);
window.addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((list) => (list.open = true)));
draw();
