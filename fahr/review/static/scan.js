// The scan, upright, with the outlines of its lines. Places are in the page's own pixels.

import { $, setText } from "./dom.js";
import { percent } from "./text.js";

const [LEAST_ZOOM, MOST_ZOOM] = [0.4, 8];
const UNREAD_SIZE = [1000, 1414];
const SMALLEST_DRAG = 6; // screen pixels

const pane = $("#scan");
const svg = $("svg", pane);
let shownKey, sheet, outlines, drag;
let zoom = 1;

export const handlers = { pick: null, drawn: null };

function shape(tag, attributes) {
  const made = document.createElementNS(svg.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

const corners = ([left, top, right, bottom]) => [
  [left, top],
  [right, top],
  [right, bottom],
  [left, bottom],
];

export function show(page, lines, current, wordBox) {
  const key = page && !page.error ? `${page.id} ${page.size}` : null;
  if (key !== shownKey) $("#no-scan").hidden = true;
  pane.hidden = !key;
  if (key && key !== shownKey) open(page);
  shownKey = key;
  setText($("#zoom"), percent(zoom));
  if (!key) return;
  const polygons = lines.map(({ id, outline, status }) =>
    shape("polygon", {
      points: outline,
      class: id === current ? "current" : status,
      "data-id": id,
    }),
  );
  if (wordBox) polygons.push(shape("polygon", { points: corners(wordBox), class: "word" }));
  outlines.replaceChildren(...polygons);
}

function open({ id, size, rotation = 0 }) {
  const [width, height] = size ?? UNREAD_SIZE;
  const turn = new DOMMatrix().rotate(-rotation);
  const points = corners([0, 0, width, height]).map(([x, y]) => turn.transformPoint({ x, y }));
  const { x, y, width: across, height: down } = new DOMQuad(...points).getBounds();
  const href = `pictures/pages/${id}${size ? "" : "?unread"}`;
  const preserveAspectRatio = size ? "none" : "xMidYMin";
  const image = shape("image", { href, width, height, preserveAspectRatio });
  image.addEventListener("error", () => {
    $("#no-scan").hidden = !(size && image.isConnected);
  });
  sheet = shape("g", { transform: `rotate(${-rotation})` });
  outlines = shape("g", {});
  sheet.append(shape("rect", { width, height }), image, outlines);
  svg.setAttribute("viewBox", [x, y, across, down]);
  svg.replaceChildren(sheet);
  pane.scrollTo(pane.scrollWidth, 0);
}

export function reveal() {
  const target = $(".word", svg) ?? $(".current", svg);
  if (!target) return;
  const [box, view] = [target.getBoundingClientRect(), pane.getBoundingClientRect()];
  if (box.top < view.top || box.bottom > view.bottom) {
    pane.scrollTop += (box.top + box.bottom - view.top - view.bottom) / 2;
  }
  if (box.left < view.left || box.right > view.right) {
    pane.scrollLeft += box.right - view.right + Math.max(view.width - box.width, 0) / 2;
  }
}

/** The place under the pointer, or else in the middle, stays where it is. */
export function zoomBy(factor, pointer) {
  const [view, before] = [pane.getBoundingClientRect(), svg.getBoundingClientRect()];
  const x = pointer?.clientX ?? view.left + view.width / 2;
  const y = pointer?.clientY ?? view.top + view.height / 2;
  zoom = factor ? Math.min(Math.max(zoom * factor, LEAST_ZOOM), MOST_ZOOM) : 1;
  svg.style.setProperty("--zoom", zoom);
  setText($("#zoom"), percent(zoom));
  const after = svg.getBoundingClientRect();
  const grown = after.width / before.width || 1;
  pane.scrollBy(
    after.left + (x - before.left) * grown - x,
    after.top + (y - before.top) * grown - y,
  );
}

export const isDrawing = () => pane.classList.contains("drawing");

export function setDrawing(on) {
  pane.classList.toggle("drawing", on);
  $("#draw").ariaPressed = on;
}

/** A box on the screen is a turned one on the page. */
function outlineTo({ clientX: x, clientY: y }) {
  const box = [Math.min(x, drag.x), Math.min(y, drag.y), Math.max(x, drag.x), Math.max(y, drag.y)];
  const toPage = sheet.getScreenCTM().inverse();
  const points = corners(box).map(([x, y]) => new DOMPoint(x, y).matrixTransform(toPage));
  return points.map((point) => [Math.round(point.x), Math.round(point.y)]);
}

svg.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  event.preventDefault();
  const box = isDrawing() && sheet.appendChild(shape("polygon", { class: "drawn" }));
  drag = { x: event.clientX, y: event.clientY, line: Number(event.target.dataset.id), box };
  svg.setPointerCapture(event.pointerId);
});

svg.addEventListener("pointermove", (event) => {
  if (!drag) return;
  drag.moved ||= Math.hypot(event.clientX - drag.x, event.clientY - drag.y) > SMALLEST_DRAG;
  if (drag.box) drag.box.setAttribute("points", outlineTo(event));
  else pane.scrollBy(-event.movementX, -event.movementY);
});

svg.addEventListener("pointerup", async (event) => {
  if (!drag) return;
  const { box, line, moved } = drag;
  const outline = outlineTo(event);
  drag = null;
  if (box && moved) await handlers.drawn(outline);
  else if (line && !box && !moved) handlers.pick(line);
  if (box) box.remove();
});

pane.addEventListener("wheel", (event) => {
  if (!event.ctrlKey) return; // a pinch on a touchpad also has it
  event.preventDefault();
  zoomBy(Math.exp(-Math.min(Math.max(event.deltaY, -25), 25) / 100), event);
});
