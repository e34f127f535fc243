// Undo and redo, which outlive a reload. A step lists lines with the status and text to go back to.

import * as store from "./store.js";

const MOST_STEPS = 200;
const ONE_BURST = 1500; // ms: keys that follow each other so soon are one step

let key;
let past = { undo: [], redo: [], left: {} }; // `left`: how this tab last left each line
let lastKey = { id: null, time: 0 };

const snapshot = ({ id, page, status, text }) => ({ id, page, status, text });
const mark = ({ status, text }) => (status === "model" ? status : `${status} ${text}`);

export function open(folder) {
  key = `history/${folder}`;
  past = JSON.parse(sessionStorage.getItem(key)) ?? past;
  addEventListener("pagehide", () => sessionStorage.setItem(key, JSON.stringify(past)));
}

/** Call it after a change, with the lines as they were before it. */
export function record(lines, { typing = false } = {}) {
  const [id, time] = [typing ? lines[0].id : null, performance.now()];
  const goesOn = typing && id === lastKey.id && time - lastKey.time < ONE_BURST;
  lastKey = { id, time };
  noteLeft(lines);
  if (goesOn) return;
  past.undo = [...past.undo, lines.map(snapshot)].slice(-MOST_STEPS);
  past.redo = [];
}

export const peek = (direction) => past[direction].at(-1);

/** Whether it could be taken: never over what another tab has done since. */
export function step(direction) {
  const lines = past[direction].pop();
  lastKey.id = null;
  if (lines.some(({ id }) => past.left[id] !== mark(store.line(id)))) return false;
  past[direction === "undo" ? "redo" : "undo"].push(
    lines.map(({ id }) => snapshot(store.line(id))),
  );
  for (const { id, status, text } of lines) store.edit(id, { status, text });
  noteLeft(lines);
  return true;
}

function noteLeft(lines) {
  for (const { id } of lines) past.left[id] = mark(store.line(id));
}
