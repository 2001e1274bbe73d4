// Measures range and bearing between two places.
import { camera, EQUATOR_NM, placeOf, worldX, worldY } from "./camera.js";
import { drawSpan } from "./caption.js";
import { ink } from "./colours.js";
import { element } from "./dom.js";
import { miles } from "./format.js";
import { state, update, watch } from "./state.js";

/** @typedef {{lat: number, lon: number}} Place */

const RADIAN = Math.PI / 180;
const [AXIS_NM, ECCENTRICITY_SQUARED] = [6378137 / 1852, 0.00669437999014];

/** While it is armed, clicks on the map set its ends. @type {{armed: boolean, start?: Place, pointer?: Place}} */
export const ruler = { armed: false };

export function attachRuler() {
  element("ruler").onclick = () => (ruler.armed || state.ruler ? clearRuler() : arm(true));
  watch(["ruler"], () => arm(false));
}

/** @param {boolean} armed */
function arm(armed) {
  Object.assign(ruler, { armed, start: undefined, pointer: undefined });
  element("ruler").ariaPressed = String(armed || Boolean(state.ruler));
  const [a, b] = ends();
  element("ruler").title = a && b ? reading(a, b) : "Measure range and bearing: click two places";
}

export function clearRuler() {
  update({ ruler: "" });
  arm(false);
}

/** @param {number} x @param {number} y in pixels */
function placeAt(x, y) {
  const { left, top, scale } = camera();
  return placeOf(left + x / scale, top + y / scale);
}

/** @param {number} x @param {number} y */
export function clickRuler(x, y) {
  const { start } = ruler;
  if (start) update({ ruler: [start, placeAt(x, y)].flatMap(({ lat, lon }) => [lat.toFixed(6), lon.toFixed(6)]).join("/") });
  else ruler.start = placeAt(x, y);
}

/** @param {number} x @param {number} y */
export function moveRuler(x, y) {
  ruler.pointer = Number.isNaN(x) ? undefined : placeAt(x, y);
}

/** @returns {(Place | undefined)[]} */
function ends() {
  if (ruler.armed) return [ruler.start, ruler.pointer ?? ruler.start];
  const numbers = state.ruler.split("/").map(Number);
  return numbers.length === 4 && numbers.every(Number.isFinite) ? [0, 2].map((i) => ({ lat: numbers[i], lon: numbers[i + 1] })) : [];
}

/** The way along WGS-84, taken as the arc over the chord. @param {Place} a @param {Place} b */
function overGround(a, b) {
  const [[x0, , z0], [x1, east, z1]] = [a, b].map(({ lat, lon }) => {
    const [sin, cos, turn] = [Math.sin(lat * RADIAN), Math.cos(lat * RADIAN), (lon - a.lon) * RADIAN];
    const radius = AXIS_NM / Math.sqrt(1 - ECCENTRICITY_SQUARED * sin * sin);
    return [radius * cos * Math.cos(turn), radius * cos * Math.sin(turn), radius * (1 - ECCENTRICITY_SQUARED) * sin];
  });
  const [sin, cos] = [Math.sin(a.lat * RADIAN), Math.cos(a.lat * RADIAN)];
  const [north, up] = [cos * (z1 - z0) - sin * (x1 - x0), cos * (x1 - x0) + sin * (z1 - z0)];
  const dip = Math.atan2(-up, Math.hypot(east, north));
  return { east, north, length: Math.hypot(east, north, up) * (dip > 1e-6 ? dip / Math.sin(dip) : 1) };
}

/** A scope is flat. @param {Place} a @param {Place} b */
function overScope(a, b) {
  const [east, north] = [(worldX(b.lon) - worldX(a.lon)) * EQUATOR_NM, (worldY(a.lat) - worldY(b.lat)) * EQUATOR_NM];
  return { east, north, length: Math.hypot(east, north) };
}

/** @param {Place} a @param {Place} b */
function reading(a, b) {
  const { east, north, length } = (state.scope ? overScope : overGround)(a, b);
  const bearing = (Math.round((Math.atan2(east, north) / RADIAN) * 10 + 3600) % 3600) / 10;
  return `${miles(length)}, ${bearing.toFixed(1).padStart(5, "0")}°`;
}

/** @param {CanvasRenderingContext2D} pen @param {import("./camera.js").Camera} view */
export function drawRuler(pen, view) {
  const [a, b] = ends();
  if (!a || !b) return [];
  const [from, to] = [a, b].map(({ lat, lon }) => ({ x: worldX(lon), y: worldY(lat) }));
  return [drawSpan(pen, view, from, to, ink.selected, reading(a, b))];
}
