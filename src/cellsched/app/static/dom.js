// Builds elements. Strings become text nodes, so that users' names never become markup.
const LONG_TEXT = 30; // a cell with more letters may wrap
const SHORT_TEXT = 10; // and one with no more does not even on paper

export const byId = (id) => document.getElementById(id);

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** `kind` is a tag with classes, as in "p.quiet". Children that are false, null or empty are left out. */
export function el(kind, ...children) {
  const [tag, ...classes] = kind.split("."), element = document.createElement(tag);
  element.classList.add(...classes.filter(Boolean));
  element.append(...present(children));
  return element;
}

export function fill(id, ...children) {
  byId(id).replaceChildren(...present(children));
}

/** Fills an element, and hides it if there is nothing to show. */
export function fillOrHide(id, ...children) {
  fill(id, children);
  byId(id).hidden = !byId(id).hasChildNodes();
}

/** What stands above the chart changes its height, but the chart must stay under the planner's hand. */
export function keepingChartStill(draw) {
  const top = () => byId("gantt").getBoundingClientRect().top, before = top();
  draw();
  if (byId("chart").contains(document.activeElement)) window.scrollBy(0, top() - before);
}

export function button(text, onClick, kind = "") {
  return Object.assign(el(`button.${kind}`, text), { type: "button", onclick: onClick });
}

export const bullets = (lines) => lines.length > 0 && el("ul", lines.map((line) => el("li", line)));

export const facts = (pairs) => pairs.length > 0 && el("dl", pairs.map(([label, text]) => [el("dt", label), el("dd", text)]));

/** Each row has `cells`, and may have a `kind`, an `order` and a line `below`. A column without any content is left out.
 * `blanks` head the columns that are filled in by hand, on paper. */
export function table(headings, rows, kind = "", blanks = []) {
  const used = (cells) => cells.filter((_, column) => isUsed[column]);
  const isUsed = headings.map((_, column) => rows.some(({ cells }) => cells[column]));
  const cell = (content) => el(content?.length > LONG_TEXT ? "td.long" : content?.length > SHORT_TEXT ? "td" : "td.brief", content);
  const width = used(headings).length + blanks.length;
  const head = el("tr", used(headings).map((text) => el("th", text)), blanks.map((text) => el("th.blank", text)));
  const body = rows.map(({ cells, kind = "", order, below }) => {
    const line = el(`tr.${kind}`, used(cells).map(cell), blanks.map(() => el("td.blank")));
    if (order) line.dataset.order = order;
    return [line, below && el(`tr.below.${kind}`, Object.assign(el("td", below), { colSpan: width }))];
  });
  return el(`div.scroll.${kind}`, el("table", el("thead", head), el("tbody", body)));
}

export const counted = (count, word) => `${count.toLocaleString("en")} ${word}${count === 1 ? "" : "s"}`;

export const someOf = (names, most) => names.slice(0, most).join(", ") + (names.length > most ? ` and ${names.length - most} more` : "");

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
