// What the page is showing. All of it is in the URL, so that a view can be sent on.
import { clamp, iso, parseTime } from "./format.js";

const defaults = {
  time: NaN,
  speed: 1,
  playing: false,
  live: false,
  lat: NaN,
  lon: NaN,
  zoom: NaN,
  colour: "sensor",
  trail: 60,
  labels: true,
  paths: true,
  /** The sensor that is shown alone, in range and azimuth, instead of the map. */
  scope: "",
  /** The sensor whose health is shown. */
  sensor: "",
  /** The category in which it is judged, and the built-in set of limits. */
  category: NaN,
  limits: "",
  /** An address, or SAC/SIC#TRACK. */
  target: "",
  /** The id of a flight, which is selected instead of a target. */
  flight: "",
  /** Whether the flight's encounter is shown: with another flight if there is one, and between two times if they are set. If not, the server picks those of the event at a moment, or of all events. */
  encounter: false,
  other: "",
  since: NaN,
  until: NaN,
  moment: NaN,
  /** The list that is open, and which pairs count as close there, in an encounter and in a case. */
  events: "",
  nm: 5,
  ft: 1000,
  floor: "air",
  /** STREAM.PACKET.RECORD */
  report: "",
  /** The range selected on the timeline. */
  from: NaN,
  to: NaN,
  /** LAT/LON/LAT/LON */
  ruler: "",
  /** A user's GeoJSON, packed. */
  overlay: "",
};

/** @typedef {typeof defaults} State */

const TIMES = ["time", "from", "to", "since", "until", "moment"];

export const state = { ...defaults, ...fromURL() };

/** @type {{keys: (keyof State)[], react: () => void}[]} */
const watchers = [];

/** Calls a function now, and whenever one of some keys changes. @param {(keyof State)[]} keys @param {() => void} react */
export function watch(keys, react) {
  watchers.push({ keys, react });
  react();
}

let saving = 0;

/** @param {Partial<State>} changes */
export function update(changes) {
  const changed = /** @type {(keyof State)[]} */ (Object.keys(changes)).filter((key) => !Object.is(state[key], changes[key]));
  if (changed.length === 0) return;
  Object.assign(state, changes);
  for (const { keys, react } of watchers) if (keys.some((key) => changed.includes(key))) react();
  // Browsers limit how often the URL may change.
  saving ||= setTimeout(toURL, 400);
}

function toURL() {
  saving = 0;
  const parts = [];
  for (const [key, value] of Object.entries(state)) {
    if (key === "playing" || Object.is(value, defaults[/** @type {keyof State} */ (key)])) continue;
    const text = typeof value !== "number" ? value : TIMES.includes(key) ? iso(value) : Number(value.toFixed(key === "zoom" ? 2 : 5));
    parts.push(`${key}=${encodeURIComponent(text).replaceAll("%3A", ":").replaceAll("%2F", "/")}`);
  }
  history.replaceState(null, "", `#${parts.join("&")}`);
}

/** @returns {Partial<State>} */
function fromURL() {
  const given = new URLSearchParams(location.hash.slice(1));
  /** @type {Record<string, number[]>} */
  const limits = { category: [1, 255], speed: [1, 60], lat: [-85, 85], lon: [-360, 360], zoom: [1, 18], trail: [0, 180], nm: [0.01, 10], ft: [1, 2000] };
  /** @type {Record<string, string | number | boolean>} */
  const found = {};
  for (const [key, fallback] of Object.entries(defaults)) {
    const text = given.get(key);
    if (!text) continue;
    if (typeof fallback !== "number") {
      found[key] = typeof fallback === "boolean" ? text === "true" : text;
      continue;
    }
    const number = TIMES.includes(key) ? parseTime(text) : clamp(Number(text), limits[key][0], limits[key][1]);
    if (!Number.isNaN(number)) found[key] = number;
  }
  return found;
}

addEventListener("hashchange", () => location.reload());
