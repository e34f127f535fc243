// The start, the keys, and the watch on the server.

import * as cards from "./cards.js";
import { $, element, toast } from "./dom.js";
import * as editing from "./editing.js";
import * as history from "./history.js";
import * as panels from "./panels.js";
import * as readings from "./readings.js";
import * as scan from "./scan.js";
import { ask } from "./server.js";
import * as store from "./store.js";
import { language, setLanguage, t } from "./text.js";
import { open, page, refresh, render, select, showScan, view, visible } from "./view.js";

const POLL = 700; // ms
const ZOOM_STEP = 1.3;

const [start, firstState] = await Promise.all([ask("start"), ask("state")]);

// Each has what it does, and then its keys. Letters go by their place, whatever the layout.
const LINE_COMMANDS = {
  accept: [editing.accept, "Enter"],
  back: [() => editing.move(-1), "Shift+Enter", "↑"],
  next: [() => editing.move(1), "↓"],
  nextDoubt: [() => editing.nextDoubt(1), "Tab"],
  previousDoubt: [() => editing.nextDoubt(-1), "Shift+Tab"],
  readings: [() => void readings.open(view.current, editing.insert), "Alt+↓", "Ctrl+Space"],
  halfSpace: [editing.halfSpace, "Shift+Space", "Ctrl+Shift+2"],
  skip: [() => editing.finish("skipped"), "Alt+S"],
  join: [editing.join, "Alt+J"],
  remove: [editing.remove, "Alt+X"],
  leave: [() => $("#view-pages").focus(), "Escape"],
};
const COMMANDS = {
  undo: [() => editing.travel("undo"), "Ctrl+Z"],
  redo: [() => editing.travel("redo"), "Ctrl+Shift+Z", "Ctrl+Y"],
  draw: [() => scan.setDrawing(!scan.isDrawing() && Boolean(page()?.size)), "Alt+N"],
  previousPage: [() => editing.turnPage(-1), "PageUp"],
  nextPage: [() => editing.turnPage(1), "PageDown"],
  pageList: [panels.showPageList, "Alt+G"],
  otherView: [() => (view.mode === "pages" ? open("queue") : showPages()), "Alt+V"],
  zoomIn: [() => scan.zoomBy(ZOOM_STEP), "Alt+="],
  zoomOut: [() => scan.zoomBy(1 / ZOOM_STEP), "Alt+-"],
  zoomFit: [() => scan.zoomBy(0), "Alt+0"],
  learn: [panels.learn, "Alt+L"],
  export: [() => panels.showExport(start.formats), "Alt+O"],
  keys: [() => panels.showKeys(keyList()), "F1"],
  showPages: [showPages],
  showQueue: [() => open("queue")],
  details: [() => panels.showDetails(start.folder)],
  close: [() => $("dialog").close()],
  dismiss: [panels.dismiss],
  retry: [() => ask("retry", {})],
  language: [() => translate(language === "en" ? "fa" : "en")],
};
if (start.form) {
  for (const name of ["join", "remove"]) delete LINE_COMMANDS[name];
  delete COMMANDS.draw;
  $("#draw").hidden = true;
}
const FOOTER = "accept back nextDoubt readings skip join remove undo keys".split(" ");
const NEVER_REPEATED = ["accept", "skip", "join", "remove", "learn"]; // by a key that is held
const KEY_NAMES = { ArrowUp: "↑", ArrowDown: "↓", Equal: "=", Minus: "-", NumpadEnter: "Enter" };

const all = { ...LINE_COMMANDS, ...COMMANDS };
const among = (ids, id) => ids.find((each) => each === id);
const keyList = () =>
  Object.entries(all).flatMap(([name, [, ...keys]]) => (keys[0] ? [[name, keys.join(" / ")]] : []));

function showPages() {
  const line = view.current;
  return open("pages", view.number, (ids) => among(ids, line));
}

const rulesOf = (id) => (id && start.form?.[store.line(id).field]) || {};

/** A command that waits for the server is not overtaken by the next one. */
let waiting = null;

