// Where things are on the chart. The places in a bar are those that chart_data.py gives.
export const START = 0, END = 1, FAMILY = 2, ORDER = 3, BATCH = 4, MORE = 5;
export const LEFT = 124, RIGHT = 10, TOP = 26, BOTTOM = 40;

const MOST_OUTSIDE = 135; // the height of the row of work outside
const HEADING = 17; // the height of a work centre's name above its machines

export const isNarrow = ({ kind }) => kind === "setter" || kind === "resource";

/** The index of the first bar that ends after a time. Only the bars outside overlap, which lie on several tracks. */
export function firstAfter(bars, time) {
  let low = 0, high = bars.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (bars[middle][END] > time) high = middle;
    else low = middle + 1;
  }
  return low;
}

export class Layout {
  constructor(data) {
    const machineRow = data.lanes.length > 30 ? 36 : data.lanes.length > 14 ? 44 : 52;
    this.whole = data.makespan || 1;
    this.since = data.since;
    this.from = this.since;
    this.to = this.whole;
    this.width = 0;
    this.floor = TOP;
    this.rows = data.lanes.map((lane, index) => {
      const narrow = isNarrow(lane);
      if (narrow && lane.kind !== data.lanes[index - 1].kind) this.floor += 10;
      const opensCentre = Boolean(lane.centre) && lane.centre !== data.lanes[index - 1]?.centre;
      const hasHeading = opensCentre && !narrow;
      if (hasHeading || (!narrow && !lane.centre && data.lanes[index - 1]?.centre)) this.floor += HEADING;
      const tracks = lane.bars.reduce((most, bar) => Math.max(most, (bar[MORE]?.track ?? 0) + 1), 1);
      const top = this.floor, height = narrow ? 32 : Math.max(machineRow, Math.min(15 + 12 * tracks, MOST_OUTSIDE));
      this.floor += height;
      return { lane, top, height, tracks, hasHeading, barTop: top + 7, barHeight: height - (narrow ? 10 : 15) };
    });
    this.heads = data.hasQueues ? [] : headsOf(data);
  }

  xOf(time) {
    return LEFT + ((time - this.from) / (this.to - this.from)) * (this.width - LEFT - RIGHT);
  }

  timeOf(x) {
    return this.from + ((x - LEFT) / (this.width - LEFT - RIGHT)) * (this.to - this.from);
  }

  /** The left edge and the width of the visible part of a stretch of time. */
  extent(start, end) {
    const x = this.xOf(Math.max(start, this.from));
    return [x, this.xOf(Math.min(end, this.to)) - x];
  }

  /** What lies under a point: a `row` with a `bar` or a `stop`, the `head` of a batch, or the lane that is `named` there. */
  at(x, y) {
    const time = this.timeOf(x);
    const row = this.rows.find(({ top, height }) => top <= y && y < top + height);
    if (x < LEFT) return { named: row?.lane };
    if (y < TOP) return { head: this.heads.find((head) => head.start <= time && time < head.end) };
    if (!row) return {};
    if (row.tracks > 1) {
      const track = Math.floor(((y - row.barTop) / row.barHeight) * row.tracks);
      return { row, bar: row.lane.bars.find((bar) => bar[MORE].track === track && bar[START] <= time && time < bar[END]) };
    }
    const bar = row.lane.bars[firstAfter(row.lane.bars, time)];
    const stop = row.lane.stops.find(({ start, end }) => start <= time && time < end);
    return { row, stop, bar: bar && bar[START] <= time ? bar : undefined };
  }
}

/** The strip above the first machine: each run of one family on it, up to the start of the next. */
function headsOf(data) {
  const heads = [];
  for (const bar of data.lanes[0].bars) {
    const last = heads.at(-1);
    if (last?.family === bar[FAMILY] && last.batch === bar[BATCH]) last.end = bar[END];
    else {
      if (last) last.end = bar[START];
      heads.push({ family: bar[FAMILY], batch: bar[BATCH], start: bar[START], end: bar[END] });
    }
  }
  return heads;
}
