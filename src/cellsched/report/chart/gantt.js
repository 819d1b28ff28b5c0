// The Gantt chart of the page and of the app. It draws what chart_data.py gives.
import { durationText, momentText, numberText } from "./clock.js";
import { BATCH, END, FAMILY, Layout, LEFT, MORE, ORDER, START } from "./layout.js";
import { legendOf, Painter } from "./painter.js";

const DRAG_PIXELS = 5; // a press that moves less is a click
const LEAST_BAR_PIXELS = 2;
const TIP_STYLE = {
  position: "fixed", zIndex: 10, maxWidth: "32em", padding: "0.4em 0.7em", borderRadius: "4px",
  background: "#1b1f24", color: "#fff", whiteSpace: "pre-line", pointerEvents: "none", overflowWrap: "anywhere",
};

/**
 * The canvas takes its width from CSS and sets its own height. Every callback is optional:
 *
 * - onClick(item), with null for a click beside the work. An item is {kind, name, family, batch, orders}: its kind is
 *   "order", or "batch" for a setup or the strip above the lanes; `batch` is an index, and -1 for committed work.
 * - onDrop(move) makes work that is not committed draggable. A move is {item, before, sequence}: the order that the
 *   item now precedes (null at the end), and the names of all open orders in their new sequence. The chart does not
 *   change until setData is called.
 * - onDrag(move) whenever the place changes, and with null when the drag ends.
 * - onDragCommitted(item) when a drag begins on committed work. It scrolls the chart, like any drag beside the work.
 * - onView(from, to) after each zoom and scroll.
 */
export class Gantt {
  constructor(canvas, data, callbacks = {}) {
    Object.assign(this, { canvas, callbacks, painter: new Painter(canvas), highlighted: null, press: null });
    this.tip = Object.assign(document.createElement("div"), { className: "gantt-tip", role: "tooltip", hidden: true });
    Object.assign(this.tip.style, TIP_STYLE);
    document.body.append(this.tip);
    this.listeners = new AbortController();
    this.listen();
    this.setData(data);
    this.resizes = new ResizeObserver(() => requestAnimationFrame(() => this.fit()));
    this.resizes.observe(canvas);
  }

  /** Shows another plan. The zoom and the highlight stay. */
  setData(data) {
    const old = this.layout, isZoomed = old && old.to - old.from < (old.whole - old.since) * (1 - 1e-9);
    Object.assign(this, { data, layout: new Layout(data), press: null });
    this.indexOf = new Map(data.orders.map((order, index) => [order.name, index]));
    this.chosen = this.indicesOf(this.highlighted);
    this.tip.hidden = true;
    if (isZoomed) this.show(old.from, old.to - old.from);
    else this.showAll();
  }

  /** Dims all but one order or a list of them, by name; null ends that. `reveal` zooms to them. */
  highlight(names, { reveal = false } = {}) {
    this.highlighted = names === null ? null : [names].flat();
    this.chosen = this.indicesOf(this.highlighted);
    let start = Infinity, end = 0;
    for (const lane of reveal && this.chosen ? this.data.lanes : []) {
      for (const bar of lane.bars) {
        if (this.chosen.has(bar[ORDER])) [start, end] = [Math.min(start, bar[START]), Math.max(end, bar[END])];
      }
    }
    if (start < end) this.show(start - (end - start) / 4, (end - start) * 1.5);
    else this.draw();
  }

  /** Scrolls to an order's first bar if it is out of sight, and zooms in only if it would be too thin to see. */
  bringIntoView(name) {
    const { from, to, width } = this.layout, index = this.indexOf.get(name);
    const bar = this.data.lanes.map(({ bars }) => bars.find((other) => other[ORDER] === index && other[END] > other[START])).find(Boolean);
    if (!bar) return;
    const length = Math.min(to - from, ((bar[END] - bar[START]) * width) / LEAST_BAR_PIXELS);
    if (length < to - from || bar[END] <= from || bar[START] >= to) this.show(bar[START] - length / 3, length);
  }

  /** The order of this name, or else all whose name or family holds the text, as entries of data.orders. */
  find(text) {
    const wanted = text.trim().toLowerCase(), holds = ({ name }) => name.toLowerCase().includes(wanted);
    const exact = this.data.orders.filter(({ name }) => name.toLowerCase() === wanted);
    return exact.length ? exact : this.data.orders.filter((order) => holds(order) || holds(this.data.families[order.family]));
  }

