// The encounter on the map: both paths, the closest point, and the separation now.
import { drawSpan } from "./caption.js";
import { ink } from "./colours.js";
import { encounter, sampleAt, SIDES } from "./encounter.js";
import { clock, feet, miles, SECOND } from "./format.js";
import { indexAt, joins } from "./reports.js";
import { state } from "./state.js";

/** @typedef {import("./camera.js").Camera} Camera */
/** @typedef {import("./reports.js").Report} Report */

const LONGEST_STEP = 30 * SECOND;

/** Returns where it has written, for labels to keep clear of. @param {CanvasRenderingContext2D} pen @param {Camera} view */
export function drawEncounter(pen, view) {
  const { answer, tracks } = encounter;
  if (!answer) return [];
  const used = sampleAt(answer.moment)?.sensors ?? [];
  tracks.forEach((its, side) => {
    pen.strokeStyle = SIDES[side];
    for (const track of its) {
      drawPath(pen, view, track, 0.25, 1);
      if (track[0].sensor === used[side]) drawPath(pen, view, track.filter(({ time }) => time >= answer.from && time <= answer.to), 0.9, 1.8);
    }
  });
  Object.assign(pen, { globalAlpha: 1, lineWidth: 1 });
  const [now, { closest }] = [sampleAt(state.time), answer];
  const isAway = !closest || Math.abs(state.time - closest.time) > SECOND;
  return [
    ...(closest ? drawSeparation(pen, view, closest, closest.time, ink.alarm, `Closest, ${clock(closest.time)}: `) : []),
    ...(now && isAway ? drawSeparation(pen, view, now, state.time, ink.text, "") : []),
  ];
}

/** @param {CanvasRenderingContext2D} pen @param {Camera} view @param {Report[]} track @param {number} globalAlpha @param {number} lineWidth */
function drawPath(pen, { left, top, scale }, track, globalAlpha, lineWidth) {
  Object.assign(pen, { globalAlpha, lineWidth });
  const sound = track.filter((report) => !report.positionDoubtful);
  pen.beginPath();
  sound.forEach((report, i) => pen[i > 0 && joins(sound[i - 1], report, LONGEST_STEP) ? "lineTo" : "moveTo"]((report.x - left) * scale, (report.y - top) * scale));
  pen.stroke();
}

/** @param {CanvasRenderingContext2D} pen @param {Camera} view @param {import("./encounter.js").Sample} sample @param {number} time @param {string} colour @param {string} prefix */
function drawSeparation(pen, view, sample, time, colour, prefix) {
  const [a, b] = encounter.tracks.map((tracks, side) => placeAt(tracks.filter((track) => track[0].sensor === sample.sensors[side]), time));
  return a && b && sample.horizontal_nm !== null ? [drawSpan(pen, view, a, b, colour, `${prefix}${miles(sample.horizontal_nm)}, ${feet(sample.vertical_ft)}`)] : [];
}

/** The longest track has the say, since a short one beside it is a reflection. @param {Report[][]} tracks @param {number} time */
function placeAt(tracks, time) {
  for (const track of tracks.sort((a, b) => b.length - a.length)) {
    const index = indexAt(track, time);
    const [a, b = a] = [track[index], track[index + 1]];
    if (!a || time > b.time || !joins(a, b, LONGEST_STEP)) continue;
    const part = (time - a.time) / Math.max(1, b.time - a.time);
    return { x: a.x + part * (b.x - a.x), y: a.y + part * (b.y - a.y) };
  }
  return undefined;
}
