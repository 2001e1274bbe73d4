// The reports around the time being shown, fetched in chunks ahead of the clock.
import { affordable, archive, load, LOAD_REACH, measureLoad } from "./archive.js";
import { notify } from "./dom.js";
import { MINUTE, SECOND } from "./format.js";
import { byTrack, fetchReports, isPlaced } from "./reports.js";
import { state } from "./state.js";

/** @typedef {import("./reports.js").Report} Report */
/** @typedef {{tracks?: Map<string, Report[]>, unplaced: Set<string>, fetching?: AbortController, fetchedAt: number, final: boolean}} Chunk */

export const traffic = {
  /** @type {Report[][]} */
  tracks: [],
  /** The sensors that have only a range and an azimuth to place their reports with. @type {Set<string>} */
  unplaced: new Set(),
  /** The seconds between the reports kept of each target, or 0 if all are. */
  every: 0,
  /** Whether the reports of the time being shown have come. */
  ready: false,
  /** Counts changes to the tracks. */
  version: 0,
};

/** @type {Map<number, Chunk>} by start */
const chunks = new Map();
let [layout, joined] = ["", ""];
let [arrivals, pausedUntil, measuredAt] = [0, 0, 0];
let measuring = false;

/** How long a target is shown after its last report. */
export const patience = () => Math.max(15 * SECOND, 2.2 * traffic.every * SECOND);

/** @param {unknown} error */
function backOff(error) {
  if (error instanceof DOMException) return;
  pausedUntil = performance.now() + 3 * SECOND;
  notify(error);
}

/** Fetches what the clock will soon need. It is called for every frame. */
export function keepUp() {
  const { time } = state;
  const now = performance.now();
  const drift = Math.abs(time - load.centre);
  if ((!(drift < LOAD_REACH / 2) || (archive.grewAt > measuredAt && now > measuredAt + 15 * SECOND)) && !measuring && now > pausedUntil) {
    [measuring, measuredAt] = [true, now];
    measureLoad(time).catch(backOff).finally(() => (measuring = false));
  }
  if (!(drift < LOAD_REACH)) {
    traffic.ready = false;
    return;
  }

  // Fast playback of heavy traffic is thinned to what a browser can take in.
  const pace = state.playing ? state.speed : 1;
  const demand = load.perSecond * pace;
  const every = demand > 30_000 ? 30 : demand > 8000 ? 10 : 0;
  const length = Math.max(every * SECOND, affordable([10 * SECOND, 30 * SECOND, state.live ? 30 * SECOND : 2 * MINUTE], 10_000));
  if (layout !== `${length} ${every} ${state.scope}`) {
    layout = `${length} ${every} ${state.scope}`;
    forget(() => true);
    traffic.every = every;
  }

  /** @param {number} t */
  const start = (t) => Math.floor(t / length) * length;
  const first = start(time - Math.max(state.trail * SECOND, patience()));
  const last = start(time + 12 * SECOND + pace * 2 * SECOND);
  forget((from) => from < first - length || from > last + length);
  const wanted = [];
  for (let from = first; from <= last; from += length) wanted.push(from);
  wanted.sort((a, b) => Math.abs(a + length / 2 - time) - Math.abs(b + length / 2 - time));
  let running = [...chunks.values()].filter((chunk) => chunk.fetching).length;
  for (const from of wanted) {
    const chunk = chunks.get(from) ?? { unplaced: new Set(), fetchedAt: 0, final: false };
    chunks.set(from, chunk);
    const stale = !chunk.tracks || (!chunk.final && chunk.fetchedAt < archive.grewAt);
    if (stale && !chunk.fetching && running++ < 2 && now > pausedUntil) fetchChunk(chunk, from, from + length).catch(backOff);
  }
  traffic.ready = [time, time - 5 * SECOND].every((t) => chunks.get(start(t))?.tracks);
  if (traffic.ready && joined !== `${arrivals} ${first}`) {
    joined = `${arrivals} ${first}`;
    join();
  }
}

/** @param {(from: number) => boolean} unwanted */
function forget(unwanted) {
  for (const [from, chunk] of chunks) {
    if (!unwanted(from)) continue;
    chunk.fetching?.abort();
    chunks.delete(from);
  }
}

/** @param {Chunk} chunk @param {number} from @param {number} to */
async function fetchChunk(chunk, from, to) {
  Object.assign(chunk, { fetching: new AbortController(), fetchedAt: performance.now(), final: to < archive.to - 15 * SECOND });
  try {
    const { reports, cut } = await fetchReports({ from, to, every: traffic.every }, chunk.fetching?.signal);
    if (cut) notify("There are more reports here than the page can show: some are missing from the map.");
    chunk.tracks = byTrack(reports, { misplaced: true });
    chunk.unplaced = new Set(reports.filter((r) => r.polar && r.sensor && !isPlaced(r)).map((r) => r.sensor));
    arrivals++;
  } finally {
    chunk.fetching = undefined;
  }
}

function join() {
  /** @type {Map<string, Report[]>} */
  const tracks = new Map();
  traffic.unplaced = new Set();
  for (const [, chunk] of [...chunks].sort(([a], [b]) => a - b)) {
    for (const id of chunk.unplaced) traffic.unplaced.add(id);
    for (const [key, reports] of chunk.tracks ?? []) {
      const track = tracks.get(key);
      if (track) track.push(...reports);
      else tracks.set(key, [...reports]);
    }
  }
  // Of several sensors that see a target the first is drawn, so their order must be steady.
  /** @param {Report[]} track */
  const rank = (track) => archive.sensors.get(track[0].sensor)?.index ?? archive.sensors.size;
  traffic.tracks = [...tracks.values()].sort((a, b) => rank(a) - rank(b));
  traffic.version++;
}
