// The moving picture: targets with their trails, and the selected aircraft's path.
import { flight, isOfFlight } from "./aircraft.js";
import { captions } from "./backdrop.js";
import { camera, pixelsPerMile } from "./camera.js";
import { colourOf, ink } from "./colours.js";
import { find, surface } from "./dom.js";
import { drawEncounter } from "./encounter-map.js";
import { sideOf, SIDES } from "./encounter.js";
import { SECOND } from "./format.js";
import { drawLabels } from "./labels.js";
import { areApart, familyOf, indexAt, isMisplaced, isTraffic, joins } from "./reports.js";
import { drawRuler } from "./ruler.js";
import { state } from "./state.js";
import { patience, traffic } from "./traffic.js";

/** @typedef {import("./reports.js").Report} Report */
/** @typedef {import("./camera.js").Camera} Camera */
/**
 * @typedef {object} Target
 * @property {string} key
 * @property {string} place tells it from others with that key
 * @property {number} x in pixels
 * @property {number} y
 * @property {Report} report its latest, which is track[index]
 * @property {Report[]} track
 * @property {number} index
 * @property {string} colour
 * @property {boolean} chosen
 * @property {import("./labels.js").Box} [label]
 */

const canvas = find("targets", HTMLCanvasElement);

export const picture = {
  /** Those on the screen. @type {Target[]} */
  targets: [],
  /** The latest report of each sensor's every track, on the screen or not. @type {Report[]} */
  current: [],
  hovered: "",
  /** The page's own furniture on the map. @type {import("./labels.js").Box[]} */
  obstacles: [],
};

/** Finds where targets are. Between two reports a target moves evenly; it is never carried beyond its last. @param {Camera} view */
function locate({ left, top, scale, width, height }) {
  const { time } = state;
  const silence = patience();
  /** @type {Map<string, Target>} */
  const targets = new Map();
  picture.current = [];
  for (const track of traffic.tracks) {
    const index = indexAt(track, time);
    const report = track[index];
    if (!report || time - report.time > silence) continue;
    picture.current.push(report);
    const key = report.target || report.id;
    const next = track[index + 1] && joins(report, track[index + 1], silence) ? track[index + 1] : undefined;
    // A false position is shown beside its target, and never instead of it.
    let place = `${familyOf(report)} ${key} ${isMisplaced(report)}`;
    let rival = targets.get(place);
    if (rival && rival.report.sensor === report.sensor && rival.report.track !== report.track && areApart(rival.report, report)) {
      rival = targets.get((place += ` ${report.track}`));
    }
    // A sensor that has lost the target gives way to one that still sees it.
    if (rival && !(next && !rival.track[rival.index + 1] && !state.live)) continue;
    const part = next ? (time - report.time) / (next.time - report.time) : 0;
    const x = (report.x + (next ? (next.x - report.x) * part : 0) - left) * scale;
    const y = (report.y + (next ? (next.y - report.y) * part : 0) - top) * scale;
    if (x < -20 || y < -20 || x > width + 20 || y > height + 20) continue;
    const side = sideOf(report);
    const selected = side >= 0 || key === state.target || isOfFlight(key) || key === state.report;
    const colour = isMisplaced(report) ? ink.muted : selected && !report.emergency ? SIDES[side] ?? ink.selected : colourOf(report);
    targets.set(place, { key, place, x, y, report, track, index, colour, chosen: selected || key === picture.hovered });
  }
  return [...targets.values()];
}

export function drawTargets() {
  const { pen } = surface(canvas);
  const view = camera();
  const targets = (picture.targets = locate(view));
  const crowded = targets.length > 500;
  drawFlight(pen, view);
  const written = [...drawEncounter(pen, view), ...drawRuler(pen, view)];
  for (const [colour, group] of Map.groupBy(targets, (target) => target.colour)) {
    pen.fillStyle = pen.strokeStyle = colour;
    for (const target of group) drawTrail(pen, view, target, crowded ? 3 : 60);
    pen.globalAlpha = 1;
    for (const target of group) drawSymbol(pen, target, crowded ? 0 : pixelsPerMile(view));
  }
  drawLabels(pen, view, targets, [...written, ...captions, ...picture.obstacles], state.labels);
}

