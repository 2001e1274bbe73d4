// Writes page/basemap.bin from Natural Earth's 1:10m land and borders (public domain),
// as the npm package world-atlas has them. Run it with: npm run basemap
//
// The file is gzip of zigzag varints: for land and then for borders, a count of lines;
// for each line, a count of points; for each point, its steps east and north from the one before.
import { readFileSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { feature, mesh } from "topojson-client";

const STEPS_PER_DEGREE = 300;

const world = JSON.parse(readFileSync("node_modules/world-atlas/countries-10m.json", "utf8"));
const land = feature(world, world.objects.land).features.flatMap((f) => f.geometry.coordinates.flat());
const borders = mesh(world, world.objects.countries, (a, b) => a !== b).coordinates;

// Lines run on past the antimeridian instead of jumping; a ring that circles the pole is closed through it.
function unwrapped(line, isRing) {
  let previous = line[0][0];
  const points = line.map(([lon, lat]) => [(previous = lon + 360 * Math.round((previous - lon) / 360)), lat]);
  if (isRing && Math.abs(previous - line[0][0]) > 180) points.push([previous, -90], [line[0][0], -90]);
  return points;
}

const bytes = [];
function put(number) {
  let n = (number << 1) ^ (number >> 31);
  for (; n > 127; n >>>= 7) bytes.push((n & 127) | 128);
  bytes.push(n);
}

let [x, y] = [0, 0];
for (const lines of [land, borders]) {
  put(lines.length);
  for (const line of lines) {
    const points = unwrapped(line, lines === land);
    put(points.length);
    for (const point of points) {
      const [east, north] = point.map((degrees) => Math.round(degrees * STEPS_PER_DEGREE));
      put(east - x);
      put(north - y);
      [x, y] = [east, north];
    }
  }
}
writeFileSync("page/basemap.bin", gzipSync(Uint8Array.from(bytes), { level: 9 }));
