// From a position on the Earth to a pixel of the grid, and from there to the map.

// "37.57, 126.97" or "38.6°N 122.8°W"; null if it is neither.
function parsedPosition(text) {
  const angle = String.raw`\s*([+-]?\d*\.?\d+)\s*°?\s*`;
  const found = text.replaceAll("−", "-").match(new RegExp(`^${angle}([NS]?)\\s*[, ]${angle}([EW]?)\\s*$`, "i"));
  if (!found || [1, 3].some((i) => found[i].startsWith("-") && found[i + 1])) return null;
  const [latitude, longitude] = [1, 3].map((i) => found[i] * (/[SW]/i.test(found[i + 1]) ? -1 : 1));
  return Math.abs(latitude) <= 90 && longitude >= -180 && longitude <= 360 ? { latitude, longitude } : null;
}

const positionOf = (grid, pixel) => ({ latitude: grid.latitude.at(pixel), longitude: grid.longitude.at(pixel) });

function positionText({ latitude, longitude }) {
  const degrees = (angle, sides) => `${Math.abs(angle)}°${sides[+(angle >= 0)]}`;
  return `${degrees(latitude, "SN")} ${degrees(longitude > 180 ? +(longitude - 360).toFixed(6) : longitude, "WE")}`;
}

// The pixel that holds a position, or -1.
function pixelAt(grid, { latitude, longitude }) {
  const [{ gridWidth }, { size }] = [grid, grid.latitude];
  const shrink = Math.cos((latitude * Math.PI) / 180);
  const east = (i) => (((grid.longitude.at(i) - longitude + 900) % 360) - 180) * shrink;
  const north = (i) => grid.latitude.at(i) - latitude;
  let [nearest, least] = [-1, Infinity];
  for (let i = 0; i < size; i++) {
    const apart = north(i) ** 2 < least ? north(i) ** 2 + east(i) ** 2 : Infinity;
    if (apart < least) [nearest, least] = [i, apart];
  }
  if (least < 1e-18 || nearest < 0) return nearest;
  // Pixels may be slanted, so count the way from the nearest centre in columns and rows.
  const [column, row] = [nearest % gridWidth, Math.floor(nearest / gridWidth)];
  const indexOf = (across, down) => {
    const i = (row + down) * gridWidth + column + across;
    return column + across >= 0 && column + across < gridWidth && !Number.isNaN(north(i)) ? i : -1;
  };
  const side = (across, down) => {
    const sign = indexOf(across, down) >= 0 ? 1 : -1;
    const other = indexOf(sign * across, sign * down);
    return [east, north].map((axis) => sign * (axis(other) - axis(nearest)));
  };
  const [[a, b], [c, d], x, y] = [side(1, 0), side(0, 1), -east(nearest), -north(nearest)];
  const steps = [x * d - y * c, y * a - x * b].map((n) => Math.round(n / (a * d - b * c)));
  return Math.hypot(...steps) < 4 ? indexOf(...steps) : -1;
}

// The middle of where the map shows a pixel, or its nearest neighbours if it is too small to show.
function spotOf(map, pixel) {
  const [column, row] = [pixel % map.gridWidth, Math.floor(pixel / map.gridWidth)];
  let [least, x, y, count] = [Infinity, 0, 0, 0];
  map.pixels.forEach((other, i) => {
    if (other < 0) return;
    const apart = Math.abs((other % map.gridWidth) - column) + Math.abs(Math.floor(other / map.gridWidth) - row);
    if (apart < least) [least, x, y, count] = [apart, 0, 0, 0];
    if (apart === least) x += i % map.width, y += Math.floor(i / map.width), count++;
  });
  return { x: x / count + 0.5, y: y / count + 0.5 };
}

// The pixel of the grid at a spot of the map, or -1.
function pixelUnder(map, { x, y }) {
  const inside = x >= 0 && x < map.width && y >= 0 && y < map.height;
  const pixel = inside ? map.pixels[Math.floor(y) * map.width + Math.floor(x)] : -1;
  return Number.isNaN(map.latitude.at(pixel)) ? -1 : pixel;
}