/** A dot for each earlier report. @param {CanvasRenderingContext2D} pen @param {Camera} view @param {Target} target @param {number} most */
function drawTrail(pen, { left, top, scale }, target, most) {
  let { x: lastX, y: lastY } = target;
  const length = state.trail * SECOND;
  for (let i = target.index; i >= 0 && most > 0 && state.time - target.track[i].time < length; i--) {
    const report = target.track[i];
    const x = (report.x - left) * scale;
    const y = (report.y - top) * scale;
    if (Math.abs(x - lastX) + Math.abs(y - lastY) < 3) continue;
    pen.globalAlpha = 0.85 - (0.65 * (state.time - report.time)) / length;
    pen.fillRect(x - 1, y - 1, 2, 2);
    lastX = x;
    lastY = y;
    most--;
  }
}

/** @param {CanvasRenderingContext2D} pen @param {number} x @param {number} y @param {number[][]} lines each from one corner to another */
function drawOutline(pen, x, y, lines) {
  pen.beginPath();
  for (const [fromX, fromY, toX, toY] of lines) {
    pen.moveTo(x + fromX, y + fromY);
    pen.lineTo(x + toX, y + toY);
  }
  pen.stroke();
}

const CROSS = [[-4, -4, 4, 4], [-4, 4, 4, -4]];

/** @param {CanvasRenderingContext2D} pen @param {Target} target @param {number} mile in pixels, or 0 for no speed vector */
function drawSymbol(pen, { x, y, report, chosen }, mile) {
  const half = report.target && mile ? 3 : 2;
  if (report.positionDoubtful) drawOutline(pen, x, y, CROSS);
  else if (report.extrapolated) pen.strokeRect(x - 3, y - 3, 6, 6);
  else if (!isTraffic(report)) drawOutline(pen, x, y, [[0, -5, 5, 4], [5, 4, -5, 4], [-5, 4, 0, -5]]);
  else pen.fillRect(x - half, y - half, 2 * half, 2 * half);
  if (mile && report.speed && report.course !== null && !isMisplaced(report)) {
    // Where half a minute will take it.
    const [length, course] = [Math.min(60, (report.speed / 120) * mile), (report.course * Math.PI) / 180];
    pen.beginPath();
    pen.moveTo(x, y);
    pen.lineTo(x + length * Math.sin(course), y - length * Math.cos(course));
    pen.stroke();
  }
  if (chosen || report.emergency) {
    pen.beginPath();
    pen.arc(x, y, 9, 0, 2 * Math.PI);
    pen.stroke();
  }
}

/** @param {CanvasRenderingContext2D} pen @param {Camera} view */
function drawFlight(pen, { left, top, scale }) {
  pen.strokeStyle = pen.fillStyle = ink.selected;
  pen.globalAlpha = 0.7;
  pen.beginPath();
  for (const line of flight.lines) line.forEach(({ x, y }, i) => pen[i > 0 ? "lineTo" : "moveTo"]((x - left) * scale, (y - top) * scale));
  pen.stroke();
  pen.globalAlpha = 1;
  for (const track of flight.tracks) {
    let [lastX, lastY] = [Infinity, Infinity];
    for (const report of track) {
      const [x, y] = [(report.x - left) * scale, (report.y - top) * scale];
      if (report.id === state.report) pen.strokeRect(x - 5, y - 5, 10, 10);
      if (Math.abs(x - lastX) + Math.abs(y - lastY) < 6) continue;
      pen.fillRect(x - 1.25, y - 1.25, 2.5, 2.5);
      [lastX, lastY] = [x, y];
    }
  }
  pen.strokeStyle = ink.muted;
  for (const { x, y } of flight.misplaced) drawOutline(pen, (x - left) * scale, (y - top) * scale, CROSS);
}

/** The report at a pixel: a target's latest, or one on the selected path. @param {number} x @param {number} y */
export function reportAt(x, y) {
  const { left, top, scale } = camera();
  /** @type {Report | undefined} */
  let found;
  let nearest = 12;
  /** @param {Report} report @param {number} distance */
  const consider = (report, distance) => {
    if (distance < nearest) [found, nearest] = [report, distance];
  };
  for (const { report, label, x: across, y: down } of picture.targets) {
    consider(report, Math.hypot(across - x, down - y) - 3);
    if (label && x >= label.x && y >= label.y && x <= label.x + label.width && y <= label.y + label.height) consider(report, 4);
  }
  for (const report of [...flight.tracks, flight.misplaced].flat()) consider(report, Math.hypot((report.x - left) * scale - x, (report.y - top) * scale - y));
  return found;
}
