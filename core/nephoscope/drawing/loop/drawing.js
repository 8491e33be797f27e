// Unpacking the arrays, and painting one frame.

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const PLAIN = [74, 84, 96];
const unpacked = new Map();

function cached(key, make) {
  const value = unpacked.get(key) ?? make();
  unpacked.delete(key);
  unpacked.set(key, value);
  if (unpacked.size > 16) unpacked.delete(unpacked.keys().next().value);
  return value;
}

function bytesOf(number) {
  const text = atob(element(`array-${number}`).textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Blob([bytes]);
}

// The reverse of packed_numbers in packing.py.
async function unpack(number) {
  const stream = bytesOf(number).stream().pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(stream).arrayBuffer();
  const [width, size, differences, base, decimals] = new Int32Array(buffer, 0, 5);
  const planes = new Uint8Array(buffer, 20);
  const counts = new Int32Array(size);
  for (let start = 0, shift = 0; start < planes.length; start += size, shift += 8) {
    for (let i = 0; i < size; i++) counts[i] |= planes[start + i] << shift;
  }
  for (let i = 0; i < size; i++) counts[i] = (counts[i] >>> 1) ^ -(counts[i] & 1);
  if (differences > 1) for (let i = width; i < size; i++) counts[i] += counts[i - width];
  if (differences > 0) {
    for (let row = 0; row < size; row += width) {
      for (let i = row + 1; i < row + width; i++) counts[i] += counts[i - 1];
    }
  }
  const unit = 10 ** decimals;
  const valueOf = decimals < 0 ? (steps) => steps * 10 ** -decimals : (steps) => steps / unit;
  const at = (i) => (counts[i] ? valueOf(counts[i] + base) : NaN);
  return { size, at };
}

async function unpackPicture(number) {
  const bitmap = await createImageBitmap(bytesOf(number));
  const pen = canvasOf(bitmap.width, bitmap.height).getContext("2d", { willReadFrequently: true });
  pen.drawImage(bitmap, 0, 0);
  return pen.getImageData(0, 0, bitmap.width, bitmap.height).data;
}

async function gridOf(number) {
  const map = data.maps[number];
  const [latitude, longitude] = await Promise.all([map.latitude, map.longitude].map(unpack));
  return { gridWidth: map.gridWidth, latitude, longitude };
}

function mapOf(number) {
  return cached(`map ${number}`, async () => {
    const map = data.maps[number];
    const [rows, columns, grid] = await Promise.all([unpack(map.rows), unpack(map.columns), gridOf(number)]);
    // The pixel of the grid that each pixel of the map shows, or -1.
    const pixels = new Int32Array(rows.size);
    for (let i = 0; i < pixels.length; i++) {
      const pixel = rows.at(i) * map.gridWidth + columns.at(i);
      pixels[i] = pixel >= 0 ? pixel : -1;
    }
    const paths = [map.coast, map.borders, map.gridLines.map((line) => line.path).join("")];
    const [coast, borders, graticule] = paths.map((path) => new Path2D(path));
    const gridLines = map.gridLines.map(({ text, path }) => ({
      text, points: path.split(/[M ]/).slice(1).map((pair) => pair.split(",").map(Number)),
    }));
    return { ...map, ...grid, pixels, coast, borders, graticule, gridLines };
  });
}

function layerOf(frame, label) {
  if (!Object.hasOwn(frame.layers, label)) return null;
  const number = frame.layers[label];
  return cached(number, () => (data.layers[label].kind === "picture" ? unpackPicture : unpack)(number));
}

function canvasOf(width, height) {
  return Object.assign(document.createElement("canvas"), { width, height });
}

const isSet = (flag, value) =>
  flag.wanted === null ? (value & flag.mask) !== 0 : (value & flag.mask) === flag.wanted;

// A function from a known value to its row of the layer's colours.
function colourIndex(layer) {
  const count = layer.colours.length;
  if (layer.kind === "classes") return (value) => layer.codes.indexOf(value);
  if (layer.kind === "bits") {
    const flags = layer.flags.slice(0, count - 1);
    return (value) => flags.findIndex((flag) => isSet(flag, value)) + 1;
  }
  const [low, high] = layer.limits;
  return (value) => Math.max(0, Math.min(count - 1, Math.floor(((value - low) * count) / (high - low))));
}

// Over a picture, classes such as "clear" are left see-through.
function isDrawn(layer, index, hasBackdrop) {
  if (!hasBackdrop || layer.kind === "field") return true;
  return layer.kind === "bits" ? index > 0 : layer.overlaid.includes(layer.codes[index]);
}

// The frame as an image of the map's pixels, and an image of where the layer is unknown.
function paint({ map, layer, values, backdrop, under, opacity }) {
  const size = map.latitude.size;
  const colours = new Uint8ClampedArray(4 * size);
  const gaps = new Uint8ClampedArray(4 * size);
  const grey = under && backdrop.kind !== "picture" && colourIndex(backdrop);
  const indexOf = layer && colourIndex(layer);
  const drawn = layer?.colours.map((colour, i) => isDrawn(layer, i, Boolean(under)) && colour);
  for (let i = 0, at = 0; i < size; i++, at += 4) {
    let [red, green, blue] = PLAIN;
    if (grey) {
      const value = under.at(i);
      if (value === value) [red, green, blue] = backdrop.colours[grey(value)];
    } else if (under && under[at + 3] > 127) {
      red = under[at], green = under[at + 1], blue = under[at + 2];
    }
    if (layer) {
      const value = values ? values.at(i) : NaN;
      const colour = value === value && drawn[indexOf(value)];
      if (value !== value) gaps[at + 3] = 255;
      if (colour) {
        red += opacity * (colour[0] - red);
        green += opacity * (colour[1] - green);
        blue += opacity * (colour[2] - blue);
      }
    }
    colours[at] = red, colours[at + 1] = green, colours[at + 2] = blue, colours[at + 3] = 255;
  }
  return [colours, gaps].map((bytes) => projected(map, bytes));
}

function projected({ width, height, pixels }, bytes) {
  const image = new ImageData(width, height);
  const [from, to] = [new Uint32Array(bytes.buffer), new Uint32Array(image.data.buffer)];
  for (let i = 0; i < pixels.length; i++) if (pixels[i] >= 0) to[i] = from[pixels[i]];
  const canvas = canvasOf(width, height);
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

// Lines in the pixels of the screen, so that they look the same at every zoom.
function hatching(ratio) {
  const side = Math.round(9 * ratio);
  const tile = canvasOf(side, side);
  const pen = Object.assign(tile.getContext("2d"), { strokeStyle: "#d9a0d4", lineWidth: ratio });
  pen.stroke(new Path2D(`M0,${side} ${side},0`));
  return tile;
}

// `place` says where the map's corner lies on the canvas, and how large its pixels are there.
function draw(canvas, shown, place, ratio) {
  const pen = canvas.getContext("2d");
  const { map, images, opacity, marks, layer } = shown;
  const onMap = () => pen.setTransform(new DOMMatrix().scale(ratio).translate(place.x, place.y).scale(place.scale));
  const stroke = (path, strokeStyle, width) => {
    Object.assign(pen, { strokeStyle, lineWidth: width / place.scale, lineJoin: "round" }).stroke(path);
  };
  pen.resetTransform();
  pen.clearRect(0, 0, canvas.width, canvas.height);
  pen.save();
  pen.imageSmoothingEnabled = place.scale * ratio < 1;
  onMap();
  pen.clip(new Path2D(`M0,0H${map.width}V${map.height}H0Z`));
  pen.globalAlpha = Math.min(1, opacity * 1.2);
  pen.drawImage(images[1], 0, 0);
  pen.resetTransform();
  Object.assign(pen, { globalAlpha: 1, globalCompositeOperation: "source-in" });
  pen.fillStyle = pen.createPattern(hatching(ratio), "repeat");
  pen.fillRect(0, 0, canvas.width, canvas.height);
  onMap();
  pen.globalCompositeOperation = "destination-over";
  pen.drawImage(images[0], 0, 0);
  pen.globalCompositeOperation = "source-over";
  stroke(map.graticule, "#9999", 0.6);
  stroke(map.coast, "#1a1a1ad0", 2.4);
  stroke(map.coast, "#ffffff", 1);
  stroke(map.borders, "#1a1a1ab0", 2.2);
  pen.setLineDash([6, 2, 1.5, 2].map((length) => length / place.scale));
  stroke(map.borders, "#ffffff", 1);
  pen.setLineDash([]);
  pen.globalAlpha = Math.min(1, opacity * 1.5);
  for (const [x, y] of marks) {
    // A ring, so that the pixel itself can still be seen.
    const ring = new Path2D();
    ring.arc(x, y, 6 / place.scale, 0, 2 * Math.PI);
    stroke(ring, "#1a1a1a", 3.5);
    stroke(ring, `rgb(${layer.colours[layer.codes.indexOf(1)]})`, 2);
  }
  pen.restore();
}

// The pin, the places and the names of the grid lines, which keep their size at every zoom.
function annotate(canvas, map, pinSpot, place, ratio) {
  const pen = canvas.getContext("2d");
  const onScreen = (x, y) => [place.x + x * place.scale, place.y + y * place.scale];
  const [left, top] = onScreen(0, 0).map((n) => Math.max(n, 0));
  const [right, bottom] = onScreen(map.width, map.height).map((n, i) => Math.min(n, [canvas.width, canvas.height][i] / ratio));
  const isSeen = ([x, y]) => x >= left && x <= right && y >= top && y <= bottom;
  const taken = [];
  // Text that would cover earlier text is left out.
  const write = (text, x, y, anchor) => {
    const { width } = pen.measureText(text);
    x = Math.max(left + 3, Math.min(right - width - 3, x - anchor * width));
    y = Math.max(top + 9, Math.min(bottom - 9, y));
    if (taken.some((box) => x < box.x + box.width + 6 && box.x < x + width + 6 && Math.abs(y - box.y) < 14)) return;
    taken.push({ x, y, width });
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  };
  pen.save();
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  Object.assign(pen, { strokeStyle: "#1a1a1a", fillStyle: "#ffffff", lineWidth: 3, lineJoin: "round", textBaseline: "middle" });
  pen.font = "bold 12px system-ui, sans-serif";
  for (const { x, y, text } of map.places) {
    const [across, down] = onScreen(x, y);
    if (!isSeen([across, down])) continue;
    pen.strokeRect(across - 2.5, down - 2.5, 5, 5);
    pen.fillRect(across - 2.5, down - 2.5, 5, 5);
    const isLeft = across + 8 + pen.measureText(text).width > right;
    write(text, across + (isLeft ? -8 : 8), down, +isLeft);
  }
  pen.font = "11px system-ui, sans-serif";
  for (const { text, points } of map.gridLines) {
    const seen = points.map((point) => onScreen(...point)).filter(isSeen);
    if (seen.length < 2) continue;
    const [first, last] = [seen[0], seen.at(-1)];
    const isUpright = Math.abs(first[1] - last[1]) > Math.abs(first[0] - last[0]);
    write(text, ...((isUpright ? first[1] > last[1] : first[0] < last[0]) ? first : last), isUpright ? 0.5 : 0);
  }
  if (pinSpot) {
    const marker = new Path2D("M0,0L-7,-14A8,8 0 1 1 7,-14Z");
    pen.translate(...onScreen(pinSpot.x, pinSpot.y));
    Object.assign(pen, { strokeStyle: "#ffffff", fillStyle: "#e0218a" }).stroke(marker);
    pen.fill(marker);
  }
  pen.restore();
}