  show(start, length) {
    const layout = this.layout, shown = Math.min(layout.whole, Math.max(layout.whole * 1e-5, length));
    layout.from = Math.max(0, Math.min(start, layout.whole - shown));
    layout.to = layout.from + shown;
    this.draw();
    this.callbacks.onView?.(layout.from, layout.to);
  }

  showAll() {
    this.show(this.layout.since, this.layout.whole - this.layout.since);
  }

  zoom(factor, around = (this.layout.from + this.layout.to) / 2) {
    const { from, to } = this.layout;
    this.show(around - (around - from) / factor, (to - from) / factor);
  }

  /** A new element that explains the colours and marks. */
  legend() {
    return legendOf(this.data);
  }

  /** The middle of an order's first bar, in pixels from the canvas's corner, or null if it has none. */
  pointOf(name) {
    for (const { lane, barTop, barHeight } of this.layout.rows) {
      const bar = lane.bars.find((other) => other[ORDER] === this.indexOf.get(name));
      if (bar) return { x: this.layout.xOf((bar[START] + bar[END]) / 2), y: barTop + barHeight / 2 };
    }
    return null;
  }

  destroy() {
    this.listeners.abort();
    this.resizes.disconnect();
    this.tip.remove();
  }

  indicesOf(names) {
    return names && new Set(names.map((name) => this.indexOf.get(name)).filter((index) => index !== undefined));
  }

  fit() {
    if (Math.max(this.canvas.clientWidth, 320) !== this.layout.width) this.draw();
  }

  draw() {
    this.layout.width = Math.max(this.canvas.clientWidth, 320);
    this.painter.draw(this.data, this.layout, this.press?.carried ?? this.chosen, this.press?.place?.time ?? null);
  }

