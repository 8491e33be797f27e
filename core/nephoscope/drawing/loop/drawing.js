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

// The reverse of packed_numbers in _packing.py.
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
  const at = (i) => (counts[i] ? (counts[i] + base) / unit : NaN);
  return { size, at, text: (value) => value.toFixed(Math.max(decimals, 0)) };
}

async function unpackPicture(number) {
  const bitmap = await createImageBitmap(bytesOf(number));
  const pen = canvasOf(bitmap.width, bitmap.height).getContext("2d", { willReadFrequently: true });
  pen.drawImage(bitmap, 0, 0);
  return pen.getImageData(0, 0, bitmap.width, bitmap.height).data;
}

function mapOf(number) {
  return cached(`map ${number}`, async () => {
    const map = data.maps[number];
    const names = ["rows", "columns", "latitude", "longitude"];
    const [rows, columns, latitude, longitude] = await Promise.all(names.map((n) => unpack(map[n])));
    // The pixel of the grid that each pixel of the map shows, or -1.
    const pixels = new Int32Array(rows.size);
    for (let i = 0; i < pixels.length; i++) {
      const pixel = rows.at(i) * map.gridWidth + columns.at(i);
      pixels[i] = pixel >= 0 ? pixel : -1;
    }
    const [coast, graticule] = [new Path2D(map.coast), new Path2D(map.graticule)];
    return { ...map, pixels, latitude, longitude, coast, graticule };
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
