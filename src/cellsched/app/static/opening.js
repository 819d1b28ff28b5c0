// The start page, and the ways to open a workbook.
import { action, call, post, Refusal } from "./api.js";
import { button, byId, el, fill } from "./dom.js";
import { state, watch } from "./store.js";

let dropped = null; // {handle, savedAt, desk}, in browsers that let a page read a dropped file again

async function upload(file) {
  const { limit } = await call("start");
  if (file.size > limit) throw new Refusal([`${file.name} is too large; the limit is ${limit / 2 ** 20} MiB.`]);
  const content = await file.arrayBuffer().catch(() => null);
  if (!content) throw new Refusal([`${file.name} cannot be read. Drop one workbook, not a folder.`]);
  await post(`upload?${new URLSearchParams({ name: file.name })}`, content);
}

export const followsOriginal = () => Boolean(dropped) && (dropped.desk ?? state.desk) === state.desk;

/** Sends the dropped file again once it has been saved. */
export async function followOriginal() {
  if (!followsOriginal()) return;
  const file = await dropped.handle.getFile().catch(() => null); // it is missing for a moment while it is saved
  if (!file || file.lastModified === dropped.savedAt) return;
  dropped.savedAt = file.lastModified;
  await upload(file);
}

/** `opened` is called once the server has another workbook. */
export function setUpOpening(opened) {
  const opening = (name, details) =>
    action(async () => {
      await call(name, details);
      await opened();
    });
  const openFile = action(async (file, pendingHandle) => {
    const handle = await pendingHandle?.catch(() => null);
    await upload(file);
    dropped = handle ? { handle, savedAt: file.lastModified } : null;
    await opened();
    if (dropped) dropped.desk = state.desk;
  });
  const drawStart = action(async () => {
    const { workbooks, suffixes } = await call("start");
    byId("file").accept = suffixes.join();
    fill("used-before", workbooks.length > 0 && [el("h4", "Used before"), workbooks.map((name) => button(name, opening("reopen", { name }), "link"))]);
  });

  byId("template").onclick = opening("template");
  document.querySelector(".choose").onclick = () => byId("file").click();
  byId("file").onchange = ({ target }) => {
    if (target.files.length) openFile(target.files[0]);
    target.value = "";
  };
  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    byId("drop-veil").hidden = false;
  });
  document.addEventListener("dragleave", (event) => (byId("drop-veil").hidden ||= !event.relatedTarget));
  document.addEventListener("drop", (event) => {
    const item = [...event.dataTransfer.items].find(({ kind }) => kind === "file");
    byId("drop-veil").hidden = true;
    if (!item) return;
    event.preventDefault();
    openFile(item.getAsFile(), item.getAsFileSystemHandle?.());
  });
  watch(["tab", "desk"], () => state.tab === "start" && drawStart());
}
