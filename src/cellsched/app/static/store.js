// What this tab shows. Parts of the page watch the keys that they draw.
export const state = {
  // These are the server's, and the same in every tab.
  desk: undefined, // its name for the open workbook
  workbook: null,
  seen: "", // the running plan and the draft, which a change must be meant for
  running: null, // {id, number}
  doubt: "", // {text, choices}, if the planner must say which plan is running
  draft: null, // its id
  unsaved: "",
  canUndo: false,
  canRedo: false,
  goal: null,
  task: null,
  trials: null, // changes with each answer of What if
  past: [], // the orders that the shown plan changes in hours that are over

  tab: "start",
  looking: null, // the id of a plan that is shown in place of the draft or the running plan
  plan: null, // after a move it has a `sketch`, until it has come whole
  whole: null, // the last plan that came whole; what is slow to draw waits for that
  against: null, // {id, name}, if the planner has chosen a plan to compare with
  followed: [], // the names of the chosen orders
  step: null, // in a shop, the chosen step: [order, number]
  edits: [], // of the workbook, since the shown plan was made
  hasQuit: false,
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
