// What the keys and buttons do to the lines.

import * as cards from "./cards.js";
import { $, toast } from "./dom.js";
import * as history from "./history.js";
import * as scan from "./scan.js";
import { ask } from "./server.js";
import * as store from "./store.js";
import { t } from "./text.js";
import { add, open, page, pageOf, refresh, render, select, view, visible } from "./view.js";
import { wordsOf } from "./words.js";

function change(id, parts, options) {
  const before = store.line(id);
  store.edit(id, parts, options);
  history.record([before], options);
}

export function typed(id, { typing = true } = {}) {
  const box = cards.textBox(id);
  const text = box.value.replace(/\p{Cc}/gu, " ");
  if (text !== box.value) {
    const caret = box.selectionStart; // a tab or a line break was pasted
    box.value = text;
    box.setSelectionRange(caret, caret);
  }
  change(id, { status: "edited", text }, { typing });
}

export function insert(text, start, end) {
  const box = cards.textBox(view.current);
  box.setRangeText(text, start ?? box.selectionStart, end ?? box.selectionEnd, "end");
  typed(view.current, { typing: start === undefined });
}

/** Only after a letter that can join: elsewhere Shift was just held too long. */
export function halfSpace() {
  const box = cards.textBox(view.current);
  const before = box.value.slice(0, box.selectionStart);
  if (before.endsWith(cards.HALF_SPACE)) return;
  insert(/(?=\p{L})\p{Script=Arabic}\p{M}*$/u.test(before) ? cards.HALF_SPACE : " ");
}

export async function move(step) {
  const neighbour = () => visible()[visible().indexOf(view.current) + step];
  if (view.mode === "queue" && step > 0 && !neighbour()) await store.flush().then(refresh);
  if (neighbour()) select(neighbour());
  else if (view.mode === "pages") return turnPage(step, (ids) => ids.at(step > 0 ? 0 : -1));
  else if (step > 0) return open("queue");
  if (view.mode === "queue") refresh().catch(() => {}); // the header shows a lost connection
}

export async function turnPage(step, choose) {
  const number = view.number + step;
  if (number >= 1 && number <= view.state.pages.total) await open("pages", number, choose);
  else if (step > 0) toast(t("lastPage"));
}

let warnedOf = null;

/** A field's value that breaks its rules needs a second Enter: the writer may have erred. */
export async function accept() {
  const id = view.current;
  if (!id) return page()?.size || page()?.error ? move(1) : null; // a page with no lines
  if (view.form && store.isUnsaved(id)) await store.flush();
  const { fault, text } = store.line(id);
  if (id !== view.current) return;
  if (!fault || store.isUnsaved(id) || warnedOf === `${id} ${text}`) return finish("checked");
  warnedOf = `${id} ${text}`;
  toast(t("acceptAnyway"));
}

export function toggleTick() {
  const { text } = store.line(view.current);
  insert(/^[1۱١]$/.test(text) ? "0" : "1", 0, text.length);
  cards.textBox(view.current).select();
}

export function finish(status) {
  change(view.current, { status });
  return move(1);
}

/** Selects it, in this line or a later one, so that typing replaces it. */
export function nextDoubt(step) {
  const box = cards.textBox(view.current);
  const all = visible().flatMap((id, row) =>
    wordsOf(store.line(id)).flatMap((word) => (word.doubtful ? { ...word, id, row } : [])),
  );
  const row = visible().indexOf(view.current);
  const [from, to] = [box.selectionStart, box.selectionEnd];
  const isLater = (word) => (word.row === row ? word.start >= to && word.end > to : word.row > row);
  const isEarlier = (word) =>
    word.row === row ? word.start < from && word.end <= from : word.row < row;
  const found = step > 0 ? all.find(isLater) : all.findLast(isEarlier);
  if (found) select(found.id, found);
  else toast(t("noMoreDoubts"));
}

export function remove() {
  const [before, id] = [visible(), view.current];
  change(id, { status: "removed" });
  select(before[before.indexOf(id) + 1] ?? visible().at(-1));
}

export async function join() {
  const id = view.current;
  await store.flush();
  const { lines } = await ask(`pages/${pageOf(id).number}`);
  const next = lines[lines.findIndex((line) => line.id === id) + 1];
  if (!next) return toast(t("nothingToJoin"));
  if (!visible().includes(next.id)) store.receive([next]);
  if (store.isUnsaved(id) || store.isUnsaved(next.id)) return toast(t("failed"));
  const parts = [id, next.id].map(store.line);
  const changed = await ask("join", { lines: parts.map((line) => [line.id, line.revision]) });
  arrived(changed, parts);
}

export async function drawn(outline) {
  scan.setDrawing(false);
  toast(t("readingLine"));
  try {
    arrived([await ask("draw", { page: page().id, outline })], []);
    $("#toast").hidden = true;
  } catch (error) {
    toast(error.message);
  }
}

/** The last of the lines is new. */
function arrived(lines, before) {
  const line = lines.at(-1);
  store.receive(lines);
  history.record([...before, { ...line, status: "removed" }]);
  add([line], view.current);
  if (visible().includes(line.id)) select(line.id);
}

export async function travel(direction) {
  const step = history.peek(direction);
  if (!step) return;
  const ids = step.map(({ id }) => id);
  const unknown = ids.filter((id) => !store.savedLine(id)); // after a reload
  if (unknown.length) store.receive(await ask(`lines?id=${unknown.join("&id=")}`));
  if (!history.step(direction)) return toast(t("cannotUndo"));
  const target = ids.find((id) => store.line(id).status !== "removed");
  if (view.mode === "pages" && step[0].page !== page()?.id) {
    const overview = await ask("pages");
    return open("pages", overview.find(({ id }) => id === step[0].page).number, () => target);
  }
  add(
    ids.map(store.line).filter((line) => view.mode === "pages" || pageOf(line.id)),
    view.current,
  );
  const shown = [target, view.current, visible()[0]].find((id) => visible().includes(id));
  if (shown === view.current) render();
  else select(shown);
}
