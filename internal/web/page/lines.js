// The lines that flights flew, in unbroken parts.
import { get, objects } from "./api.js";
import { worldX, worldY } from "./camera.js";
import { MINUTE, SECOND } from "./format.js";
import { byTrack, indexAt, joins } from "./reports.js";
import { state } from "./state.js";

/** @typedef {import("./reports.js").Report} Report */
/** @typedef {{time: number, x: number, y: number, level: number | null}} Point */
/** @typedef {Point[]} Line */

/** A climb is drawn in steps of about this length, so that its colour can change on the way. */
const STEP = 10 * SECOND;

/** The points after one, up to the next. @param {Point} from @param {Point} to @returns {Point[]} */
function stepsTo(from, to) {
  const [low, high] = [from.level, to.level];
  if (low === null || high === null || low === high) return [to];
  const count = Math.max(1, Math.ceil((to.time - from.time) / STEP));
  return Array.from({ length: count }, (_, i) => {
    const between = (/** @type {number} */ a, /** @type {number} */ b) => a + ((b - a) * (i + 1)) / count;
    return { time: between(from.time, to.time), x: between(from.x, to.x), y: between(from.y, to.y), level: between(low, high) };
  });
}

/** Fetches stored paths. There are none in range and azimuth, nor while they wait to be made.
 * @param {import("./api.js").Parameters} parameters @param {AbortSignal} signal @returns {Promise<Line[]>} */
export async function fetchLines(parameters, signal) {
  if (state.scope) return [];
  /** @type {Line[]} */
  const lines = [];
  for (const row of objects(await get("paths", parameters, signal))) {
    const point = { time: row.time, x: worldX(row.longitude), y: worldY(row.latitude), level: row.flight_level };
    const line = lines[lines.length - 1];
    const last = line?.[line.length - 1];
    // The map ends at 180°.
    if (row.after_gap || Math.abs(point.x - last.x) > 0.5) lines.push([point]);
    else line.push(...stepsTo(last, point));
  }
  return lines;
}

/** Lines through each track's sound reports, for what has no stored path. @param {Report[]} reports @param {number} silence */
export function linesThrough(reports, silence) {
  /** @type {Line[]} */
  const lines = [];
  for (const track of byTrack(reports.filter((report) => !report.extrapolated && !report.positionDoubtful)).values()) {
    track.forEach((report, i) => {
      if (i === 0 || !joins(track[i - 1], report, silence)) lines.push([]);
      lines[lines.length - 1].push({ time: report.time, x: report.x, y: report.y, level: report.levelDoubtful ? null : report.level });
    });
  }
  return lines;
}

/** The line of the selected flight, or of the flight that the selected target is in.
 * @param {Report[]} reports of that flight or target @param {AbortSignal} signal */
export async function fetchSelectedLines(reports, signal) {
  let flight = state.flight;
  const present = reports[Math.max(0, indexAt(reports, state.time))];
  if (!flight && present?.target) {
    flight = objects(await get("flight", { target: present.target, kind: present.targetKind, time: present.time }, signal))[0].flight;
  }
  const lines = flight ? await fetchLines({ flight }, signal) : [];
  return lines.length > 0 ? lines : linesThrough(reports, MINUTE);
}
