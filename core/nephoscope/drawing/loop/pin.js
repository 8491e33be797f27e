// The pin: a position on the Earth, which stays while the map, the layer and the time change.

const HINT = "Click or tap the map to pin a place.";
const NEAR_A_PLACE = 12;
const typed = element("place");
let pin, chart;

// `position` may have a name. Null takes the pin away.
function setPin(position) {
  pin = position && { position, located: new Map() };
  pointer = null;
  typed.value = position ? (position.name ?? positionText(position)) : "";
  element("unpin").disabled = !pin;
  element("pin-fault").textContent = "";
  trace();
  redraw();
}

// The pin's pixel in the slot that is shown, and its spot on the map. Null if it has none.
function pinned() {
  if (!pin) return null;
  const { map, frame } = shown;
  if (!pin.located.has(frame.map)) {
    const pixel = pixelAt(map, pin.position);
    pin.located.set(frame.map, pixel < 0 ? null : { pixel, ...spotOf(map, pixel) });
  }
  return pin.located.get(frame.map);
}

function pinAt(point) {
  const [{ map }, spot, { scale }] = [shown, spotUnder(point), place()];
  const apart = (mark) => Math.hypot(mark.x - spot.x, mark.y - spot.y) * scale;
  const [mark] = map.places.filter((one) => apart(one) < NEAR_A_PLACE).sort((a, b) => apart(a) - apart(b));
  const pixel = pixelUnder(map, spot);
  if (mark) setPin(data.places.find((one) => one.name === mark.text));
  else if (pixel >= 0) setPin(positionOf(map, pixel));
}

// To the next pixel in one direction of the screen. With no pin, one is put in the middle.
function movePin(across, down) {
  const [{ map }, from] = [shown, pinned()];
  if (!from) return pinAt({ x: canvas.clientWidth / 2, y: canvas.clientHeight / 2 });
  let [pixel, far] = [from.pixel, 0];
  while (pixel === from.pixel) pixel = pixelUnder(map, { x: from.x + across * ++far, y: from.y + down * far });
  if (pixel >= 0) setPin(positionOf(map, pixel));
  revealPin();
}

function revealPin() {
  const [spot, { scale, x, y }] = [pinned(), place()];
  if (!spot) return;
  const [across, down] = [x + spot.x * scale, y + spot.y * scale];
  const isSeen = across > 0 && across < canvas.clientWidth && down > 0 && down < canvas.clientHeight;
  if (!isSeen) pan(canvas.clientWidth / 2 - across, canvas.clientHeight / 2 - down);
}

function pinTyped(event) {
  event.preventDefault();
  const text = typed.value.trim();
  const position = data.places.find((one) => one.name.trim().toLowerCase() === text.toLowerCase()) ?? parsedPosition(text);
  setPin(position);
  revealPin();
  if (position || !text) return typed.blur();
  typed.value = text;
  element("pin-fault").textContent = "Give the latitude and then the longitude, such as 37.46, 126.44.";
}

// The chart follows the pin, the area and the layer.
async function trace() {
  const label = shown.readLabel;
  if (chart?.pin !== pin || chart?.label !== label || chart?.series !== series) {
    const request = (chart = { pin, label, series });
    element("chart").replaceChildren(pin && !label ? "Choose a layer to see its values here." : "");
    const values = pin && label && (await valuesAt(pin.position, series.frames, label, () => chart === request));
    if (!values) return;
    Object.assign(chart, chartOf(data.layers[label], series.frames, values, (i) => step(i - time.value)));
    element("chart").replaceChildren(...chart.parts);
  }
  chart.markSlot?.(shown.number);
}

// Under the mouse while it is on the map, and else at the pin.
function read() {
  const { map, readLabel, readValues } = shown;
  const hovered = pointer ? pixelUnder(map, spotUnder(pointer)) : -1;
  const pixel = hovered >= 0 ? hovered : (pinned()?.pixel ?? -1);
  const nothing = pin ? "The pin is outside this slot's image." : HINT;
  element("position").textContent = pixel < 0 ? nothing : positionText(positionOf(map, pixel));
  element("position").className = hovered < 0 && pixel >= 0 ? "pinned" : "";
  const value = readValues ? readValues.at(pixel) : NaN;
  element("value").textContent = pixel >= 0 && readLabel ? worded(data.layers[readLabel], value) : "";
}
