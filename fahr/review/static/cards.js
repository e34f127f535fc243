// The list of lines: each is a picture above a text box.

import { $, element, setText } from "./dom.js";
import * as store from "./store.js";
import { t } from "./text.js";
import { wordsOf } from "./words.js";

export const HALF_SPACE = "\u200c";

const list = $("#lines");
const cards = new Map();

export const textBox = (id) => cards.get(id) && $("textarea", cards.get(id));
export const idOf = (node) => Number(node.closest?.(".line")?.dataset.id) || null;

/** Cards that stay are never made anew or moved, so the caret stays too. */
export function show(ids, { current, form }, nameOf) {
  for (const [id, card] of cards) {
    if (ids.includes(id)) continue;
    cards.delete(id);
    card.remove();
  }
  ids.forEach((id, place) => {
    const line = store.line(id);
    if (!cards.has(id)) cards.set(id, newCard(line));
    const card = cards.get(id);
    if (list.children[place] !== card) list.insertBefore(card, list.children[place]);
    card.classList.toggle("current", id === current);
    fill(card, line, nameOf(line, place));
    if (form) fillField(card, line, form[line.field] ?? {});
  });
}

/** A field's value is selected, so that typing replaces it. */
export function focus(id, start = 0, end = undefined) {
  const box = textBox(id);
  end ??= store.line(id).field && !cards.get(id).matches(".free-text") ? box.value.length : start;
  box.focus({ preventScroll: true });
  box.setSelectionRange(start, end);
  cards.get(id).scrollIntoView({ block: "nearest" });
}

/** Where a word is on the screen. */
export const rectangleOf = (id, word) =>
  ($(`[data-start="${word?.start}"]`, cards.get(id)) ?? textBox(id)).getBoundingClientRect();

function newCard(line) {
  const card = $("#line").content.firstElementChild.cloneNode(true);
  card.dataset.id = line.id;
  card.style.setProperty("--shape", line.size[0] / line.size[1]);
  $("img", card).src = `pictures/lines/${line.id}`;
  return card;
}

function fill(card, line, name) {
  const box = $("textarea", card);
  const waits = store.isUnsaved(line.id);
  const status = waits ? t(store.failure ? "failed" : "saving") : t(line.status, line.confidence);
  card.dataset.status = waits ? "unsaved" : line.status;
  setText($(".name", card), name);
  setText($(".status", card), status);
  box.ariaLabel = name;
  if (box.value !== line.text) box.value = line.text;
  const shown = JSON.stringify([line.text, line.status, line.words, line.doubtful]);
  if (card.shown !== shown) $(".marks", card).replaceChildren(...marks(line), "\u200b");
  card.shown = shown;
}

function fillField(card, line, { list, pattern, check, tick, cells }) {
  const rules = [list && t("list", list), pattern, check, tick && t("tick")].filter(Boolean);
  card.classList.toggle("free-text", !(rules.length || cells));
  if ($(".rules", card).textContent !== rules.join("")) {
    $(".rules", card).replaceChildren(...rules.map((rule) => element("bdi", {}, rule)));
  }
  if (!store.isUnsaved(line.id))
    setText($(".fault", card), line.fault ? t("fault", line.fault) : "");
}

function* marks(line) {
  let end = 0;
  for (const word of wordsOf(line)) {
    const parts = word.text.split(/(\u200c)/).map(halfSpaceShown);
    const className = word.wrong ? "wrong" : "";
    const node = element(word.doubtful ? "mark" : "span", { className }, ...parts);
    node.dataset.start = word.start;
    yield* [line.text.slice(end, word.start), node];
    end = word.end;
  }
  yield line.text.slice(end);
}

const halfSpaceShown = (part) =>
  part === HALF_SPACE ? element("span", { className: "half-space" }, part) : part;
