// Draws on a canvas, which stays quick with 100,000 bars. Users' names only go through fillText and textContent.
import { ticksOf } from "./clock.js";
import { BOTTOM, END, FAMILY, firstAfter, isNarrow, LEFT, MORE, ORDER, RIGHT, START, TOP } from "./layout.js";

const LATE = "#d00020", AT_RISK = "#e8a400", BAND = "#eef1f5", INK = "#1b1f24", QUIET = "#5b6470";
const STOP_COLOURS = {
  down: "#3d434b", service: "#7a828e", off: "#dde1e6", away: "#dde1e6", setter: "#f08c00", resource: "#9c36b5", room: "#1668dc",
};
const WAITS = ["setter", "resource", "room"];
const NARROWEST_LETTER = 3; // pixels
const MOST_IN_LEGEND = 40;
const LEAST_LABELLED_PIXELS = 11;
const LEAST_STRIPED_PIXELS = 18;
const LEAST_CUT_PIXELS = 56; // less of a name would not tell it from others

export class Painter {
  constructor(canvas) {
    this.canvas = canvas;
    this.pen = canvas.getContext("2d");
    this.hatches = new Map();
  }

  /** `chosen` is a set of orders' indices or null, and `dropAt` the time at which dragged work would land, or null. */
  draw(data, layout, chosen, dropAt) {
    const ratio = window.devicePixelRatio || 1, height = layout.floor + BOTTOM;
    Object.assign(this, { data, layout, chosen });
    Object.assign(this.canvas, { width: layout.width * ratio, height: height * ratio });
    this.canvas.style.height = `${height}px`;
    this.pen.scale(ratio, ratio);
    Object.assign(this.pen, { font: "12px system-ui, sans-serif", textBaseline: "middle" });
    for (const row of layout.rows) if (row.hasHeading) this.heading(row);
    this.axis();
    for (const row of layout.rows) this.lane(row);
    if (chosen?.size === 1 && data.hasQueues) this.way([...chosen][0]);
    this.heads();
    if (data.now) this.line(data.now, INK, "now");
    if (chosen?.size === 1) this.line(data.orders[[...chosen][0]].due ?? null, LATE, "due");
    this.line(dropAt, STOP_COLOURS.room, "move here");
  }

  fill(style, x, y, width, height) {
    this.pen.fillStyle = style;
    this.pen.fillRect(x, y, width, height);
  }

  /** Writes nothing, and returns false, if the text is wider than `room`. */
  write(text, x, y, colour, align, room = Infinity) {
    if (room < 12 || this.pen.measureText(text).width > room) return false;
    Object.assign(this.pen, { fillStyle: colour, textAlign: align });
    this.pen.fillText(text, x, y);
    return true;
  }

  cut(text, room) {
    const letters = [...text].slice(0, Math.ceil(room / NARROWEST_LETTER));
    if (this.pen.measureText(text).width <= room) return text;
    while (letters.length && this.pen.measureText(`${letters.join("")}…`).width > room) letters.pop();
    return letters.length > 2 ? `${letters.join("")}…` : "";
  }

  hatch(colour) {
    if (!this.hatches.has(colour)) {
      const tile = Object.assign(document.createElement("canvas"), { width: 6, height: 6 }), ink = tile.getContext("2d");
      Object.assign(ink, { fillStyle: "#fff", strokeStyle: colour, lineWidth: 1.7 });
      ink.fillRect(0, 0, 6, 6);
      ink.stroke(new Path2D("M-1 7L7 -1M-1 1L1 -1M5 7L7 5"));
      this.hatches.set(colour, this.pen.createPattern(tile, "repeat"));
    }
    return this.hatches.get(colour);
  }

  axis() {
    const { from, to, width, floor } = this.layout;
    let shownDay = "", dayEnds = 0;
    for (const [time, day, text] of ticksOf(this.data, from, to, ((to - from) * 95) / (width - LEFT))) {
      const x = this.layout.xOf(time), room = 2 * (width - x), isNewDay = day !== shownDay;
      this.fill(isNewDay ? "#aab2bd" : "#e3e6ea", x, TOP, 1, floor - TOP + 3);
      this.write(text, x, floor + 12, QUIET, "center", room);
      if (isNewDay && x - 50 > dayEnds && this.write(day, x, floor + 28, INK, "center", room)) {
        [shownDay, dayEnds] = [day, x + 50];
      }
    }
  }

