// Target reports, placed in the world and strung into tracks.
import { get } from "./api.js";
import { onScope, worldX, worldY } from "./camera.js";
import { state } from "./state.js";

/**
 * @typedef {object} Report
 * @property {number} time
 * @property {number} x NaN if it cannot be placed
 * @property {number} y
 * @property {string} kind of sensor
 * @property {string} targetKind real, simulated, vehicle, test or fixed
 * @property {string} sensor
 * @property {string} target an address, one that is not ICAO's after a ~, SAC/SIC#TRACK, or nothing for a lone plot
 * @property {number | null} track
 * @property {string | null} callsign
 * @property {string | null} squawk
 * @property {number | null} level
 * @property {number | null} speed
 * @property {number | null} course
 * @property {boolean} emergency
 * @property {boolean} extrapolated
 * @property {boolean} positionDoubtful
 * @property {boolean} levelDoubtful
 * @property {Record<string, string> | null} outliers the cause for each field that the rest of its flight refutes
 * @property {boolean} polar whether it has a range and an azimuth
 * @property {string} id STREAM.PACKET.RECORD
 */

/** Fetches reports, placed for the map or the scope, whichever is showing.
 * @param {import("./api.js").Parameters} parameters @param {AbortSignal} [signal] */
export async function fetchReports(parameters, signal) {
  const scope = state.scope;
  /** @type {{columns: string[], rows: any[][], cut: boolean}} */
  const table = await get("traffic", { sensor: scope, ...parameters }, signal);
  const at = Object.fromEntries(table.columns.map((name, i) => [name, i]));
  /** @type {Report[]} */
  const reports = table.rows.map((row) => {
    const polar = row[at.range_nm] !== null && row[at.azimuth_deg] !== null;
    const { x, y } = scope
      ? onScope(polar ? row[at.range_nm] : NaN, row[at.azimuth_deg])
      : { x: worldX(row[at.longitude] ?? NaN), y: worldY(row[at.latitude] ?? NaN) };
    return {
      time: row[at.time], x, y, kind: row[at.kind], sensor: row[at.sensor] ?? "", polar,
      target: row[at.target] ?? "", track: row[at.track_number], targetKind: row[at.target_kind],
      extrapolated: row[at.extrapolated], positionDoubtful: row[at.position_doubtful], levelDoubtful: row[at.level_doubtful],
      callsign: row[at.callsign], squawk: row[at.squawk], level: row[at.flight_level],
      speed: row[at.ground_speed_kt], course: row[at.course_deg], emergency: row[at.emergency], outliers: row[at.outliers],
      id: `${row[at.stream_id]}.${row[at.packet]}.${row[at.record]}`,
    };
  });
  return { reports, cut: table.cut };
}

/** @param {Report} report */
export const isPlaced = (report) => !Number.isNaN(report.x + report.y);

/** Its kind, for telling targets apart. Only some of a vehicle's reports may say that it is one. @param {Report} report */
export const familyOf = (report) => (report.targetKind === "vehicle" ? "real" : report.targetKind);

/** Whether its target was not where it says. @param {Report} report */
export const isMisplaced = (report) => Boolean(report.outliers?.position);

/** The placed reports of each sensor's every track. A lone plot is a track by itself.
 * @param {Report[]} reports @param {{misplaced?: boolean}} [also] misplaced reports then make tracks of their own */
export function byTrack(reports, also = {}) {
  /** @type {Map<string, Report[]>} */
  const tracks = new Map();
  for (const report of reports) {
    if (!isPlaced(report) || (isMisplaced(report) && !also.misplaced)) continue;
    const key = report.target ? `${report.target} ${report.sensor} ${report.kind} ${familyOf(report)} ${report.track} ${isMisplaced(report)}` : report.id;
    const track = tracks.get(key);
    if (track) track.push(report);
    else tracks.set(key, [report]);
  }
  return tracks;
}

/** The index of the last report at or before a time, or -1. @param {Report[]} reports @param {number} time */
export function indexAt(reports, time) {
  let [low, high] = [0, reports.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (reports[middle].time <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** Whether a line may join two reports: not across a silence, nor a jump that no aircraft could fly.
 * @param {Report} a @param {Report} b @param {number} silence */
export function joins(a, b, silence) {
  const [worldPerMillisecond, scatter] = [3e-8, 4e-5];
  return b.time - a.time <= silence && Math.abs(b.x - a.x) + Math.abs(b.y - a.y) < scatter + (b.time - a.time) * worldPerMillisecond;
}

/** Whether two reports that are current together are too far apart for one aircraft. @param {Report} a @param {Report} b */
export const areApart = (a, b) => !(a.time < b.time ? joins(a, b, Infinity) : joins(b, a, Infinity));

/** @type {Record<string, string>} */
const TAGS = { simulated: "SIM", vehicle: "VEH", test: "TEST", fixed: "FIXED" };

/** What a label adds for a target that is not real. @param {string} targetKind */
export const tagOf = (targetKind) => TAGS[targetKind] ?? "";

/** @param {Report} report */
export const isTraffic = (report) => ["real", "simulated", "vehicle"].includes(report.targetKind);

/** @param {Report} report */
export const nameOf = (report) => report.callsign || (report.target.includes("#") ? "" : report.target) || report.squawk || report.target.replace(/.*#/, "#");
