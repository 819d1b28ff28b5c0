// What this tab shows. Parts of the page watch the keys that they draw.
export const state = {
  desk: undefined, // the server's name for the open workbook
  workbook: null,
  running: 0, // the running plan's number
  task: null,
  tab: "start",
  plan: null,
  against: null, // the plan that the shown one is compared with: {id, name}
  undo: [], // steps, each {id, against}
  redo: [],
  followed: [], // the names of the chosen orders
  trials: null,
  hasQuit: false,
  isOutdated: false, // whether the workbook has changed since the shown plan was made
};

const watchers = [];

export function watch(keys, draw) {
  watchers.push({ keys, draw });
}

export function update(changes) {
  const changed = Object.keys(changes).filter((key) => state[key] !== changes[key]);
  Object.assign(state, changes);
  for (const { keys, draw } of watchers) if (keys.some((key) => changed.includes(key))) draw();
}