  heading({ lane, top }) {
    this.fill(BAND, 0, top - 15, this.layout.width - RIGHT, 16);
    this.pen.save();
    this.pen.font = "600 12px system-ui, sans-serif";
    this.write(this.cut(lane.centre, 3 * LEFT), 4, top - 6, INK, "left");
    this.pen.restore();
  }

  /** Joins the end of each of an order's steps to the start of its next. */
  way(order) {
    const { pen, layout } = this, steps = [];
    for (const row of layout.rows.filter(({ lane }) => !isNarrow(lane))) {
      for (const bar of row.lane.bars.filter((own) => own[ORDER] === order)) {
        const pitch = row.barHeight / row.tracks;
        steps.push({ bar, y: row.barTop + pitch * ((bar[MORE].track ?? 0) + 0.5), height: pitch });
      }
    }
    steps.sort((one, other) => parseInt(one.bar[MORE].step) - parseInt(other.bar[MORE].step));
    pen.save();
    pen.beginPath();
    pen.rect(LEFT, 0, layout.width - LEFT - RIGHT, layout.floor);
    pen.clip();
    pen.beginPath();
    steps.forEach(({ bar, y, height }, index) => {
      const start = layout.xOf(bar[START]), end = layout.xOf(bar[END]);
      if (index) pen.lineTo(start, y);
      pen.rect(start, y - height / 2, end - start, height);
      pen.moveTo(end, y);
    });
    Object.assign(pen, { strokeStyle: INK, lineWidth: 1.6 });
    pen.stroke();
    pen.restore();
  }

  lane(row) {
    const { lane, barTop, barHeight } = row, { from, to } = this.layout, middle = barTop + barHeight / 2;
    const least = (to - from) / this.layout.width / 4; // shorter ones would not be seen
    const stops = lane.stops.filter(({ start, end }) => end > from && start < to && end - start > least);
    const isOnTop = ({ kind }) => kind === "down" || kind === "off";
    this.pen.globalAlpha = this.chosen ? 0.32 : 1;
    for (const stop of stops) if (!isOnTop(stop)) this.stop(stop, row);
    const marked = [];
    let paintedTo = 0;
    const overlaps = row.tracks > 1;
    for (let index = overlaps ? 0 : firstAfter(lane.bars, from); lane.bars[index]?.[START] < to; index++) {
      const bar = lane.bars[index], [x, width] = this.layout.extent(bar[START], bar[END]);
      if (this.chosen?.has(bar[ORDER])) marked.push(bar);
      else if (width > 0 && (overlaps || x + width > paintedTo + 0.5)) { // of many bars within one pixel, one is enough
        this.pen.globalAlpha = this.chosen ? 0.32 : 1;
        this.bar(bar, row, x, Math.max(width, 1));
        paintedTo = x + width;
      }
    }
    this.pen.globalAlpha = 1;
    for (const bar of marked) {
      const [x, width] = this.layout.extent(bar[START], bar[END]);
      this.bar(bar, row, x, Math.max(width, 2));
    }
    for (const stop of stops) if (isOnTop(stop)) this.stop(stop, row);
    this.write(this.cut(lane.name, LEFT - 12), LEFT - 8, middle - (lane.worker ? 7 : 0), isNarrow(lane) ? QUIET : INK, "right");
    if (lane.worker) this.write(this.cut(lane.worker, LEFT - 12), LEFT - 8, middle + 8, QUIET, "right");
  }

  bar(bar, row, x, width) {
    const { colour, ink, stripe } = this.data.families[bar[FAMILY]], order = this.data.orders[bar[ORDER]];
    const { lane } = row, pitch = row.barHeight / row.tracks, barTop = row.barTop + pitch * (bar[MORE]?.track ?? 0);
    const barHeight = row.tracks > 1 && pitch > 3 ? pitch - 1 : pitch;
    const isHatched = !order && lane.kind !== "setter", inner = width > 4 ? width - 1 : width;
    this.fill(isHatched ? this.hatch(colour) : colour, x, barTop, inner, barHeight);
    if (!isHatched && barHeight >= LEAST_LABELLED_PIXELS) {
      const names = order ? [order.name, order.short ?? order.name] : [bar[MORE].machine, bar[MORE].machine];
      this.label(names, x + inner / 2, barTop + barHeight / 2, ink, inner, barHeight);
    }
    if (!isHatched && barHeight >= LEAST_STRIPED_PIXELS) {
      if (stripe === "head" || stripe === "both") this.fill(ink, x, barTop + 1.5, inner, 2);
      if (stripe === "foot" || stripe === "both") this.fill(ink, x, barTop + barHeight - 3.5, inner, 2);
    }
    if ((order?.lateBy || order?.isAtRisk) && lane.kind === "machine") this.fill(order.lateBy ? LATE : AT_RISK, x, barTop - 5, inner, 4);
    if (bar[MORE]?.critical) this.fill("#111", x, barTop + barHeight + 2, width, 3);
  }

