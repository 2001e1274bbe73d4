// The encounter on the map: both paths, the closest point, and the separation now.
import { drawSpan } from "./caption.js";
import { ink } from "./colours.js";
import { encounter, sampleAt, SIDES } from "./encounter.js";
import { clock, SECOND } from "./format.js";
import { apart } from "./limits.js";
import { indexAt, joins } from "./reports.js";
import { state } from "./state.js";

/** @typedef {import("./camera.js").Camera} Camera */
/** @typedef {import("./reports.js").Report} Report */
/** @typedef {{time: number, x: number, y: number}} Place */

const LONGEST_STEP = 30 * SECOND;

/** @param {Report} report */
const isSound = (report) => !report.positionDoubtful && !report.extrapolated;

/** Returns where it has written, for labels to keep clear of. @param {CanvasRenderingContext2D} pen @param {Camera} view */
export function drawEncounter(pen, view) {
  const { answer, lines } = encounter;
  if (!answer) return [];
  lines.forEach((its, side) => {
    pen.strokeStyle = SIDES[side];
    for (const line of its) {
      drawLine(pen, view, line, 0.35, 1);
      drawLine(pen, view, partOf(line, answer), 0.9, 1.8);
    }
  });
  Object.assign(pen, { globalAlpha: 1, lineWidth: 1 });
  const [now, { closest }] = [sampleAt(state.time), answer];
  const away = closest ? Math.abs(state.time - closest.time) : Infinity;
  // Just before and after the closest point, the two captions would lie on each other.
  const isCrowded = away > 0 && away < LONGEST_STEP / 2;
  return [
    ...(closest && !(isCrowded && now) ? drawSeparation(pen, view, closest, closest.time, ink.alarm, `Closest, ${clock(closest.time)}: `) : []),
    ...(now && away > 0 ? drawSeparation(pen, view, now, state.time, ink.text, "") : []),
  ];
}

/** @param {Place} a @param {Place} b @param {number} time @returns {Place} */
function between(a, b, time) {
  const part = (time - a.time) / Math.max(1, b.time - a.time);
  return { time, x: a.x + part * (b.x - a.x), y: a.y + part * (b.y - a.y) };
}

/** @param {Place[]} line @param {{from: number, to: number}} range */
const partOf = (line, { from, to }) => line.slice(1).flatMap((b, i) => {
  const a = line[i];
  return b.time < from || a.time > to ? [] : [between(a, b, Math.max(a.time, from)), between(a, b, Math.min(b.time, to))];
});

/** @param {CanvasRenderingContext2D} pen @param {Camera} view @param {Place[]} line @param {number} globalAlpha @param {number} lineWidth */
function drawLine(pen, { left, top, scale }, line, globalAlpha, lineWidth) {
  Object.assign(pen, { globalAlpha, lineWidth });
  pen.beginPath();
  for (const { x, y } of line) pen.lineTo((x - left) * scale, (y - top) * scale);
  pen.stroke();
}

/** @param {CanvasRenderingContext2D} pen @param {Camera} view @param {import("./encounter.js").Sample} sample @param {number} time @param {string} colour @param {string} prefix */
function drawSeparation(pen, view, sample, time, colour, prefix) {
  const [a, b] = encounter.tracks.map((tracks, side) => placeAt(tracks.filter((track) => track[0].sensor === sample.sensors[side]), time));
  return a && b && sample.horizontal_nm !== null ? [drawSpan(pen, view, a, b, colour, prefix + apart(sample))] : [];
}

/** The longest track has the say, since a short one beside it is a reflection. @param {Report[][]} tracks @param {number} time */
function placeAt(tracks, time) {
  for (const track of tracks.map((all) => all.filter(isSound)).sort((a, b) => b.length - a.length)) {
    const index = indexAt(track, time);
    const [a, b = a] = [track[index], track[index + 1]];
    if (a && time <= b.time && joins(a, b, LONGEST_STEP)) return between(a, b, time);
  }
  return undefined;
}