  listen() {
    const on = (name, handler, target = this.canvas) =>
      target.addEventListener(name, handler, { signal: this.listeners.signal, passive: false });
    on("pointerdown", (event) => this.pressed(event));
    on("pointermove", (event) => (this.press ? this.dragged(event) : this.hovered(event)));
    on("pointerup", () => this.released(true));
    on("pointercancel", () => this.released(false));
    on("pointerleave", () => (this.tip.hidden = true));
    on("keydown", (event) => event.key === "Escape" && this.released(false), window);
    on("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoom(event.deltaY < 0 ? 1.25 : 0.8, this.layout.timeOf(event.offsetX));
    });
    on("keydown", (event) => {
      if (event.altKey || event.ctrlKey || event.metaKey) return;
      const { from, to } = this.layout, side = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
      if (side && !event.shiftKey) this.show(from + (side * (to - from)) / 5, to - from);
      if (factor) this.zoom(factor);
    });
  }

  itemOf({ bar, head }) {
    if (!bar && !head) return null;
    const family = this.data.families[head ? head.family : bar[FAMILY]].name, batch = head ? head.batch : bar[BATCH];
    const order = bar && this.data.orders[bar[ORDER]];
    if (order) return { kind: "order", name: order.name, family, batch, orders: [order.name] };
    return { kind: "batch", name: family, family, batch, orders: this.data.batches[batch]?.orders ?? [] };
  }

  canMove(item) {
    return Boolean(this.callbacks.onDrop) && item !== null && item.batch >= 0;
  }

  pressed(event) {
    if (event.button !== 0) return;
    const found = this.layout.at(event.offsetX, event.offsetY);
    const lane = found.row?.lane.kind === "machine" ? found.row.lane : this.machineOf(found.bar);
    this.press = { x: event.offsetX, y: event.offsetY, time: this.layout.timeOf(event.offsetX), item: this.itemOf(found), lane, hasMoved: false };
    this.canvas.setPointerCapture(event.pointerId);
  }

  machineOf(setup) {
    return this.data.lanes.find((lane) => lane.name === setup?.[MORE]?.machine) ?? this.data.lanes[0];
  }

  dragged(event) {
    const press = this.press, { from, to } = this.layout, time = this.layout.timeOf(event.offsetX);
    if (!press.hasMoved) {
      if (Math.hypot(event.offsetX - press.x, event.offsetY - press.y) < DRAG_PIXELS) return;
      press.hasMoved = true;
      if (press.item && !this.canMove(press.item)) this.callbacks.onDragCommitted?.(press.item);
    }
    this.tip.hidden = true;
    if (!this.canMove(press.item)) return this.show(from + press.time - time, to - from);
    const side = event.offsetX < LEFT ? -1 : event.offsetX > this.layout.width - 20 ? 1 : 0;
    press.carried ??= this.indicesOf(press.item.orders);
    const last = press.place;
    press.place = this.placeAt(time, event.offsetY);
    if (side) this.show(from + (side * (to - from)) / 40, to - from);
    else this.draw();
    if (press.place.before !== last?.before || press.place.row !== last.row) this.callbacks.onDrag?.(this.moveOf(press));
  }

  /** The gap nearest to a time on the pressed lane: between two orders, or between two batches for a batch. */
  placeAt(time) {
    const { item, lane } = this.press;
    let best = null, batch = -1, end = 0;
    const offer = (at, before) => {
      if (!best || Math.abs(at - time) < Math.abs(best.time - time)) best = { time: at, before };
    };
    for (const bar of lane.bars.filter((other) => other[BATCH] >= 0)) {
      if (bar[BATCH] !== batch) offer(bar[START], this.data.batches[bar[BATCH]].orders[0]);
      else if (item.kind === "order" && bar[ORDER] >= 0) offer(bar[START], this.data.orders[bar[ORDER]].name);
      [batch, end] = [bar[BATCH], bar[END]];
    }
    offer(end, null);
    return best;
  }

  /** Null if the item would stay where it is. */
  moveOf({ item, place }) {
    const old = this.data.batches.flatMap((batch) => batch.orders), carried = new Set(item.orders);
    const cut = place.before === null ? old.length : old.indexOf(place.before), stays = (name) => !carried.has(name);
    const after = old.slice(cut).filter(stays), sequence = [...old.slice(0, cut).filter(stays), ...item.orders, ...after];
    return sequence.every((name, index) => name === old[index]) ? null : { item, before: after[0] ?? null, sequence };
  }

  released(counts) {
    const press = this.press;
    if (!press) return;
    this.press = null;
    if (press.place) {
      const move = counts && this.moveOf(press);
      this.draw();
      this.callbacks.onDrag?.(null);
      if (move) this.callbacks.onDrop(move);
    } else if (counts && !press.hasMoved) this.callbacks.onClick?.(press.item);
  }

  hovered(event) {
    const found = this.layout.at(event.offsetX, event.offsetY), item = this.itemOf(found), tip = this.tip;
    this.canvas.style.cursor = this.canMove(item) ? "move" : item && this.callbacks.onClick ? "pointer" : "grab";
    tip.textContent = describe(this.data, found).filter(Boolean).join("\n");
    tip.hidden = !tip.textContent;
    tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, window.innerWidth - tip.offsetWidth - 20))}px`;
    tip.style.top = `${Math.min(event.clientY + 16, window.innerHeight - tip.offsetHeight - 4)}px`;
  }
}

function describe(data, { row, bar, stop, head, named }) {
  if (named) return [named.name, named.worker];
  const span = (start, end) => `${momentText(data, start, false)} to ${momentText(data, end)}`;
  if (head) return [data.families[head.family].name, head.batch < 0 ? "Committed" : `Batch ${head.batch + 1}`];
  const stopLines = stop ? [data.stopLabels[stop.kind] + (stop.about && `: ${stop.about}`), span(stop.start, stop.end)] : [];
  if (!bar) return stopLines;
  const family = data.families[bar[FAMILY]].name, order = data.orders[bar[ORDER]], more = bar[MORE] ?? {};
  const length = durationText(data, bar[END] - bar[START] - (more.paused ?? 0));
  return [
    order ? `${order.name} (${family})` : `Setup for ${family}`,
    more.step && `Step ${more.step}`,
    `${more.machine ?? row.lane.name}: ${span(bar[START], bar[END])}`,
    more.terms ? `${more.terms.map(numberText).join(" × ")} = ${length}` : length,
    more.worker && `By ${more.worker}`,
    more.resources && `With ${more.resources.join(", ")}`,
    more.paused && `Paused for ${durationText(data, more.paused)}`,
    order?.dueText && `Due ${order.dueText}; ends ${momentText(data, order.end)}`,
    order?.lateBy && `Late by ${order.lateBy}; waited mostly for ${order.waitedFor}`,
    more.critical && "On the critical path",
    ...stopLines,
  ];
}