function run(name) {
  const fail = (error) => toast(error.status ? error.message : t("noAnswer"));
  if (waiting || (name in LINE_COMMANDS && name !== "accept" && !view.current)) return;
  waiting = all[name]
    [0]()
    ?.catch(fail)
    .finally(() => {
      waiting = null;
    });
}

function keyName({ code, ctrlKey, metaKey, altKey, shiftKey }) {
  const held = [(ctrlKey || metaKey) && "Ctrl", altKey && "Alt", shiftKey && "Shift"];
  return [...held, KEY_NAMES[code] ?? code.replace(/^(Key|Digit)/, "")].filter(Boolean).join("+");
}

addEventListener("keydown", (event) => {
  if (event.isComposing || $("dialog").open) return;
  if (readings.takes(event)) return event.preventDefault();
  if (event.key === "Escape" && scan.isDrawing()) return scan.setDrawing(false);
  const key = keyName(event);
  const inText = cards.idOf(event.target) || (event.target === document.body && key !== "Tab");
  if (key === "Space" && rulesOf(cards.idOf(event.target)).tick) {
    event.preventDefault();
    return editing.toggleTick();
  }
  const commands = Object.entries(inText ? all : COMMANDS);
  const [name] = commands.find(([, [, ...keys]]) => keys.includes(key)) ?? [];
  if (!name) return;
  event.preventDefault();
  if (!(event.repeat && NEVER_REPEATED.includes(name))) run(name);
});

addEventListener("click", ({ target }) => {
  const name = target.closest("[data-do]")?.dataset.do;
  const id = cards.idOf(target);
  if (name) run(name);
  else if (id && target !== cards.textBox(id)) select(id);
});

// The caret stays in its line while the mouse works the buttons.
addEventListener(
  "mousedown",
  (event) => event.target.closest("[data-do]") && event.preventDefault(),
);
$("#lines").addEventListener("input", ({ target }) => {
  const id = cards.idOf(target);
  editing.typed(id);
  if (rulesOf(id).list) readings.suggest(id, editing.insert);
});
$("#lines").addEventListener("focusin", ({ target }) => {
  if (cards.idOf(target) !== view.current) select(cards.idOf(target), { still: true });
});
document.addEventListener("selectionchange", () => view.state && showScan());
addEventListener("pagehide", () => store.flush({ keepalive: true }));
addEventListener(
  "beforeunload",
  (event) => store.failure && !store.isAllSaved() && event.preventDefault(),
);
Object.assign(scan.handlers, { pick: select, drawn: editing.drawn });

function translate(to) {
  setLanguage(to);
  const button = (name) => {
    const made = element(
      "button",
      { className: "quiet" },
      t(name),
      element("kbd", {}, all[name][1]),
    );
    made.dataset.do = name;
    return made;
  };
  $("footer").replaceChildren(...FOOTER.filter((name) => name in all).map(button));
  if (!view.state) return;
  panels.render();
  select(view.current);
}

async function watch(version, warm) {
  try {
    view.state = await ask("state");
    if (view.state.version !== version) await refresh();
    else render();
    version = view.state.version;
    if (!warm && visible().length) warm = ask("warm", {}).catch(() => {});
    panels.setLost(null);
  } catch (error) {
    panels.setLost(error);
  }
  panels.render();
  setTimeout(watch, POLL, version, warm);
}

const place = start.place ?? { view: start.form ? "queue" : "pages", page: 1 };
view.form = start.form;
translate(place.language ?? (navigator.language.startsWith("fa") ? "fa" : "en"));
view.state = firstState;
history.open(start.id);
store.events.addEventListener("gone", ({ detail }) => toast(t("lineGone", detail.text)));
await store.open(start.id);
store.events.addEventListener("change", () => {
  render();
  panels.renderSaving();
});
const first = Math.min(place.page, view.state.pages.total) || 1;
await open(place.view, first, (ids) => among(ids, place.line));
panels.render();
watch(view.state.version);
