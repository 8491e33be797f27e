// The controls, the legend and the value under the pointer.

const canvas = element("map");
const [time, opacity, speed] = ["time", "opacity", "speed"].map(element);
const choices = { series: element("series"), layer: element("layer"), backdrop: element("backdrop") };
const HINT = "Point at the map, or tap it, to read a value.";
const MOST_ZOOM = 64;
// The middle of the canvas, as shares of the map's width and height.
const view = { zoom: 1, x: 0.5, y: 0.5 };
const touches = new Map();
let series, shown, pointer, playing, latest;

function fill(select, labels, chosen) {
  const options = labels.map((label) => new Option(data.layers[label].title, label));
  select.replaceChildren(...options, new Option("None", ""));
  select.value = chosen ?? "";
}

function chooseSeries() {
  series = data.series[choices.series.selectedIndex];
  fill(choices.layer, series.layers, series.first);
  fill(choices.backdrop, series.backdrops, series.backdrops[0]);
  opacity.value = series.backdrops.length ? 70 : 100;
  time.max = series.frames.length - 1;
  Object.assign(view, { zoom: 1, x: 0.5, y: 0.5 });
  return show();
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
  shown = { map, layer, values, backdrop, under, marks, opacity: opacity.value / 100 };
  shown.images = paint(shown);
  const lacking = [layer && !values && label, backdrop && !under && underLabel].filter(Boolean);
  element("message").textContent = lacking.length ? `This slot has no ${lacking.join(" and no ")}.` : "";
  element("slot").textContent = frame.slot;
  element("simulated").hidden = !frame.simulated;
  element("count").textContent = `${number + 1} / ${series.frames.length}`;
  time.setAttribute("aria-valuetext", frame.slot);
  explain();
  redraw();
  document.body.dataset.shown = [choices.series.selectedIndex, number, label, underLabel].join("|");
}

function place() {
  const { width, height } = canvas.getBoundingClientRect();
  const { map } = shown;
  const scale = view.zoom * Math.min(width / map.width, height / map.height);
  return { scale, x: width / 2 - view.x * map.width * scale, y: height / 2 - view.y * map.height * scale };
}

function redraw() {
  if (!shown) return;
  const box = canvas.getBoundingClientRect();
  [canvas.width, canvas.height] = [box.width, box.height].map((side) => Math.round(side * devicePixelRatio));
  draw(canvas, shown, place(), devicePixelRatio);
  read();
}

function read() {
  const { map, backdrop, under } = shown;
  const { scale, x, y } = place();
  const [column, row] = pointer ? [pointer.x - x, pointer.y - y].map((n) => Math.floor(n / scale)) : [-1, -1];
  const inside = column >= 0 && column < map.width && row >= 0 && row < map.height;
  const pixel = inside ? map.pixels[row * map.width + column] : -1;
  if (pixel < 0 || Number.isNaN(map.latitude.at(pixel))) {
    element("position").textContent = HINT;
    element("value").textContent = "";
    return;
  }
  const degrees = (axis, sides) => `${axis.text(Math.abs(axis.at(pixel)))}°${sides[+(axis.at(pixel) >= 0)]}`;
  element("position").textContent = `${degrees(map.latitude, "SN")} ${degrees(map.longitude, "WE")}`;
  let [layer, values] = [shown.layer, shown.values];
  if (!layer && backdrop?.kind === "field") [layer, values] = [backdrop, under];
  element("value").textContent = layer ? worded(layer, values, pixel) : "";
}

const unknownWord = (layer) => (layer.kind === "field" ? "unknown" : "not determined");

function worded(layer, values, pixel) {
  const value = values ? values.at(pixel) : NaN;
  if (Number.isNaN(value)) return unknownWord(layer);
  if (layer.kind === "field") return `${values.text(value)} ${layer.units}`.trim();
  if (layer.kind === "classes") return `${value}: ${layer.classes[layer.codes.indexOf(value)]}`;
  const set = layer.flags.filter((flag) => isSet(flag, value)).map((flag) => flag.meaning);
  return `${value}: ${set.join(", ") || "none"}`;
}

