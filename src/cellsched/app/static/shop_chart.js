// The chart in which a shop's steps can be dragged, along a machine or to another. A line's plan is left to Gantt.
import { Gantt } from "./chart/gantt.js";
import { BOTTOM, END, LEFT, MORE, ORDER, START } from "./chart/layout.js";

const MARK = "#1668dc", VEIL = "#ffffffb8";

export const keyOf = (step) => step && `${step[1]} ${step[0]}`;

/** An item has a `step`, [order, number]. A move is {item, machine, before}, where `before` is a step or null. */
export class ShopChart extends Gantt {
  /** `queues` are each machine's open steps. */
  setPlan({ chart, queues }) {
    this.machineOfStep = new Map(Object.entries(queues).flatMap(([machine, steps]) => steps.map((step) => [keyOf(step), machine])));
    this.setData(chart);
  }

  /** Outlines one step, or with null none. */
  outline(step) {
    this.outlined = step;
    this.draw();
  }

  stepOf(bar) {
    return bar[ORDER] >= 0 ? [this.data.orders[bar[ORDER]].name, parseInt(bar[MORE].step)] : null;
  }

  isOpen(step) {
    return this.machineOfStep.has(keyOf(step));
  }

  /** The open steps of a machine, each as {step, start, end}. */
  openOn(machine) {
    const { bars } = this.data.lanes.find((lane) => lane.kind === "machine" && lane.name === machine);
    return bars.map((bar) => ({ step: this.stepOf(bar), start: bar[START], end: bar[END] })).filter(({ step }) => this.isOpen(step));
  }

  /** The row and the bar of a step on its machine. */
  locate(step) {
    const order = this.indexOf.get(step[0]);
    for (const row of this.layout.rows.filter(({ lane }) => lane.kind === "machine")) {
      const bar = row.lane.bars.find((other) => other[ORDER] === order && parseInt(other[MORE].step) === step[1]);
      if (bar) return { row, bar };
    }
    return {};
  }

  bringStepIntoView(step) {
    const { bar } = this.locate(step), { from, to } = this.layout;
    if (bar && (bar[END] <= from || bar[START] >= to)) this.show(bar[START] - (to - from) / 3, to - from);
  }

  itemOf(found) {
    if (!this.data.hasQueues) return super.itemOf(found);
    const { row, bar } = found;
    const work = bar && bar[ORDER] < 0 && row.lane.kind === "machine" ? row.lane.bars[row.lane.bars.indexOf(bar) + 1] : bar;
    const step = work && this.stepOf(work); // a setup stands for the step that it is for
    return step ? { kind: "order", name: step[0], orders: [step[0]], step, isOutside: row.lane.kind === "outside" } : null;
  }

  canMove(item) {
    return this.data.hasQueues ? Boolean(item) && this.isOpen(item.step) : super.canMove(item);
  }

  /** The gap nearest to a time, on the machine nearest to the pointer. */
  placeAt(time, y) {
    if (!this.data.hasQueues) return super.placeAt(time);
    const press = this.press, distance = ({ top, height }) => Math.abs(top + height / 2 - y);
    press.asked ??= this.callbacks.machinesFor(press.item.step).then((machines) => (press.machines = machines));
    const row = this.layout.rows.filter(({ lane }) => lane.kind === "machine").reduce((best, other) => (distance(other) < distance(best) ? other : best));
    const others = this.openOn(row.lane.name).filter(({ step }) => keyOf(step) !== keyOf(press.item.step));
    const next = others.find(({ start, end }) => (start + end) / 2 > time);
    return { row, before: keyOf(next?.step), step: next?.step ?? null, at: next?.start ?? others.at(-1)?.end ?? time };
  }

  moveOf(press) {
    if (!this.data.hasQueues) return super.moveOf(press);
    const { item, place } = press, machine = place.row.lane.name, keys = this.openOn(machine).map(({ step }) => keyOf(step));
    const own = keys.indexOf(keyOf(item.step));
    return own >= 0 && keys[own + 1] === place.before ? null : { item, machine, before: place.step };
  }

  /** A move changes the plan, the choice and the view, but needs only one painting. */
  draw() {
    this.layout.width = Math.max(this.canvas.clientWidth, 320);
    this.canvas.style.height = `${this.layout.floor + BOTTOM}px`;
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      this.paint();
    });
  }

  paint() {
    super.draw();
    if (!this.data.hasQueues) return;
    const { pen } = this.painter, { place, machines, item } = this.press ?? {};
    for (const { lane, top, height } of place && machines ? this.layout.rows : []) {
      if (!machines.includes(lane.name)) this.painter.fill(VEIL, 0, top, this.layout.width, height);
    }
    if (place) this.painter.fill(MARK, Math.max(LEFT, this.layout.xOf(place.at)) - 2, place.row.top, 4, place.row.height);
    const step = place ? item.step : this.outlined, { row, bar } = step ? this.locate(step) : {};
    const [x, width] = bar ? this.layout.extent(bar[START], bar[END]) : [];
    if (!(width >= 0)) return;
    Object.assign(pen, { strokeStyle: "#000", lineWidth: 2 });
    pen.strokeRect(x - 1, row.barTop - 1, width + 1, row.barHeight + 2);
  }
}
