// What lies under the targets. It is slow to draw, so while the map moves the last picture is moved with it.
import { archive, sensorName, siteAt } from "./archive.js";
import { drawBasemap } from "./basemap.js";
import { camera, onScope, pixelsPerMile, travel } from "./camera.js";
import { drawCaption } from "./caption.js";
import { ink, sensorColour } from "./colours.js";
import { find, surface } from "./dom.js";
import { roundStep } from "./format.js";
import { drawOverlay } from "./overlay.js";
import { drawPaths } from "./paths.js";
import { state } from "./state.js";
import { drawTiles } from "./tiles.js";

/** @typedef {import("./camera.js").Camera} Camera */

const RADAR_CATEGORIES = [1, 2, 7, 34, 48];
const canvas = find("backdrop", HTMLCanvasElement);
let drawn = camera();
let timer = 0;

/** Where the names of sensors and rings are, for labels to keep clear of. @type {import("./labels.js").Box[]} */
export const captions = [];

export function moveBackdrop() {
  const { left, top, scale } = camera();
  canvas.style.transform = `translate(${(drawn.left - left) * scale}px, ${(drawn.top - top) * scale}px) scale(${scale / drawn.scale})`;
  clearTimeout(timer);
  timer = setTimeout(drawBackdrop, 90);
}

export function drawBackdrop() {
  clearTimeout(timer);
  const { pen } = surface(canvas);
  drawn = camera();
  canvas.style.transform = "";
  captions.length = 0;
  if (!state.scope) {
    drawBasemap(pen, drawn);
    drawTiles(pen, drawn, moveBackdrop);
    captions.push(...drawOverlay(pen, drawn));
  }
  drawPaths(pen, drawn);
  if (state.scope) {
    drawSensor(pen, drawn, state.scope, onScope, true);
    return;
  }
  const sited = [...archive.sensors.values()].flatMap((sensor) => {
    const site = siteAt(sensor, state.time);
    if (!site) return [];
    const { x, y } = travel(site, 0, 0);
    return [{ sensor, site, distance: Math.hypot((x - drawn.left) * drawn.scale - drawn.width / 2, (y - drawn.top) * drawn.scale - drawn.height / 2) }];
  });
  // Rings around every radar would be a mesh: they go to the chosen one, or else the one nearest the middle.
  const radars = sited.filter(({ sensor }) => sensor.categories.some((c) => RADAR_CATEGORIES.includes(c)));
  const ringed = sited.find(({ sensor }) => sensor.id === state.sensor) ?? radars.sort((a, b) => a.distance - b.distance)[0];
  for (const one of sited) drawSensor(pen, drawn, one.sensor.id, (miles, azimuth) => travel(one.site, miles, azimuth), one === ringed);
}

/** @param {CanvasRenderingContext2D} pen @param {Camera} view @param {string} id @param {typeof onScope} place @param {boolean} ringed */
function drawSensor(pen, view, id, place, ringed) {
  /** @param {number} miles @param {number} azimuth @returns {[number, number]} */
  const pixel = (miles, azimuth) => {
    const { x, y } = place(miles, azimuth);
    return [(x - view.left) * view.scale, (y - view.top) * view.scale];
  };
  const step = Math.min(100, roundStep(85 / pixelsPerMile(view)));
  const reach = Math.min(state.scope ? 300 : 200, step * 10);
  pen.textAlign = "center";
  pen.strokeStyle = "#7f9dbd24";
  pen.fillStyle = "#62768d";
  for (let ring = 1; ringed && ring * step <= reach && step * pixelsPerMile(view) > 30; ring++) {
    pen.beginPath();
    for (let azimuth = 0; azimuth <= 360; azimuth += 2) pen.lineTo(...pixel(ring * step, azimuth));
    pen.stroke();
    const [x, y] = pixel(ring * step, 105);
    if (ring % 2 !== 0 && reach > 4 * step) continue;
    pen.fillText(`${Number((ring * step).toPrecision(3))} NM`, x, y - 5);
    captions.push({ x: x - 20, y: y - 15, width: 40, height: 12 });
  }
  for (let azimuth = 0; state.scope && azimuth < 360; azimuth += 30) {
    pen.beginPath();
    pen.moveTo(...pixel(step, azimuth));
    pen.lineTo(...pixel(reach, azimuth));
    pen.stroke();
    pen.fillText(`${String(azimuth).padStart(3, "0")}°`, ...pixel((0.46 * Math.min(view.width, view.height)) / pixelsPerMile(view), azimuth));
  }
  const [x, y] = pixel(0, 0);
  pen.strokeStyle = sensorColour(id);
  pen.fillStyle = ink.sea;
  pen.beginPath();
  for (const [dx, dy] of [[0, -6], [5.5, 4], [-5.5, 4]]) pen.lineTo(x + dx, y + dy);
  pen.closePath();
  pen.fill();
  pen.stroke();
  captions.push({ ...drawCaption(pen, sensorName(id), x, y + 14, ink.muted), y: y - 6, height: 27 });
}
