// The values at the pin through time.

const CHART = { width: 260, left: 42, strip: 26, plot: 90, axis: 30 };

// A slot that lacks the layer, or does not cover the pin, gives NaN. Null if no longer wanted.
async function valuesAt(position, frames, label, isWanted) {
  const [values, pixels] = [[], new Map()];
  for (const frame of frames) {
    if (!pixels.has(frame.map)) pixels.set(frame.map, pixelAt(await gridOf(frame.map), position));
    const pixel = pixels.get(frame.map);
    const isThere = pixel >= 0 && Object.hasOwn(frame.layers, label);
    values.push(isThere ? (await unpack(frame.layers[label])).at(pixel) : NaN);
    if (!isWanted()) return null;
  }
  return values;
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// Each slot's left edge and width. They follow the clock, so a missing slot leaves a gap.
function cellsOf(frames, left) {
  const times = frames.map((frame) => frame.time);
  const steps = times.slice(1).map((time, i) => time - times[i]).filter(Boolean).sort((a, b) => a - b);
  const usual = steps[(steps.length - 1) >> 1] ?? 1;
  const scale = (CHART.width - left) / (times.at(-1) - times[0] + usual);
  return times.map((time) => ({ x: left + (time - times[0]) * scale, width: Math.max(usual * scale, 1) }));
}

function chartOf(layer, frames, values, choose) {
  const isField = layer.kind === "field";
  const [left, height] = isField ? [CHART.left, CHART.plot] : [0, CHART.strip];
  const cells = cellsOf(frames, left);
  const cellShapes = cells.map((cell, i) => {
    const fill = Number.isNaN(values[i]) ? "url(#hatching)" : isField ? "#0e1116" : `rgb(${colourOf(layer, values[i])})`;
    const words = shape("title", {}, `${clockOf(frames[i])}: ${meaningOf(layer, values[i])}`);
    return Object.assign(shape("rect", { ...cell, height, fill }, words), { onclick: () => choose(i) });
  });
  const ends = [[frames[0], left, "start"], [frames.at(-1), CHART.width, "end"]].slice(0, frames.length);
  const labels = ends.flatMap(([frame, x, anchor]) =>
    [frame.clock, frame.local].map((text, line) => shape("text", { x, y: height + 14 + 12 * line, "text-anchor": anchor }, text)));
  const viewBox = `0 -2 ${CHART.width} ${height + CHART.axis}`;
  const cursor = shape("rect", { id: "cursor", y: -1, height: height + 2 });
  const svg = shape("svg", { viewBox, role: "img", "aria-label": `${layer.title} through time` },
    ...cellShapes, ...(isField ? curveOf(cells, values) : []), ...labels, cursor);
  const moments = (isField ? extremesOf(values) : changesOf(values)).map(([i, word]) => {
    const key = isField ? "" : swatch(colourOf(layer, values[i]), Number.isNaN(values[i]) ? "hatched" : "");
    const words = node("span", "", node("strong", "", meaningOf(layer, values[i])), ` ${word} `, node("time", "", frames[i].clock));
    if (frames[i].local) words.append(" ", node("time", "", `(${frames[i].local})`));
    return Object.assign(node("button", "", key, words), { onclick: () => choose(i) });
  });
  const markSlot = (i) => ["x", "width"].forEach((name) => cursor.setAttribute(name, cells[i][name]));
  return { parts: [svg, node("div", "moments", ...moments)], markSlot };
}

const colourOf = (layer, value) => !Number.isNaN(value) && layer.colours[colourIndex(layer)(value)];
const clockOf = (frame) => (frame.local ? `${frame.clock} (${frame.local})` : frame.clock);

function changesOf(values) {
  return values.flatMap((value, i) => (i && Object.is(value, values[i - 1]) ? [] : [[i, "from"]]));
}

function extremesOf(values) {
  const known = values.filter((value) => !Number.isNaN(value));
  const [high, low] = [Math.max(...known), Math.min(...known)].map((value) => values.indexOf(value));
  return high === low ? [] : [[high, "is the highest,"], [low, "is the lowest,"]];
}

function curveOf(cells, values) {
  const known = values.filter((value) => !Number.isNaN(value));
  if (!known.length) return [];
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const yOf = (value) => CHART.plot - 6 - (CHART.plot - 12) * (high > low ? (value - low) / (high - low) : 0.5);
  let [line, dots] = ["", ""];
  values.forEach((value, i) => {
    if (Number.isNaN(value)) return;
    const { x, width } = cells[i];
    const follows = i && !Number.isNaN(values[i - 1]) && x - cells[i - 1].x < 1.5 * width;
    line += `${follows ? "L" : "M"}${x + width / 2},${yOf(value)}`;
    dots += `M${x + width / 2},${yOf(value)}h0`;
  });
  const tick = (value) => shape("text", { x: CHART.left - 4, y: yOf(value) + 3, "text-anchor": "end" }, +value.toPrecision(4));
  return [shape("path", { d: line }), shape("path", { d: dots, class: "dots" }), ...[...new Set([low, high])].map(tick)];
}
