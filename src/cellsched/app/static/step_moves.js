// Choosing and moving by keyboard in a shop, where one step moves.
import { call } from "./api.js";
import { START } from "./chart/layout.js";
import { follow, gantt } from "./following.js";
import { keyOf } from "./shop_chart.js";
import { state } from "./store.js";

const machineOf = (step) => gantt.machineOfStep.get(keyOf(step));

export const machinesFor = async ([name, number]) => (await call("machines", { plan: state.plan.id, name }))[number - 1];

/** The order of the chosen step, if that can move. */
export const chosen = () => (state.step && gantt.isOpen(state.step) ? [state.step[0]] : []);

function queueAndPlace() {
  const queue = state.plan.queues[machineOf(state.step)];
  return [queue, queue.findIndex((step) => keyOf(step) === keyOf(state.step))];
}

/** The moves to one side on its machine, the nearest first. */
export function movesAlong(side) {
  const { step } = state, [queue, place] = queueAndPlace();
  const places = side < 0 ? queue.slice(0, place).reverse() : [...queue.slice(place + 1), null].slice(1);
  return places.map((beforeStep) => ({ step, machine: machineOf(step), beforeStep }));
}

/** The moves to the other machines that can do it, going down or up the chart and round. Each keeps its time. */
export async function movesAcross(side) {
  const { step } = state, able = await machinesFor(step), { bar } = gantt.locate(step);
  const machines = gantt.data.lanes.filter(({ kind, name }) => kind === "machine" && able.includes(name)).map(({ name }) => name);
  if (side < 0) machines.reverse();
  const own = machines.indexOf(machineOf(step));
  const nextOn = (machine) => gantt.openOn(machine).find(({ start }) => start >= bar[START])?.step ?? null;
  return [...machines.slice(own + 1), ...machines.slice(0, own)].map((machine) => ({ step, machine, beforeStep: nextOn(machine) }));
}

function choose(step) {
  if (!step) return;
  follow([step[0]], { step });
  gantt.bringStepIntoView(step);
}

export function chooseNeighbour(side) {
  if (!chosen().length) return choose(Object.values(state.plan.queues).flat()[0]);
  const [queue, place] = queueAndPlace();
  choose(queue[place + side]);
}

/** Goes on to the order's next open step, or back to the one before. */
export function chooseInRoute(side) {
  if (!state.step) return;
  const [name, number] = state.step;
  const steps = Object.values(state.plan.queues).flat().filter((step) => step[0] === name && side * (step[1] - number) > 0);
  choose(steps.sort((one, other) => side * (one[1] - other[1]))[0]);
}
