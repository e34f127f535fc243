// Texts only ever enter the page as text nodes: nothing here parses HTML.

export const $ = (selector, root = document) => root.querySelector(selector);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Unless it is the same, so that a screen reader does not say it again. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

let toastTimer;

export function toast(text) {
  setText($("#toast bdi"), text);
  $("#toast").hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => {
    $("#toast").hidden = true;
  }, 5000);
}

/** The heading takes the focus, so that somebody who is typing presses no button by mistake. */
export function openDialog(name, title, ...content) {
  const dialog = $("dialog");
  dialog.id = name;
  setText($("h2", dialog), title);
  $("div", dialog).replaceChildren(...content);
  if (!dialog.open) dialog.showModal();
  $("h2", dialog).focus();
  return dialog;
}

/** Buttons from [label, note, action] rows. */
export function choices(rows) {
  const button = ([label, note, onclick]) =>
    element("button", { onclick }, element("bdi", {}, label), element("small", {}, note));
  return element("div", { className: "choices" }, ...rows.map(button));
}
