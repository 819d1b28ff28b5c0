// Choosing and moving by keyboard on a line, where the whole order moves, or its batch.
import { follow, gantt } from "./following.js";
import { state } from "./store.js";

const sequence = () => state.plan.chart.batches.flatMap((batch) => batch.orders);

const batchOf = (name) => state.plan.chart.batches.find((batch) => batch.orders.includes(name))?.orders ?? [];

/** The chosen orders that can move. */
export function chosen() {
  const names = new Set(state.followed);
  return sequence().filter((name) => names.has(name));
}

/** The moves to one side, the nearest first. A whole batch passes whole batches. */
export function movesAlong(side) {
  const orders = chosen(), { batches } = state.plan.chart, carried = new Set(orders), all = sequence();
  const isBatch = orders.length > 1 || (batchOf(orders[0]).length === 1 && !state.plan.maySplit);
  const units = isBatch ? batches.map((batch) => batch.orders[0]) : all, positions = new Map(all.map((name, index) => [name, index]));
  const others = units.filter((name) => !carried.has(name));
  const earlier = others.filter((name) => positions.get(name) < positions.get(orders[0])).reverse();
  const later = [...others.filter((name) => positions.get(name) > positions.get(orders.at(-1))), null].slice(1);
  return (side < 0 ? earlier : later).map((before) => ({ orders, before }));
}

export function chooseNeighbour(side) {
  const all = sequence(), index = all.indexOf(chosen().at(side < 0 ? 0 : -1));
  if (!all.length) return;
  const name = all[index < 0 ? 0 : Math.max(0, Math.min(all.length - 1, index + side))];
  follow([name]);
  gantt.bringIntoView(name);
}

export function isWholeBatch() {
  const orders = chosen();
  return orders.length > 1 && batchOf(orders[0]).length === orders.length;
}

export function toggleBatch() {
  const orders = chosen();
  if (orders.length) follow(orders.length > 1 ? orders.slice(0, 1) : batchOf(orders[0]));
}
