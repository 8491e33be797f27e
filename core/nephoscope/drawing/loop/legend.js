// Values in words, and the legend.

function meaningOf(layer, value) {
  if (Number.isNaN(value)) return layer.noValue;
  if (layer.kind === "field") return `${value} ${layer.units}`.trim();
  if (layer.kind === "classes") return layer.classes[layer.codes.indexOf(value)];
  const set = layer.flags.filter((flag) => isSet(flag, value)).map((flag) => flag.meaning);
  return set.join(", ") || "none";
}

function worded(layer, value) {
  const isCode = layer.kind !== "field" && !Number.isNaN(value);
  return `${isCode ? `${value}: ` : ""}${meaningOf(layer, value)}`;
}

function node(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

function swatch(colour, pattern = "") {
  const made = node("span", `swatch ${pattern}`);
  if (colour) made.style.background = `rgb(${colour})`;
  return made;
}

const heading = (title, units) => node("strong", "", units ? `${title} (${units})` : title);

function colourBar({ title, units, colours, limits: [low, high] }) {
  const bar = node("div", "bar");
  bar.style.background = `linear-gradient(to right, ${colours.map((c) => `rgb(${c})`)})`;
  const ticks = [low, (low + high) / 2, high].map((n) => node("span", "", +n.toPrecision(6)));
  return [heading(title, units), bar, node("div", "ticks", ...ticks)];
}

function legendOf({ layer, backdrop, under }) {
  const rows = [];
  if (layer?.kind === "field") rows.push(...colourBar(layer));
  else if (layer) {
    rows.push(heading(layer.title, layer.kind === "bits" && "first flag set"));
    layer.classes.forEach((meaning, i) => {
      const drawn = isDrawn(layer, i, Boolean(under));
      rows.push(node("div", "", swatch(drawn && layer.colours[i]), drawn ? meaning : `${meaning} (see-through)`));
    });
  }
  if (layer) rows.push(node("div", "", swatch(null, "hatched"), layer.noValue));
  if (under && backdrop.limits && backdrop !== layer) rows.push(...colourBar(backdrop));
  return rows;
}
