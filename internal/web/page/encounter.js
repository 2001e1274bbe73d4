// The encounter of two flights, or of one with whoever was near: what is fetched of it, and how it is opened.
import { get, latestOnly, objects } from "./api.js";
import { fit } from "./camera.js";
import { notify } from "./dom.js";
import { MINUTE, SECOND } from "./format.js";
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
 * @property {Sample[]} samples a second apart
 * @property {Sample | null} closest
 * @property {{sensor: string, kind: string, used: boolean, horizontal_nm: Known, vertical_ft: Known, offsets_m: Known[]}[]} sensors
 * @property {{topic: string, text: string, time: Known}[]} findings
 * @property {string[]} remarks
 * @property {{id: string, name: string, horizontal_nm: number, vertical_ft: Known}[]} nearby
 */

/** Each flight's colour. */
export const SIDES = ["#7cc4ff", "#ffb15c"];

export const encounter = {
  /** @type {Answer | undefined} */
  answer: undefined,
  /** Each flight's tracks. @type {Report[][][]} */
  tracks: [],
  version: 0,
};

/** The state of a page that shows none. */
export const NO_ENCOUNTER = { encounter: false, other: "", since: NaN, until: NaN };

const nextSignal = latestOnly();
/** Whether the clock and the camera are still to go to it. A link that names no time asks for that too. */
let arriving = Number.isNaN(state.time) && state.encounter;

/** @param {string} flight @param {string} other may be empty @param {{from: number, to: number}} [range] all time, if there is none */
export function openEncounter(flight, other, range) {
  update(NO_ENCOUNTER);
  arriving = true;
  update({ encounter: true, flight, other, since: range?.from ?? NaN, until: range?.to ?? NaN, target: "", report: "", sensor: "", live: false, playing: false });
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
    if (first) openEncounter(first, other ? await idOf(other) : "", other ? undefined : around(own?.time ?? state.time));
  } catch (error) {
    notify(error);
  }
}

/** A range that shows how things came about. @param {number} from @param {number} to */
export const around = (from, to = from) => ({ from: Math.floor(from / SECOND) * SECOND - 3 * MINUTE, to: Math.ceil(to / SECOND) * SECOND + 3 * MINUTE });

/** Fetches the encounter that the state names. It resolves to false if another has been asked for meanwhile. */
export async function loadEncounter() {
  const signal = nextSignal();
  Object.assign(encounter, { answer: undefined, tracks: [], version: encounter.version + 1 });
  if (!state.encounter || !state.flight) return false;
  const ids = [state.flight, state.other].filter(Boolean);
  try {
    /** @type {[Answer, ...{reports: Report[]}[]]} */
    const [answer, ...flown] = await Promise.all([
      get("encounter", { flight: ids, ...(state.since < state.until ? { from: state.since, to: state.until } : {}) }, signal),
      ...ids.map((flight) => fetchReports({ flight }, signal)),
    ]);
    Object.assign(encounter, { answer, tracks: flown.map(({ reports }) => [...byTrack(reports).values()]), version: encounter.version + 1 });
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
  const shown = tracks.flat(2).filter(({ time }) => answer && time >= answer.from && time <= answer.to);
  fit(shown.length > 0 ? shown : tracks.flat(2), { margin: 1.3, closest: 14 });
}

/** @param {number} time @returns {Sample | undefined} */
export function sampleAt(time) {
  const { samples = [], closest } = encounter.answer ?? {};
  return closest?.time === time ? closest : samples[Math.round((time - samples[0]?.time) / SECOND)];
}

/** Which of the flights a report is of, or -1. @param {Report} report */
export const sideOf = (report) =>
  encounter.tracks.findIndex((tracks) => tracks.some((track) => track[0].target === report.target && track[indexAt(track, report.time)]?.time === report.time));
