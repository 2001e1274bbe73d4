// What the archive holds, kept up to date while it grows.
import { get, objects } from "./api.js";
import { clamp, MINUTE, SECOND } from "./format.js";

/** @typedef {{latitude: number, longitude: number, valid_from: number | null}} Site */
/** @typedef {{id: string, name: string, index: number, categories: number[], sites: Site[]}} Sensor */

export const archive = {
  from: NaN,
  to: NaN,
  recent: NaN,
  reports: 0,
  /** Whether the newest report is from about now. */
  current: false,
  tiles: "",
  credit: "",
  /** The built-in sets of limits. @type {string[]} */
  limits: [],
  /** @type {Map<string, Sensor>} */
  sensors: new Map(),
  /** When it was last seen to have grown, by performance.now(). */
  grewAt: 0,
};

export async function refreshArchive() {
  const answer = await get("archive");
  if (answer.reports !== archive.reports) archive.grewAt = performance.now();
  /** @type {Map<string, Sensor>} */
  const sensors = new Map();
  for (const row of objects(answer.sensors)) {
    /** @type {Sensor} */
    const sensor = sensors.get(row.sensor) ?? { id: row.sensor, name: "", index: sensors.size, categories: row.categories, sites: [] };
    sensor.name = row.name ?? sensor.name;
    if (row.latitude !== null) sensor.sites.push(row);
    sensors.set(sensor.id, sensor);
  }
  Object.assign(archive, {
    from: answer.from ?? NaN,
    to: answer.to ?? NaN,
    recent: answer.recent ?? answer.from ?? NaN,
    reports: answer.reports,
    current: Math.abs(answer.now - answer.to) < MINUTE,
    tiles: answer.tiles,
    credit: answer.tiles_credit,
    limits: answer.limits,
    sensors,
  });
}

/** @param {Sensor} sensor @param {number} time @returns {Site | undefined} */
export const siteAt = (sensor, time) => sensor.sites.findLast((site) => (site.valid_from ?? -Infinity) <= time) ?? sensor.sites[0];

/** @param {string} id */
export const sensorName = (id) => archive.sensors.get(id)?.name || id || "Unnamed";

/** A range about a time that keeps within the archive. @param {number} time @param {number} length */
export function rangeAround(time, length) {
  const from = clamp(time - length / 2, archive.from, archive.to - length);
  return { from, to: Math.min(from + length, Math.max(archive.to, from + SECOND)) };
}

/** How busy the archive is around the time being shown. It decides how much is asked for at once. */
export const load = { centre: NaN, perSecond: 0, clockOffset: 0 };

export const LOAD_REACH = 10 * MINUTE;

/** @param {number} time */
export async function measureLoad(time) {
  const steps = 40;
  const answer = await get("timeline", { from: time - LOAD_REACH, to: time + LOAD_REACH, steps });
  const perSecond = Math.max(...answer.reports) / ((2 * LOAD_REACH) / steps / SECOND);
  Object.assign(load, { centre: time, perSecond, clockOffset: answer.clock_offset_s });
}

/** The longest of some durations in which the archive holds at most a number of records. @param {number[]} durations @param {number} records */
export const affordable = (durations, records) => durations.findLast((duration) => (duration / SECOND) * load.perSecond <= records) ?? durations[0];
