// Lays the sketch of a moved plan, as sketch.py gives it, over the chart of the plan before.
const WAITS = ["setter", "resource", "room"];

/** The rows of people, tools and work outside are left as they were, until the whole chart comes. */
export function redrawn(chart, { makespan, breaks, names, columns, sequence, ends, late }) {
  const indices = (entries) => new Map(entries.map(({ name }, index) => [name, index]));
  const familyOf = indices(chart.families), orderOf = indices(chart.orders), isLate = new Set(late);
  const batchOf = new Map(sequence.flatMap(([, jobs], batch) => jobs.map((job) => [job, batch])));
  const bars = new Map(names.machine.map((name) => [name, []]));
  columns.start.forEach((start, row) => {
    const job = names.job[columns.job[row]], machine = names.machine[columns.machine[row]], isSetup = columns.isSetup[row];
    const batch = columns.isCommitted[row] ? -1 : (batchOf.get(job) ?? -1);
    const more = isSetup ? { machine } : chart.hasQueues ? { step: String(columns.step[row]) } : {};
    bars.get(machine).push([start, columns.end[row], familyOf.get(names.group[columns.group[row]]), isSetup ? -1 : orderOf.get(job), batch, more]);
  });
  const ownWork = (lane) => ({ ...lane, bars: bars.get(lane.name), stops: lane.stops.filter(({ kind }) => !WAITS.includes(kind)) });
  const withEnd = (order) => ({ ...order, end: ends[order.name], lateBy: isLate.has(order.name) ? "…" : undefined, waitedFor: "…" });
  return {
    ...chart,
    makespan,
    breaks,
    orders: chart.orders.map(withEnd),
    batches: sequence.map(([group, orders]) => ({ family: familyOf.get(group), orders })),
    lanes: chart.lanes.map((lane) => (lane.kind === "machine" ? ownWork(lane) : lane)),
  };
}
