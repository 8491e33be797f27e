// The controls: what is shown, and which part of it.

const canvas = element("map");
const [time, opacity, speed] = ["time", "opacity", "speed"].map(element);
const choices = { series: element("series"), layer: element("layer"), backdrop: element("backdrop") };
const KEPT = [choices.layer, choices.backdrop, opacity, speed];
const LONGEST_TAP = 6;
const MOST_ZOOM = 64;
// The middle of the canvas, as shares of the map's width and height.
const view = { zoom: 1, x: 0.5, y: 0.5 };
const touches = new Map();
let series, shown, pointer, pressed, playing, latest;

function fill(select, labels, chosen) {
  const options = labels.map((label) => new Option(data.layers[label].title, label));
  select.replaceChildren(...options, new Option("None", ""));
  select.value = chosen ?? "";
}

function offerSeries() {
  series = data.series[choices.series.selectedIndex];
  fill(choices.layer, series.layers, series.first);
  fill(choices.backdrop, series.backdrops, series.backdrops[0]);
  time.max = series.frames.length - 1;
  Object.assign(view, { zoom: 1, x: 0.5, y: 0.5 });
  element("warned").hidden = !series.frames.some((frame) => frame.warnings.length);
}

async function show() {
  const request = (latest = {});
  const number = Number(time.value);
  const frame = series.frames[number];
  const [label, underLabel] = [choices.layer.value, choices.backdrop.value];
  const [map, values, under] = await Promise.all([
    mapOf(frame.map), layerOf(frame, label), layerOf(frame, underLabel),
  ]);
  if (request !== latest) return;
  const [layer, backdrop] = [data.layers[label], data.layers[underLabel]];
  const marks = Object.hasOwn(frame.marks, label) ? frame.marks[label] : [];
  shown = { frame, number, map, layer, values, backdrop, under, marks, opacity: opacity.value / 100 };
  const readsBackdrop = !layer && backdrop?.kind === "field";
  [shown.readLabel, shown.readValues] = readsBackdrop ? [underLabel, under] : [label, values];
  shown.images = paint(shown);
  const lacking = [layer && !values && label, backdrop && !under && underLabel].filter(Boolean);
  element("message").textContent = lacking.length ? `This slot has no ${lacking.join(" and no ")}.` : "";
  element("slot").textContent = frame.slot;
  element("local").textContent = frame.local;
  element("warned").style.visibility = frame.warnings.length ? "" : "hidden";
  element("warnings").replaceChildren(...frame.warnings.map((i) => node("p", "note", data.warnings[i])));
  element("simulated").hidden = !frame.simulated;
  element("count").textContent = `${number + 1} / ${series.frames.length}`;
  time.setAttribute("aria-valuetext", frame.slot);
  element("legend").replaceChildren(...legendOf(shown));
  trace();
  redraw();
  document.body.dataset.shown = [choices.series.selectedIndex, number, label, underLabel].join("|");
}

function place() {
  const { width, height } = canvas.getBoundingClientRect();
  const { map } = shown;
  const scale = view.zoom * Math.min(width / map.width, height / map.height);
  return { scale, x: width / 2 - view.x * map.width * scale, y: height / 2 - view.y * map.height * scale };
}

function spotUnder(point) {
  const { scale, x, y } = place();
  return { x: (point.x - x) / scale, y: (point.y - y) / scale };
}

function redraw() {
  if (!shown) return;
  const box = canvas.getBoundingClientRect();
  [canvas.width, canvas.height] = [box.width, box.height].map((side) => Math.round(side * devicePixelRatio));
  draw(canvas, shown, place(), devicePixelRatio);
  annotate(canvas, shown.map, pinned(), place(), devicePixelRatio);
  // Until the map is zoomed, a swipe on it scrolls the page.
  canvas.style.touchAction = view.zoom > 1 ? "none" : "pan-y";
  read();
}

function goTo(number) {
  time.value = (number + series.frames.length) % series.frames.length;
  return show();
}

function step(by) {
  pause();
  goTo(Number(time.value) + by);
}

