// The page's two languages.

import { en } from "./text-en.js";
import { fa } from "./text-fa.js";

export let language = "en";

export const number = (value) => value.toLocaleString(language);

export const percent = (share, digits = 0) =>
  share.toLocaleString(language, { style: "percent", maximumFractionDigits: digits });

const texts = { en: en(number, percent), fa: fa(number, percent) };

export function t(name, ...values) {
  const text = texts[language][name];
  return typeof text === "function" ? text(...values) : text;
}

export function setLanguage(to) {
  language = to;
  Object.assign(document.documentElement, { lang: to, dir: to === "fa" ? "rtl" : "ltr" });
  for (const node of document.querySelectorAll("[data-text]")) {
    node.textContent = t(node.dataset.text);
  }
  for (const node of document.querySelectorAll("[data-label]")) {
    node.title = t(node.dataset.label);
    node.ariaLabel = node.matches(".icon") ? node.title : null;
  }
}
