// Land and borders from Natural Earth. tools/basemap.js describes the file.
import { worldX, worldY } from "./camera.js";
import { ink } from "./colours.js";

const STEPS_PER_DEGREE = 300;

/** @typedef {{points: Float64Array, west: number, east: number, north: number, south: number}} Line */
/** @typedef {import("./camera.js").Camera} Camera */

/** @type {Line[]} */
let land = [];
/** @type {Line[]} */
let borders = [];

export async function loadBasemap() {
  const { ok, body } = await fetch("basemap.bin");
  if (!ok || !body) throw new Error("The coastlines did not load.");
  const bytes = new Uint8Array(await new Response(body.pipeThrough(new DecompressionStream("gzip"))).arrayBuffer());
  let [at, east, north] = [0, 0, 0];
  const next = () => {
    let n = 0;
    for (let shift = 0; ; shift += 7) {
      n |= (bytes[at] & 127) << shift;
      if (!(bytes[at++] > 127)) return (n >>> 1) ^ -(n & 1);
    }
  };
  const rows = Float64Array.from({ length: 180 * STEPS_PER_DEGREE + 1 }, (_, i) => worldY(i / STEPS_PER_DEGREE - 90));
  const readLine = () => {
    const line = { points: new Float64Array(2 * next()), west: Infinity, east: -Infinity, north: Infinity, south: -Infinity };
    for (let i = 0; i < line.points.length; i += 2) {
      const x = (line.points[i] = worldX((east += next()) / STEPS_PER_DEGREE));
      const y = (line.points[i + 1] = rows[(north += next()) + 90 * STEPS_PER_DEGREE]);
      line.west = Math.min(line.west, x);
      line.east = Math.max(line.east, x);
      line.north = Math.min(line.north, y);
      line.south = Math.max(line.south, y);
    }
    return line;
  };
  land = Array.from({ length: next() }, readLine);
  borders = Array.from({ length: next() }, readLine);
}

/** Traces lines, leaving out detail that is too fine or off the screen. @param {CanvasRenderingContext2D} pen @param {Camera} view @param {Line[]} lines */
function trace(pen, { left: middle, top, scale, width, height }, lines) {
  pen.beginPath();
  for (const left of [middle - 1, middle, middle + 1]) {
    for (const { points, west, east, north, south } of lines) {
      if (east < left || south < top || (west - left) * scale > width || (north - top) * scale > height || (east - west + south - north) * scale < 2) continue;
      let [lastX, lastY, lastSide] = [0, 0, 0];
      for (let i = 0; i < points.length; i += 2) {
        const x = (points[i] - left) * scale;
        const y = (points[i + 1] - top) * scale;
        const side = (x < -2 ? 1 : x > width + 2 ? 2 : 0) | (y < -2 ? 4 : y > height + 2 ? 8 : 0);
        if (i === 0) {
          pen.moveTo(x, y);
        } else if (side !== lastSide) {
          pen.lineTo((points[i - 2] - left) * scale, (points[i - 1] - top) * scale);
          pen.lineTo(x, y);
        } else if (i === points.length - 2 || (side === 0 && Math.abs(x - lastX) + Math.abs(y - lastY) > 1.5)) {
          pen.lineTo(x, y);
        } else {
          continue;
        }
        [lastX, lastY, lastSide] = [x, y, side];
      }
    }
  }
}

/** @param {CanvasRenderingContext2D} pen @param {Camera} view */
export function drawBasemap(pen, view) {
  pen.lineJoin = "round";
  trace(pen, view, land);
  pen.fillStyle = ink.land;
  pen.fill("evenodd");
  pen.strokeStyle = ink.coast;
  pen.stroke();
  trace(pen, view, borders);
  pen.strokeStyle = ink.border;
  pen.stroke();
}
