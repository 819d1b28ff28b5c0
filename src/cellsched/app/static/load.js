// How full a shop's work centres, people and tools are, day by day.
import { el, fillOrHide } from "./dom.js";

const percent = (share) => Math.round(100 * share);

function cellOf(share, queue, kind) {
  if (share === null) return el("td.closed");
  const cell = el(`td.bar.${kind}`, percent(share) || "", el("small", Math.round(queue) || ""));
  cell.style.setProperty("--share", `${100 * share}%`);
  return cell;
}

export function drawLoad(load) {
  if (!load) return fillOrHide("load");
  const rowOf = ({ name, size, share, shares, queues }, index) => {
    const isBottleneck = index === load.bottleneck;
    const kindOf = (period) => `${shares[period] >= load.full ? "full" : ""}.${isBottleneck && period === load.bites ? "bites" : ""}`;
    const label = el("td", name, size > 1 && el("span.quiet", ` × ${size}`), isBottleneck && el("small", "bottleneck"));
    return el("tr", label, el("td", `${percent(share)} %`), shares.map((own, period) => cellOf(own, queues[period], kindOf(period))));
  };
  const headings = el("tr", el("th"), el("th", "All"), load.periods.map((period) => el("th", period)));
  fillOrHide(
    "load",
    el("div.row", el("h3", `Load by ${load.periodName}`), el("span.quiet.grow", `Bottleneck: ${load.text}`)),
    el("div.scroll", el("table.load", el("thead", headings), el("tbody", load.rows.map(rowOf)))),
    el("p.quiet.small", `Work and setups, in per cent of the hours that each has; orange from ${percent(load.full)} %. The small figure is the mean number of lots that wait.`),
  );
}
