// The start page, and the chooser. A browser does not tell a page where a file lies, so the server lists the folders.
import { action, call, inTurn, Refusal } from "./api.js";
import { button, byId, el, fill, fillOrHide, table } from "./dom.js";
import { state, update, watch } from "./store.js";
import { change } from "./sync.js";

async function open(name, details) {
  await change(name, details);
  byId("chooser").close();
  if (state.tab === "start") update({ tab: state.plan ? "plan" : "workbook" });
}

const openPath = action((path) => open("open", { path }));

/** Lists a folder or, given a file's path, opens that. */
const browse = (path = "") =>
  inTurn(async () => {
    try {
      const folder = await call("browse", { path });
      fillOrHide("chooser-fault");
      if (folder.file) await open("open", { path: folder.file });
      else drawFolder(folder);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      fillOrHide("chooser-fault", error.message);
    }
  });

function drawFolder({ path, parent, places, folders, files, hasTables, isCut }) {
  const into = (folder, text = `${folder.name}/`) => button(text, () => browse(folder.path), "link");
  const rows = [
    parent && { cells: [into({ path: parent }, "↑ Up"), ""] },
    ...files.map((file) => ({ cells: [button(file.name, () => openPath(file.path), "link.file"), file.saved] })),
    ...folders.map((folder) => ({ cells: [into(folder), ""] })),
  ];
  byId("chooser-path").value = path;
  fill("chooser-places", places.map((place) => into(place, place.name)));
  fill("chooser-files", table(["Name", "Saved"], rows.filter(Boolean)), isCut && el("p.quiet", "This folder has more. Enter the file's path above."));
  byId("open-folder").hidden = !hasTables;
  byId("open-folder").onclick = () => openPath(path);
}

async function choose(hint = []) {
  fillOrHide("chooser-hint", hint);
  await browse();
  if (!byId("chooser").open) byId("chooser").showModal();
}

/** A copy would go stale, so the planner is asked for the dropped file itself. */
async function findDropped({ name, size }) {
  const files = await inTurn(() => call("dropped", { name, size }));
  const offers = files.map((file) => el("p", button(file.path, () => openPath(file.path), "link.file"), el("span.quiet", ` saved ${file.saved}`)));
  const request = files.length ? "Click it if it is one of these, or show it below." : "Show it below, or paste its path.";
  await choose(el("div", el("strong", `Where is ${name}? `), `A browser does not tell. ${request}`, offers));
}

const drawStart = action(async () => {
  const rows = (await call("used-before")).map(({ name, path, saved, isCopy, hasDraft }) => ({
    cells: [button(name, () => openPath(path), "link"), path, saved, [isCopy && "A copy", hasDraft && "Has a draft"].filter(Boolean).join("; ")],
  }));
  fillOrHide("used-before", rows.length > 0 && [el("h3", "Used before"), table(["Workbook", "Where", "Saved", ""], rows)]);
});

export function setUpOpening() {
  byId("template").onclick = action(() => open("template"));
  byId("choose").onclick = () => choose();
  byId("chooser-form").onsubmit = (event) => {
    event.preventDefault();
    browse(byId("chooser-path").value);
  };
  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    byId("drop-veil").hidden = false;
  });
  document.addEventListener("dragleave", (event) => (byId("drop-veil").hidden ||= !event.relatedTarget));
  document.addEventListener("drop", (event) => {
    const [file] = event.dataTransfer.files;
    byId("drop-veil").hidden = true;
    if (!file) return;
    event.preventDefault();
    findDropped(file);
  });
  watch(["tab", "desk"], () => state.tab === "start" && drawStart());
}
