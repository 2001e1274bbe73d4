// The encounter of two flights, or of one with whoever was near: what is fetched of it, and how it is opened.
import { get, latestOnly, objects } from "./api.js";
import { fit } from "./camera.js";
import { notify } from "./dom.js";
import { MINUTE, SECOND } from "./format.js";
import { limitsAndGround } from "./limits.js";
import { fetchLines, linesThrough } from "./lines.js";
import { byTrack, fetchReports, indexAt } from "./reports.js";
import { state, update } from "./state.js";

/** @typedef {import("./reports.js").Report} Report */
/** @typedef {number | null} Known */
/** @typedef {{time: number, horizontal_nm: Known, vertical_ft: Known, least_nm: Known, most_nm: Known, levels: Known[], selected_ft: Known[], sensors: string[]}} Sample */
/** @typedef {{from: number, to: number, text: string, terminated: boolean}} Advisory */
/**
 * @typedef {object} Answer
 * @property {{id: string, name: string, first_seen: number, last_seen: number, advisories: Advisory[]}[]} flights
 * @property {number} from
 * @property {number} to
 * @property {number} moment
 * @property {{nm: number, ft: number}} limits
 * @property {{closest_time: number, horizontal_nm: number, vertical_ft: number}[]} close_pairs
 * @property {Answer["close_pairs"]} close_pairs_on_ground
 * @property {Sample[]} samples a second apart
 * @property {Sample | null} closest
 * @property {{sensor: string, kind: string, used: boolean, horizontal_nm: Known, vertical_ft: Known, offsets_m: Known[]}[]} sensors
 * @property {{topic: string, text: string, time: Known}[]} findings
 * @property {string[]} remarks
 * @property {{id: string, name: string, horizontal_nm: number, vertical_ft: Known, on_ground: boolean, time: number}[]} nearby
 * @property {string[]} nearby_remarks
 */

/** Each flight's colour. */
export const SIDES = ["#7cc4ff", "#ffb15c"];

export const encounter = {
  /** @type {Answer | undefined} */
  answer: undefined,
  /** Each flight's tracks. @type {Report[][][]} */
  tracks: [],
  /** Each flight's path. @type {import("./lines.js").Line[][]} */
  lines: [],
  version: 0,
};

/** The state of a page that shows none. */
export const NO_ENCOUNTER = { encounter: false, other: "", since: NaN, until: NaN, moment: NaN };

const nextSignal = latestOnly();
/** Whether the clock and the camera are still to go to it. A link that names no time asks for that too. */
let arriving = Number.isNaN(state.time) && state.encounter;

/** @param {string} flight @param {string} other may be empty @param {number} moment that of the event to show, or NaN for all of them */
export function openEncounter(flight, other, moment = NaN) {
  update(NO_ENCOUNTER);
  arriving = true;
  update({ encounter: true, flight, other, moment: Math.round(moment), target: "", report: "", sensor: "", live: false, playing: false });
}

/** Shows the same flights in another range. @param {number} since @param {number} until */
export function changeRange(since, until) {
  arriving ||= !Object.is(since, state.since) || !Object.is(until, state.until);
  update({ since, until });
}

/** Opens the encounter of what is selected and a target on the map, or of what is selected alone. @param {Report | undefined} own @param {Report} [other] */
export async function openEncounterAt(own, other) {
  /** @param {Report} report @returns {Promise<string>} */
  const idOf = async ({ target, targetKind, time }) => {
    const id = target && objects(await get("flight", { target, kind: targetKind, time }))[0].flight;
    if (!id) throw new Error("That target is in no flight. The newest reports get theirs within minutes.");
    return id;
  };
  try {
    const first = state.flight || (own && (await idOf(own)));
    if (first) openEncounter(first, other ? await idOf(other) : "", other ? NaN : state.time);
  } catch (error) {
    notify(error);
  }
}

/** @param {string} flight @param {AbortSignal} signal */
async function fetchFlown(flight, signal) {
  const [{ reports }, lines] = await Promise.all([fetchReports({ flight }, signal), fetchLines({ flight }, signal)]);
  return { reports, lines: lines.length > 0 ? lines : linesThrough(reports, MINUTE) };
}

/** Fetches the encounter that the state names. It resolves to false if another has been asked for meanwhile. */
export async function loadEncounter() {
  const signal = nextSignal();
  Object.assign(encounter, { answer: undefined, tracks: [], lines: [], version: encounter.version + 1 });
  if (!state.encounter || !state.flight) return false;
  const ids = [state.flight, state.other].filter(Boolean);
  const range = state.since < state.until ? { from: state.since, to: state.until } : {};
  try {
    /** @type {[Answer, ...{reports: Report[], lines: import("./lines.js").Line[]}[]]} */
    const [answer, ...flown] = await Promise.all([
      get("encounter", { flight: ids, ...range, time: state.moment || undefined, ...limitsAndGround() }, signal),
      ...ids.map((flight) => fetchFlown(flight, signal)),
    ]);
    Object.assign(encounter, { answer, tracks: flown.map(({ reports }) => [...byTrack(reports).values()]), lines: flown.map(({ lines }) => lines), version: encounter.version + 1 });
    if (arriving) arrive(answer, flown[0].reports[0]);
  } catch (error) {
    if (!signal.aborted) throw error;
  }
  return !signal.aborted;
}

/** @param {Answer} answer @param {Report | undefined} first of the first flight's reports */
function arrive(answer, first) {
  const isUnseen = encounter.tracks[0].length === 0;
  if (isUnseen && !state.scope && first?.polar && first.sensor) return update({ time: answer.moment, scope: first.sensor });
  if (state.scope && encounter.tracks.some((tracks) => tracks.length === 0) && !first) return update({ time: answer.moment, scope: "" });
  arriving = false;
  update({ time: answer.moment });
  // The panel has only now taken its share of the window.
  requestAnimationFrame(fitEncounter);
}

export function fitEncounter() {
  const { answer, tracks } = encounter;
  const shown = tracks.flat(2).filter(({ time, positionDoubtful }) => answer && !positionDoubtful && time >= answer.from && time <= answer.to);
  fit(shown.length > 0 ? shown : tracks.flat(2), { margin: 1.3, closest: 14 });
}

/** @param {number} time @returns {Sample | undefined} */
export function sampleAt(time) {
  const { samples = [], closest, close_pairs: inAir = [], close_pairs_on_ground: onGround = [] } = encounter.answer ?? {};
  if (closest?.time === time) return closest;
  const nearest = samples[Math.round((time - samples[0]?.time) / SECOND)];
  // A closest point lies between two samples.
  const listed = [...inAir, ...onGround].find((pair) => pair.closest_time === time);
  return nearest && listed ? { ...nearest, time, horizontal_nm: listed.horizontal_nm, vertical_ft: listed.vertical_ft } : nearest;
}

/** Which of the flights a report is of, or -1. @param {Report} report */
export const sideOf = (report) =>
  encounter.tracks.findIndex((tracks) => tracks.some((track) => track[0].target === report.target && track[indexAt(track, report.time)]?.time === report.time));