function node(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

function explain() {
  const { backdrop, under } = shown;
  const layer = shown.layer ?? (backdrop?.kind === "field" ? backdrop : null);
  const entry = (meaning, colour, pattern = "") => {
    const swatch = node("span", `swatch ${pattern}`);
    if (colour) swatch.style.background = `rgb(${colour})`;
    return node("div", "", swatch, meaning);
  };
  const rows = [];
  if (layer) {
    const units = layer.kind === "bits" ? "first flag set" : layer.kind === "field" && layer.units;
    rows.push(node("strong", "", units ? `${layer.title} (${units})` : layer.title));
  }
  if (layer?.kind === "field") {
    const [bar, [low, high]] = [node("div", "bar"), layer.limits];
    bar.style.background = `linear-gradient(to right, ${layer.colours.map((c) => `rgb(${c})`)})`;
    const ticks = [low, (low + high) / 2, high].map((n) => node("span", "", +n.toPrecision(6)));
    rows.push(bar, node("div", "ticks", ...ticks));
  }
  layer?.classes.forEach((meaning, i) => {
    const drawn = isDrawn(layer, i, Boolean(under));
    rows.push(entry(drawn ? meaning : `${meaning} (see-through)`, drawn && layer.colours[i]));
  });
  if (shown.layer) rows.push(entry(unknownWord(layer), null, "hatched"));
  element("legend").replaceChildren(...rows);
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
  if (!shown) return;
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

function fit() {
  Object.assign(view, { zoom: 1, x: 0.5, y: 0.5 });
  redraw();
}

function pointOf(event) {
  const box = canvas.getBoundingClientRect();
  return { x: event.clientX - box.left, y: event.clientY - box.top };
}

canvas.onpointerdown = (event) => {
  canvas.setPointerCapture(event.pointerId);
  touches.set(event.pointerId, (pointer = pointOf(event)));
  if (shown) read();
};
canvas.onpointermove = (event) => {
  const before = touches.get(event.pointerId);
  pointer = pointOf(event);
  if (!before) return shown && read();
  touches.set(event.pointerId, pointer);
  const other = [...touches.values()].find((touch) => touch !== pointer);
  const apart = (touch) => Math.hypot(touch.x - other.x, touch.y - other.y) || 1;
  if (other) zoom(apart(pointer) / apart(before), other);
  else pan(pointer.x - before.x, pointer.y - before.y);
};
canvas.onpointerup = canvas.onpointercancel = (event) => touches.delete(event.pointerId);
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
  "+": () => zoom(1.5),
  "=": () => zoom(1.5),
  "-": () => zoom(1 / 1.5),
  0: fit,
};
const PANS = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };

document.onkeydown = (event) => {
  const { key, target } = event;
  // A control that has the focus keeps the keys that work it.
  const isSlider = [opacity, speed].includes(target) && /^(Arrow|Home|End)/.test(key);
  const isPressed = key === " " && target.matches("button:focus-visible");
  const isListed = target.matches("select") && /^(ArrowUp|ArrowDown|Home|End)/.test(key);
  if (event.ctrlKey || event.metaKey || event.altKey || isSlider || isPressed || isListed) return;
  const action = event.shiftKey && PANS[key] ? () => pan(...PANS[key]) : KEYS[key];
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
choices.series.onchange = chooseSeries;
choices.series.append(...data.series.map((one) => new Option(one.title)));
element("series-choice").hidden = data.series.length < 2;
new ResizeObserver(redraw).observe(canvas);
// Inside a report the loop plays by itself, unless the reader has asked for less motion.
const playsAtOnce = window.parent !== window && !matchMedia("(prefers-reduced-motion)").matches;
if (window.DecompressionStream) chooseSeries().then(() => playsAtOnce && togglePlay());
else element("message").textContent = "This browser is too old for the page. Use a newer one.";
