// The lines as the person sees them: what the server has, with the unsaved edits on top.

import { ask } from "./server.js";

const TYPING_PAUSE = 300; // ms
const RETRY = 1500;
const EDITS_AT_ONCE = 40; // of the longest lines, these fit into one request

const saved = new Map();
const unsaved = new Map(); // edits, by line. The browser keeps them too, in case the tab is closed
let prefix, place, timer, sending;

export const conflicts = new Set(); // lines whose edit waits for the person's choice
export const events = new EventTarget();
export let failure = null; // of the last try to save

const announce = (name, detail) => events.dispatchEvent(new CustomEvent(name, { detail }));

export const line = (id) => ({ ...saved.get(id), ...unsaved.get(id) });
export const savedLine = (id) => saved.get(id);
export const isUnsaved = (id) => unsaved.has(id);
export const isAllSaved = () => unsaved.size === 0;

/** Takes over the edits that an earlier tab could not save. */
export function open(folder) {
  prefix = `unsaved/${folder}/`;
  for (const [key, value] of Object.entries(localStorage)) {
    if (!key.startsWith(prefix)) continue;
    const edit = JSON.parse(value);
    unsaved.set(edit.id, edit);
  }
  return flush();
}

/** A slow answer may be older than what is known already. */
export function receive(lines) {
  for (const each of lines) {
    if (!(saved.get(each.id)?.revision > each.revision)) saved.set(each.id, each);
  }
}

export function edit(id, change, { typing = false } = {}) {
  const { revision, status, text } = line(id);
  keep({ id, revision, status, text, ...change });
  announce("change");
  schedule(typing ? TYPING_PAUSE : 0);
}

export function setPlace(now) {
  place = now;
  schedule(TYPING_PAUSE);
}

export function resolve(id, keepMine) {
  conflicts.delete(id);
  if (keepMine) keep({ ...unsaved.get(id), revision: saved.get(id).revision });
  else forget(id);
  announce("change");
  schedule(0);
}

/** Resolves when all that can be saved now is. */
export async function flush(options) {
  while (sending) await sending;
  const edits = [...unsaved.values()].filter(({ id }) => !conflicts.has(id));
  if (!edits.length && !place) return;
  sending = send(edits.slice(0, EDITS_AT_ONCE), options);
  await sending;
  sending = null;
  announce("change");
  if (failure) schedule(RETRY, true);
  else await flush();
}

async function send(edits, options) {
  const here = place;
  try {
    const answer = await ask("save", { edits, place: here }, options);
    receive([...answer.saved, ...answer.refused]);
    for (const { id, revision } of answer.saved) {
      if (edits.includes(unsaved.get(id))) forget(id);
      else keep({ ...unsaved.get(id), revision }); // the person typed on meanwhile
    }
    for (const { id } of answer.refused) conflicts.add(id);
    for (const id of answer.gone) {
      announce("gone", unsaved.get(id));
      forget(id);
    }
    if (place === here) place = null;
    failure = null;
  } catch (error) {
    failure = error;
  }
}

/** A timer that runs is left alone, so that long typing is saved as it goes. */
function schedule(delay, anew = !delay) {
  if (timer && !anew) return;
  clearTimeout(timer);
  timer = setTimeout(() => {
    timer = null;
    flush();
  }, delay);
}

function keep(edit) {
  unsaved.set(edit.id, edit);
  try {
    localStorage.setItem(prefix + edit.id, JSON.stringify(edit));
  } catch {
    // The browser's storage is full: the edit is still in memory, and shown as unsaved.
  }
}

function forget(id) {
  const own = localStorage.getItem(prefix + id) === JSON.stringify(unsaved.get(id));
  if (own) localStorage.removeItem(prefix + id); // or else it is another tab's
  unsaved.delete(id);
}
