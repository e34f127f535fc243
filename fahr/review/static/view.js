// What is on the screen: one page's lines, or the least sure lines of all pages.

import * as cards from "./cards.js";
import { $, setText } from "./dom.js";
import * as scan from "./scan.js";
import { ask } from "./server.js";
import * as store from "./store.js";
import { language, number, t } from "./text.js";
import { wordAt } from "./words.js";

const QUEUE_AHEAD = 6; // lines after the current one
const QUEUE_BEHIND = 30;

/** `state` is the server's: its counts, and how its work goes. */
export const view = { mode: "pages", number: 1, current: null, state: null, form: null };

const pages = new Map();
let ids = []; // with the removed ones, which an undo may bring back
let shownPage = null;
let turn = 0; // an answer to an earlier turn is dropped

export const visible = () => ids.filter((id) => store.line(id).status !== "removed");
export const pageOf = (id) => pages.get(store.line(id).page);
export const page = () =>
  view.mode === "pages" ? shownPage : view.current && pageOf(view.current);

/** `choose` picks the current line among the ids. */
export async function open(mode, pageNumber = view.number, choose = firstOpen) {
  const own = ++turn;
  await store.flush();
  const answer = await ask(mode === "pages" ? `pages/${pageNumber}` : `queue?count=${QUEUE_AHEAD}`);
  if (own !== turn) return;
  turn++;
  Object.assign(view, { mode, number: pageNumber, current: null });
  ids = [];
  take(answer);
  $("#text-pane").scrollTop = 0;
  select(choose(visible()) ?? firstOpen(visible()));
}

function isOpen(id) {
  const { status, doubtful } = store.line(id);
  return status === "edited" || (status === "model" && doubtful);
}

const firstOpen = (all) => all.find(isOpen) ?? all[0];

/** Fetch what the model or another tab has changed. */
export async function refresh() {
  const own = turn;
  const answer = await (view.mode === "pages" ? ask(`pages/${view.number}`) : moreOfQueue());
  const others = ids.filter((id) => !answer.lines.some((line) => line.id === id));
  const known = others.length ? await ask(`lines?id=${others.join("&id=")}`) : [];
  if (own !== turn) return;
  receive(known);
  take(answer);
  if (visible().includes(view.current) || !(visible().length || view.current)) render();
  else select(firstOpen(visible()), { still: $("dialog").open });
}

async function moreOfQueue() {
  const answer = await ask(`queue?count=${ids.length + QUEUE_AHEAD}`);
  const room = QUEUE_AHEAD - (ids.length - 1 - ids.indexOf(view.current));
  const lines = answer.lines.filter(({ id }) => !ids.includes(id)).slice(0, Math.max(room, 0));
  return { ...answer, lines };
}

/** The line that the person is looking at never changes under their eyes. */
function receive(lines) {
  store.receive(lines.filter(({ id }) => id !== view.current));
}

function take(answer) {
  if (view.mode === "pages") shownPage = answer.page;
  for (const each of answer.pages ?? [answer.page]) pages.set(each?.id, each);
  receive(answer.lines);
  add(answer.lines);
}

/** In the queue they go last, or after a line. */
export function add(lines, after) {
  const fresh = lines.map(({ id }) => id).filter((id) => !ids.includes(id));
  ids.splice(ids.indexOf(after) + 1 || ids.length, 0, ...fresh);
  if (view.mode === "queue") ids.splice(0, Math.max(ids.indexOf(view.current) - QUEUE_BEHIND, 0));
  else ids = ids.filter((id) => store.line(id).page === shownPage?.id).sort(inReadingOrder);
}

function inReadingOrder(a, b) {
  const [first, second] = [store.line(a).order, store.line(b).order];
  return first[0] - second[0] || first[1] - second[1] || a - b;
}

/** `still`: the focus is left alone, as when a click is about to set the caret. */
export function select(id, { start, end, still } = {}) {
  view.current = id ?? null;
  view.number = page()?.number ?? view.number;
  render();
  if (id && !still) cards.focus(id, start, end);
  showScan();
  scan.reveal();
  store.setPlace({ view: view.mode, page: view.number, line: view.current, language });
}

export function render() {
  const shown = page();
  cards.show(visible(), view, nameOf);
  showScan();
  showNotice(shown);
  const total = view.state.pages.total;
  for (const mode of ["pages", "queue"]) $(`#view-${mode}`).ariaCurrent = mode === view.mode;
  $(".bar").hidden = !shown;
  setText($("#page-name span"), shown ? t("pageOf", shown.number, total) : "");
  setText($("#page-name bdi"), shown?.name.split(/[\\/]/).at(-1) ?? "");
  $("[data-do=previousPage]").disabled = view.number <= 1;
  $("[data-do=nextPage]").disabled = view.number >= total;
  const warnings = [...(shown?.changed ? [t("scanChanged")] : []), ...(shown?.warnings ?? [])];
  $("#warnings").hidden = view.mode === "queue" || !warnings.length;
  setText($("#warnings"), warnings.join(" · "));
}

export function showScan() {
  const [shown, box] = [page(), cards.textBox(view.current)];
  const lines = visible().map(store.line);
  const selects = box && box.selectionEnd > box.selectionStart;
  const word = selects && wordAt(store.line(view.current), box.selectionStart);
  const own = lines.filter((line) => line.page === shown?.id);
  scan.show(shown, own, view.current, word?.box);
}

function nameOf(line, place) {
  if (line.field) return line.field;
  return view.mode === "pages" ? number(place + 1) : t("page", pageOf(line.id).number);
}

function showNotice(shown) {
  const notice = $("#notice");
  notice.hidden = visible().length > 0;
  const [kind, name, cause] = notice.hidden ? [] : situation(shown);
  notice.className = kind ?? "";
  if (notice.hidden) return;
  setText($("h2", notice), t(name)[0]);
  setText($("p", notice), t(name)[1]);
  setText($("bdi", notice), cause ?? "");
}

function situation(shown) {
  const { listed, problem, pages: counts } = view.state;
  if (shown?.error) return ["failed", "pageFailed", shown.error];
  if (shown?.size) return ["empty", "noLines"];
  if (problem) return ["failed", "nothingRead"];
  if (!listed) return ["busy", "listing"];
  if (!counts.total) return ["empty", "noPages"];
  if (view.mode === "pages" || counts.unread) return ["busy", "beingRead"];
  return ["done", "allChecked"];
}
