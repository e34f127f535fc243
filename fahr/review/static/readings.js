// The list of a word's other readings. The focus stays in the text box.

import * as cards from "./cards.js";
import { $, element } from "./dom.js";
import { ask } from "./server.js";
import * as store from "./store.js";
import { number, t } from "./text.js";
import { wordAt } from "./words.js";

const list = $("#readings");
let shown = null;

export async function open(id, replace) {
  const line = store.line(id);
  const whole = { text: line.text, start: 0, end: line.text.length };
  const word = wordAt(line, cards.textBox(id).selectionStart) ?? whole;
  const own = { id, word, replace, texts: [], chosen: 0, note: t("looking") };
  shown = own;
  cards.focus(id, word.start, word.end);
  render();
  const [before, after] = [line.text.slice(0, word.start), line.text.slice(word.end)];
  try {
    own.texts = await ask("readings", { line: id, before, word: word.text, after });
    own.note = t("noOtherReading");
  } catch (error) {
    own.note = error.message;
  }
  if (shown === own) render();
}

/** While a value from a list is typed: the entries that are like it. */
export async function suggest(id, replace) {
  const { field, text } = store.line(id);
  const texts = await ask("entries", { field, text }).catch(() => []);
  const now = store.line(id);
  const typesOn = document.activeElement === cards.textBox(id) && now.status === "edited";
  if (!typesOn || now.text !== text || !texts.length || texts.includes(text)) return;
  shown = { id, word: { start: 0, end: text.length }, replace, texts, chosen: 0, typing: true };
  render();
}

export function close() {
  if (shown) list.hidePopover();
  shown = null;
}

/** Whether the key was the list's. Any other closes it. */
export function takes({ key, code }) {
  if (!shown || ["Shift", "Control", "Alt", "Meta"].includes(key)) return false;
  const [count, digit] = [shown.texts.length, Number(/^(Digit|Numpad)(\d)$/.exec(code)?.[2])];
  if (key === "ArrowDown" || key === "ArrowUp") {
    shown.chosen = (shown.chosen + (key === "ArrowDown" ? 1 : count - 1)) % count || 0;
    render();
  } else if (key === "Enter" && count) pick(shown.chosen);
  else if (digit >= 1 && digit <= count && !shown.typing) pick(digit - 1);
  else {
    close();
    return key === "Escape" || key === "Enter";
  }
  return true;
}

function pick(place) {
  const { word, texts, replace } = shown;
  close();
  replace(texts[place], word.start, word.end);
}

function render() {
  const rows = shown.texts.map((text, place) => {
    const key = shown.typing ? "" : element("kbd", {}, number(place + 1));
    const className = place === shown.chosen ? "chosen" : "";
    return element("li", { className, onclick: () => pick(place) }, element("span", {}, text), key);
  });
  const note = element("li", { className: "note", dir: "auto" }, shown.note);
  list.replaceChildren(...(rows.length ? rows : [note]));
  list.showPopover();
  const word = cards.rectangleOf(shown.id, shown.word);
  const fits = word.bottom + list.offsetHeight + 8 < innerHeight;
  list.style.top = `${fits ? word.bottom + 4 : Math.max(word.top - list.offsetHeight - 4, 0)}px`;
  list.style.left = `${Math.max(word.right + 14 - list.offsetWidth, 4)}px`;
}

list.addEventListener("mousedown", (event) => event.preventDefault());
$("#lines").addEventListener("focusout", close);
$("#lines").addEventListener("pointerdown", close);
$("#text-pane").addEventListener("scroll", () => shown && render());