function pause() {
  playing = null;
  element("play").textContent = "Play";
}

async function togglePlay() {
  if (playing) return pause();
  const run = (playing = {});
  element("play").textContent = "Pause";
  while (playing === run) {
    const started = performance.now();
    await goTo(Number(time.value) + 1);
    // The last slot stays longer, so that the eye can tell where the loop starts again.
    const stay = ((time.value === time.max ? 3 : 1) * 1000) / speed.value;
    await new Promise((wake) => setTimeout(wake, stay - (performance.now() - started)));
  }
}

function pan(across, down) {
  if (!shown || view.zoom === 1) return;
  const { scale } = place();
  view.x = Math.max(0, Math.min(1, view.x - across / scale / shown.map.width));
  view.y = Math.max(0, Math.min(1, view.y - down / scale / shown.map.height));
  redraw();
}

// The point `about` stays where it is on the screen.
function zoom(factor, about) {
  const { width, height } = canvas.getBoundingClientRect();
  const before = view.zoom;
  view.zoom = Math.max(1, Math.min(MOST_ZOOM, before * factor));
  if (view.zoom === 1) return fit();
  const growth = 1 - view.zoom / before;
  pan(about ? (about.x - width / 2) * growth : 0, about ? (about.y - height / 2) * growth : 0);
}

// Towards the pin, if there is one.
function zoomBy(factor) {
  const [spot, { scale, x, y }] = [pinned(), place()];
  pointer = null;
  zoom(factor, spot && { x: x + spot.x * scale, y: y + spot.y * scale });
}

function fit() {
  Object.assign(view, { zoom: 1, x: 0.5, y: 0.5 });
  redraw();
}

function pointOf(event) {
  const box = canvas.getBoundingClientRect();
  return { x: event.clientX - box.left, y: event.clientY - box.top };
}

canvas.onpointerdown = (event) => {
  if (event.button) return;
  canvas.setPointerCapture(event.pointerId);
  touches.set(event.pointerId, pointOf(event));
  pressed = touches.size === 1 ? pointOf(event) : null;
};
canvas.onpointermove = (event) => {
  const [before, now] = [touches.get(event.pointerId), pointOf(event)];
  pointer = event.pointerType === "touch" ? null : now;
  if (!before) return shown && read();
  if (pressed && Math.hypot(now.x - pressed.x, now.y - pressed.y) < LONGEST_TAP) return;
  pressed = null;
  touches.set(event.pointerId, now);
  const other = [...touches.values()].find((touch) => touch !== now);
  const apart = (touch) => Math.hypot(touch.x - other.x, touch.y - other.y) || 1;
  if (other) zoom(apart(now) / apart(before), other);
  else pan(now.x - before.x, now.y - before.y);
};
canvas.onpointerup = canvas.onpointercancel = (event) => {
  touches.delete(event.pointerId);
  if (pressed && shown && event.type === "pointerup") pinAt(pressed);
  pressed = null;
};
canvas.onpointerleave = () => {
  pointer = null;
  if (shown) read();
};
canvas.addEventListener("wheel", (event) => {
  // Inside another page, the wheel is for scrolling that page.
  if (window.parent !== window && !event.ctrlKey) return;
  event.preventDefault();
  zoom(2 ** (-event.deltaY / (event.deltaMode ? 10 : 300)), pointOf(event));
}, { passive: false });

function nextLayer() {
  choices.layer.selectedIndex = (choices.layer.selectedIndex + 1) % choices.layer.length;
  show();
}

const KEYS = {
  " ": togglePlay,
  ArrowLeft: () => step(-1),
  ArrowRight: () => step(1),
  Home: () => step(-time.value),
  End: () => step(time.max - time.value),
  l: nextLayer,
  L: nextLayer,
  "+": () => zoomBy(1.5),
  "=": () => zoomBy(1.5),
  "-": () => zoomBy(1 / 1.5),
  0: fit,
  Escape: () => setPin(null),
};
// By the key's place and not its letter, so that they work with a Korean keyboard too.
const PIN_MOVES = { KeyW: [0, -1], KeyA: [-1, 0], KeyS: [0, 1], KeyD: [1, 0] };
const PANS = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };

