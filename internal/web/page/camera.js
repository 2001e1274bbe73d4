// Web Mercator. The world is a unit square, with x to the east and y to the south.
import { clamp } from "./format.js";
import { state, update } from "./state.js";

const RADIAN = Math.PI / 180;
export const EQUATOR_NM = 21639;

/** @typedef {{x: number, y: number}} Point */
/** @typedef {{left: number, top: number, scale: number, width: number, height: number}} Camera a point is at (x - left) * scale */

/** @param {number} lon */
export const worldX = (lon) => lon / 360 + 0.5;
/** @param {number} lat */
export const worldY = (lat) => 0.5 - Math.atanh(Math.sin(clamp(lat, -85.05, 85.05) * RADIAN)) / (2 * Math.PI);
/** @param {number} x @param {number} y */
export const placeOf = (x, y) => ({ lat: Math.atan(Math.sinh((0.5 - y) * 2 * Math.PI)) / RADIAN, lon: (x - 0.5) * 360 });

/** Where a range and an azimuth lie on a scope, whose sensor is in the middle of the world. @param {number} miles @param {number} azimuth */
export const onScope = (miles, azimuth) => ({
  x: 0.5 + (miles * Math.sin(azimuth * RADIAN)) / EQUATOR_NM,
  y: 0.5 - (miles * Math.cos(azimuth * RADIAN)) / EQUATOR_NM,
});

/** The point some miles along a great circle. @param {{latitude: number, longitude: number}} from @param {number} miles @param {number} azimuth */
export function travel(from, miles, azimuth) {
  const [lat, arc, course] = [from.latitude * RADIAN, (miles / 60) * RADIAN, azimuth * RADIAN];
  const sin = Math.sin(lat) * Math.cos(arc) + Math.cos(lat) * Math.sin(arc) * Math.cos(course);
  const east = Math.atan2(Math.sin(course) * Math.sin(arc) * Math.cos(lat), Math.cos(arc) - Math.sin(lat) * sin);
  return { x: worldX(from.longitude + east / RADIAN), y: worldY(Math.asin(sin) / RADIAN) };
}

/** The map's size in CSS pixels. */
export const viewport = { width: 1, height: 1 };

/** @returns {Camera} */
export function camera() {
  const scale = 256 * 2 ** (state.zoom || 2.5);
  const { width, height } = viewport;
  return { left: worldX(state.lon || 0) - width / 2 / scale, top: worldY(state.lat || 0) - height / 2 / scale, scale, width, height };
}

/** @param {Camera} view */
export const pixelsPerMile = (view) => view.scale / EQUATOR_NM / (state.scope ? 1 : Math.cos((state.lat || 0) * RADIAN));

/** @param {number} x @param {number} y @param {number} scale */
export function lookAt(x, y, scale) {
  update({ ...placeOf(clamp(x, -0.2, 1.2), clamp(y, 0, 1)), zoom: Math.log2(scale / 256) });
}

/** Zooms about a pixel. @param {number} factor */
export function zoomBy(factor, across = viewport.width / 2, down = viewport.height / 2) {
  const view = camera();
  const scale = clamp(view.scale * factor, 2 ** 9, 2 ** 26);
  lookAt(view.left + across / view.scale + (view.width / 2 - across) / scale, view.top + down / view.scale + (view.height / 2 - down) / scale, scale);
}

/** Shows some points, but for a share of strays on each side. @param {Point[]} points */
export function fit(points, { strays = 0, margin = 1.15, closest = 15 } = {}) {
  if (points.length === 0) return;
  const skip = Math.floor(points.length * strays);
  const [[west, east], [north, south]] = [points.map((p) => p.x), points.map((p) => p.y)].map((values) => {
    const sorted = Float64Array.from(values).sort();
    return [sorted[skip], sorted[sorted.length - 1 - skip]];
  });
  const scale = Math.min(viewport.width / (east - west), viewport.height / (south - north)) / margin;
  lookAt((west + east) / 2, (north + south) / 2, Number.isFinite(scale) ? clamp(scale, 2 ** 9, 256 * 2 ** closest) : 2 ** 17);
}
