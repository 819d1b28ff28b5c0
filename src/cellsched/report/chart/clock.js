// Working times as people read them. The shop's clock is kept as UTC, so that the reader's time zone plays no part.
const TICK_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 240, 480, 1440, 2880, 10080, 40320];
const MINUTE_MS = 60000, HOUR_MS = 60 * MINUTE_MS;

export function numberText(value) {
  return value.toLocaleString("en", Math.abs(value) < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 2 });
}

export function durationText(data, value) {
  return `${numberText(value)} ${data.unit}`.trim();
}

function dayAndTime(ms) {
  const date = new Date(Math.round(ms / MINUTE_MS) * MINUTE_MS), text = date.toISOString();
  return [`${date.toUTCString().slice(0, 3)} ${text.slice(0, 10)}`, text.slice(11, 16)];
}

/** A working time on the clock, if the shop has one. Between two shifts, work that is `ending` ends with the earlier. */
export function momentText(data, time, ending = true) {
  if (!data.breaks.length) return durationText(data, time);
  const [begins, ms] = data.breaks.findLast(([start]) => (ending ? start < time : start <= time)) ?? data.breaks[0];
  return dayAndTime(ms + (time - begins) * data.unitMs).join(" ");
}

/** Round times from `from` to `to`, about `gap` apart, each as [time, day, text]. */
export function ticksOf(data, from, to, gap) {
  const found = [];
  if (!data.breaks.length) {
    const power = 10 ** Math.floor(Math.log10(gap)), step = power * [1, 2, 5, 10].find((size) => size * power >= gap);
    for (let count = Math.ceil(from / step); count * step <= to; count++) found.push([count * step, "", numberText(count * step)]);
    return found;
  }
  const minutes = (gap * data.unitMs) / MINUTE_MS;
  const step = MINUTE_MS * (TICK_MINUTES.find((size) => size * 1.5 >= minutes) ?? Math.ceil(minutes / 1440) * 1440);
  data.breaks.forEach(([begins, ms], index) => {
    const last = Math.min(to, (data.breaks[index + 1]?.[0] ?? Infinity) - gap / 2);
    const origin = ms % HOUR_MS === 0 && step < 24 * HOUR_MS ? ms : 0; // so that ticks meet the changes of shift
    const after = (at) => origin + (Math.floor((at - origin) / step) + 1) * step;
    for (let at = begins >= from ? ms : after(ms + (from - begins) * data.unitMs); ; at = after(at)) {
      const time = begins + (at - ms) / data.unitMs;
      if (time > (at === ms ? to : last)) break;
      const [day, text] = dayAndTime(at), isNear = () => found.length && time - found.at(-1)[0] < gap / 2;
      if (isNear() && day !== found.at(-1)[1] && found.at(-1)[1] === found.at(-2)?.[1]) found.pop(); // a new day wins
      if (!isNear()) found.push([time, day, text]);
    }
  });
  return found;
}
