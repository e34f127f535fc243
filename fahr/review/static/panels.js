// The header, the banners and the dialogs.

import { $, choices, element, openDialog, setText, toast } from "./dom.js";
import { ask } from "./server.js";
import * as store from "./store.js";
import { number, percent, t } from "./text.js";
import { open, view } from "./view.js";

let lost = null; // why the last question to the server failed

export function setLost(error) {
  lost = error;
}

export function render() {
  const { pages, lines, problem, listed } = view.state;
  const total = lines.model + lines.edited + lines.checked + lines.skipped;
  const tally = view.form ? t("fieldsWaiting", lines.waiting) : t("tally", lines.checked, total);
  setText($("#tally"), total ? tally : "");
  const left = pages.unread || pages.stale;
  $("#reading").hidden = !(left && listed) || problem;
  $("#reading progress").value = 1 - left / pages.total || 0;
  const reading = t(pages.unread ? "reading" : "readingAgain", pages.total - left, pages.total);
  setText($("#reading span"), reading);
  banner("#problem", problem && t("readingStopped"), problem);
  renderSaving();
  renderLearning();
  renderExport();
}

function banner(selector, title, detail) {
  $(selector).hidden = !title;
  setText($(`${selector} b`), title || "");
  setText($(`${selector} bdi`), detail || "");
}

export function renderSaving() {
  const error = store.failure ?? lost;
  const state = store.isAllSaved() ? "saved" : store.failure ? "failed" : "saving";
  $("#saving").dataset.state = state;
  setText($("#saving"), t(state));
  const cause =
    error?.status === 403 ? t("expired") : error?.status ? error.message : t("noAnswer");
  banner("#offline", error && t(state === "saved" ? "offline" : "notSaved"), cause);
  const [conflict] = store.conflicts;
  if (conflict && !$("dialog").open) showConflict(conflict);
}

function showConflict(id) {
  const row = (line, whose, keepMine) => [
    line.text,
    `${t(whose)} · ${t(line.status, line.confidence)}`,
    () => {
      $("dialog").close();
      store.resolve(id, keepMine);
    },
  ];
  const both = choices([row(store.line(id), "mine", true), row(store.savedLine(id), "theirs")]);
  for (const text of both.querySelectorAll("bdi")) text.dir = "rtl";
  const picture = element("img", { src: `pictures/lines/${id}`, alt: "" });
  openDialog("conflict", t("conflict")[0], element("p", {}, t("conflict")[1]), picture, both);
}

function renderLearning() {
  const { phase, progress, error } = view.state.learning;
  const running = phase === "running";
  if (running) localStorage.removeItem("dismissed");
  $("#learn").className = running ? "running" : "primary";
  $("#learn").style.setProperty("--done", `${100 * (progress ?? 0)}%`);
  const stage = !progress ? t("preparing") : progress < 1 ? percent(progress) : t("measuring");
  setText($("#learn"), running ? t("learning", stage) : t("learn"));
  const ended = ["done", "failed"].includes(phase) && localStorage.dismissed !== outcome();
  const [title, detail] = phase === "done" ? verdict() : [t("learningFailed"), error];
  banner("#learned", ended && title, detail);
  $("#learned").classList.toggle("bad", phase === "failed");
  $("[data-do=details]").hidden = phase !== "done";
}

function outcome() {
  const { before, after, error } = view.state.learning;
  return JSON.stringify([before, after, error]);
}

function verdict() {
  const { before, after, file, held_back: held } = view.state.learning;
  return [t(file ? "better" : "notBetter"), t("errors", held.length, before, after)];
}

export async function learn() {
  await store.flush();
  view.state = await ask("state");
  const { phase, lines, fewest } = view.state.learning;
  if (phase === "running") view.state = await ask("stop", {});
  else if (lines < fewest) toast(t("checkMore", fewest, lines));
  else view.state = await ask("learn", {});
  render();
}

export function dismiss() {
  localStorage.dismissed = outcome();
  render();
}

export function showDetails(folder) {
  const { file, held_back: held } = view.state.learning;
  const marked = (parts) =>
    parts.map(([text, wrong]) => (wrong ? element("mark", {}, text) : text));
  const row = (name, ...text) =>
    element("tr", {}, element("td", {}, t(name)), element("td", { dir: "rtl" }, ...text));
  const rows = ({ text, before, after }) => [
    row("yours", text),
    row("before", ...marked(before)),
    row("after", ...marked(after)),
  ];
  const table = element("table", {}, ...held.map((line) => element("tbody", {}, ...rows(line))));
  const usage = element("p", { dir: "ltr" }, element("code", {}, `--model ${folder}/${file}`));
  const [title, errors] = verdict();
  openDialog("details", title, element("p", {}, errors), ...(file ? [usage] : []), table);
}

export function showExport(formats) {
  const start = (format) => async () => {
    await store.flush();
    const failed = (error) => ({
      ...view.state,
      export: { phase: "failed", error: error.message },
    });
    view.state = store.isAllSaved()
      ? await ask("export", { format }).catch(failed)
      : failed(new Error(t("notSaved")));
    render();
  };
  const rows = formats.map((format) => [...t("formats")[format], start(format)]);
  const result = element("p", { id: "exported", role: "status" });
  openDialog("export", t("export"), element("p", {}, t("exportNote")), choices(rows), result);
  renderExport();
}

function renderExport() {
  const { phase, progress, error, path, written, left_out: leftOut } = view.state.export;
  const parts = {
    idle: () => [],
    running: () => [element("progress", progress ? { value: progress } : {})],
    failed: () => [element("bdi", { className: "fault" }, error)],
    done: () => [
      t("exported", written, leftOut),
      element("code", { dir: "ltr" }, path),
      ...view.state.export.errors.map((text) => element("bdi", { className: "fault" }, text)),
    ],
  };
  const [result, shown] = [$("#exported"), JSON.stringify(view.state.export)];
  if (result && result.shown !== shown) result.replaceChildren(...parts[phase]());
  if (result) result.shown = shown;
}

export async function showPageList() {
  const row = (page) => [
    `${number(page.number)}. \u2068${page.name}\u2069`,
    page.failed ? t("pageFailed")[0] : page.read ? t("tally", page.done, page.lines) : t("waiting"),
    () => {
      $("dialog").close();
      open("pages", page.number);
    },
  ];
  const list = choices((await ask("pages")).map(row));
  openDialog("page-list", t("pageList"), list);
  list.children[view.number - 1]?.focus();
}

export function showKeys(keys) {
  const cells = ([name, key]) => [
    element("td", {}, element("kbd", {}, key)),
    element("td", {}, t(name)),
  ];
  const rows = keys.map((each) => element("tr", {}, ...cells(each)));
  openDialog("keys", t("keys"), element("table", {}, ...rows));
}