  label([text, short], x, y, ink, width, height) {
    if (width < 11 || [text, short].some((name) => this.write(name, x, y, ink, "center", width - 2))) return;
    this.pen.save();
    this.pen.translate(x, y);
    this.pen.rotate(-Math.PI / 2);
    this.pen.font = "10px system-ui, sans-serif";
    const fits = [text, short].some((name) => this.write(name, 0, 0, ink, "center", height - 1));
    this.pen.restore();
    if (!fits && width >= LEAST_CUT_PIXELS) this.write(this.cut(text, width - 4), x, y, ink, "center");
  }

  stop({ kind, start, end, about }, { barTop, barHeight }) {
    const [x, width] = this.layout.extent(start, end), middle = barTop + barHeight / 2;
    if (WAITS.includes(kind)) return this.fill(STOP_COLOURS[kind], x, middle - 2.5, width, 5);
    this.fill(STOP_COLOURS[kind], x, barTop, width, barHeight);
    if (kind === "down" && width > 20) this.write(this.cut(about || "Down", width - 4), x + width / 2, middle, "#fff", "center");
  }

  heads() {
    for (const { family, start, end } of this.layout.heads) {
      const [x, width] = this.layout.extent(start, end), { name, colour, ink } = this.data.families[family];
      if (width < 0.5) continue;
      this.fill(colour, x, 4, width > 4 ? width - 1 : width, 17);
      if (width > 14) this.write(this.cut(name, width - 5), x + 2, 13, ink, "left");
    }
  }

  line(time, colour, text) {
    const { from, to, floor, width } = this.layout;
    if (time === null || time < from || time > to) return;
    const x = this.layout.xOf(time), length = this.pen.measureText(text).width + 8, left = Math.min(x - 1, width - RIGHT - length);
    this.fill(colour, x - 1, 4, 2, floor - 4);
    this.fill(colour, left, 4, length, 17);
    this.write(text, left + 4, 13, "#fff", "left");
  }
}

function swatchOf({ colour, ink, stripe }) {
  const head = stripe === "head" || stripe === "both" ? ink : colour, foot = stripe === "foot" || stripe === "both" ? ink : colour;
  return `linear-gradient(${colour} 2px, ${head} 0 4px, ${colour} 0 10px, ${foot} 0 12px, ${colour} 0)`;
}

/** A list of the marks that this plan uses, and of its families unless they are too many. */
export function legendOf(data) {
  const kinds = new Set(data.lanes.flatMap((lane) => lane.stops.map((stop) => stop.kind)));
  const entries = data.families.length > MOST_IN_LEGEND ? [] : data.families.map((own) => [own.name, swatchOf(own), 14]);
  entries.push(["Setup", `repeating-linear-gradient(135deg, ${QUIET} 0 1.5px, #fff 1.5px 4px)`, 12]);
  if (data.orders.some((order) => order.lateBy)) entries.push([`Late ${data.words.job}`, LATE, 4]);
  if (data.orders.some((order) => order.isAtRisk)) entries.push(["At risk", AT_RISK, 4]);
  for (const [kind, label] of Object.entries(data.stopLabels)) {
    if (kinds.has(kind)) entries.push([label, STOP_COLOURS[kind], WAITS.includes(kind) ? 5 : 12]);
  }
  if (data.hasCriticalPath) entries.push(["Critical path", "#111", 3]);
  const list = Object.assign(document.createElement("ul"), { className: "legend" });
  Object.assign(list.style, { display: "flex", flexWrap: "wrap", gap: "2px 14px", listStyle: "none", padding: 0 });
  for (const [label, background, height] of entries) {
    const item = document.createElement("li"), swatch = document.createElement("span");
    Object.assign(swatch.style, { background, height: `${height}px`, width: "18px", marginRight: "5px" });
    Object.assign(swatch.style, { display: "inline-block", verticalAlign: "middle" });
    item.append(swatch, label);
    list.append(item);
  }
  return list;
}