document.onkeydown = (event) => {
  const { key, target } = event;
  // A control that has the focus keeps the keys that work it.
  const isSlider = [opacity, speed].includes(target) && /^(Arrow|Home|End)/.test(key);
  const isPressed = key === " " && target.matches("button:focus-visible");
  const isListed = target.matches("select") && /^(ArrowUp|ArrowDown|Home|End)/.test(key);
  if (event.ctrlKey || event.metaKey || event.altKey || isSlider || isPressed || isListed) return;
  if (target === typed || !shown) return;
  let action = KEYS[key];
  if (PIN_MOVES[event.code]) action = () => movePin(...PIN_MOVES[event.code]);
  if (event.shiftKey && PANS[key]) action = () => pan(...PANS[key]);
  if (!action) return;
  event.preventDefault();
  action();
};

const CLICKS = {
  play: togglePlay,
  previous: KEYS.ArrowLeft,
  next: KEYS.ArrowRight,
  "zoom-in": KEYS["+"],
  "zoom-out": KEYS["-"],
  "zoom-reset": fit,
  unpin: KEYS.Escape,
  warned: () => element("warnings").scrollIntoView({ block: "nearest" }),
};
for (const [id, action] of Object.entries(CLICKS)) {
  element(id).onclick = (event) => {
    // After a click with the mouse, Space should play and not press this button again.
    if (event.detail) event.currentTarget.blur();
    action();
  };
}
time.oninput = () => step(0);
opacity.oninput = choices.layer.onchange = choices.backdrop.onchange = show;
choices.series.onchange = () => {
  offerSeries();
  show();
};
choices.series.append(...data.series.map((one) => new Option(one.title)));
element("series-choice").hidden = data.series.length < 2;
element("pin").onsubmit = pinTyped;
element("places").append(...data.places.map((one) => new Option(one.name)));
new ResizeObserver(redraw).observe(canvas);

// A report makes room for all of a narrow page, which is as tall as its content. The room never
// shrinks, or the report would jump whenever a slot has a warning.
const narrow = matchMedia("(max-width: 700px)");
new ResizeObserver(() => {
  if (window.frameElement) frameElement.style.height = narrow.matches ? `${Math.max(document.body.offsetHeight, innerHeight)}px` : "";
}).observe(document.body);

// Back and Reload return to what was shown. A browser may forbid storage: the page then starts afresh.
addEventListener("pagehide", () => {
  const controls = Object.fromEntries(KEPT.map((control) => [control.id, control.value]));
  const state = { area: choices.series.selectedIndex, controls, slot: shown?.frame.slot, view, pin: pin?.position };
  try {
    sessionStorage.setItem(location.pathname, JSON.stringify(state));
  } catch {}
});

function storedState() {
  try {
    const isReturn = performance.getEntriesByType("navigation")[0].type !== "navigate";
    return isReturn ? JSON.parse(sessionStorage.getItem(location.pathname)) : null;
  } catch {
    return null;
  }
}

async function start() {
  const state = storedState();
  choices.series.selectedIndex = data.series[state?.area] ? state.area : 0;
  offerSeries();
  // The file may have been written again since, with other slots and layers.
  const number = series.frames.findIndex((frame) => frame.slot === state?.slot);
  if (number >= 0) {
    for (const control of KEPT) {
      const value = state.controls[control.id];
      if (!control.options || [...control.options].some((option) => option.value === value)) control.value = value;
    }
    Object.assign(view, state.view);
  }
  await goTo(Math.max(number, 0));
  if (state?.pin) setPin(state.pin);
  // Inside a report the loop plays by itself, unless the reader has asked for less motion.
  if (window.parent !== window && !matchMedia("(prefers-reduced-motion)").matches) togglePlay();
}

if (window.DecompressionStream) start();
else element("message").textContent = "This browser is too old for the page. Use a newer one.";
