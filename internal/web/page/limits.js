// Which pairs count as close, and the form that chooses that and a range of time.
import { make, notify } from "./dom.js";
import { dateTime, feet, miles, parseTime } from "./format.js";
import { state, update } from "./state.js";

/** @typedef {import("./api.js").Parameters} Parameters */

/** @type {Record<string, {title: string, lowest_level?: number} | undefined>} */
const FLOORS = {
  air: { title: "In the air" },
  30: { title: "From FL 30 up", lowest_level: 30 },
  100: { title: "From FL 100 up", lowest_level: 100 },
  ground: { title: "On the ground too" },
};

/** The limits, for a case. @returns {Parameters} */
export const limits = () => ({ nm: state.nm, ft: state.ft, lowest_level: FLOORS[state.floor]?.lowest_level });

/** The same for a list or an encounter. @returns {Parameters} */
export const limitsAndGround = () => ({ ...limits(), ground: Number(state.floor === "ground") });

/** Rounds a value to so many parts of its unit, and keeps it on its side of a limit. So does the server.
 * @param {number} limit @param {number | null | undefined} value @param {number} parts */
function roundBeside(limit, value, parts) {
  if (typeof value !== "number") return value;
  const rounded = Math.round(value * parts) / parts;
  if (value < limit && rounded >= limit) return rounded - 1 / parts;
  return value >= limit && rounded < limit ? rounded + 1 / parts : rounded;
}

/** @param {number | null | undefined} nm */
export const milesApart = (nm) => miles(roundBeside(state.nm, nm, 100));
/** @param {number | null | undefined} ft */
export const feetApart = (ft) => feet(roundBeside(state.ft, ft, 1));
/** @param {{horizontal_nm?: number | null, vertical_ft?: number | null}} separation */
export const apart = ({ horizontal_nm: nm, vertical_ft: ft }) => `${milesApart(nm)}, ${ft === null ? "a level unknown" : feetApart(ft)}`;

/** @param {Record<string, string | boolean>} properties @returns {HTMLInputElement} */
const field = (properties) => Object.assign(document.createElement("input"), properties);

/** @param {{from: number, to: number}} range @param {(from: number, to: number) => void} choose @param {...HTMLElement} more a line each */
export function rangeForm({ from, to }, choose, ...more) {
  const times = [from, to].map((time, i) => field({ value: dateTime(time), spellcheck: false, ariaLabel: i ? "Until" : "From" }));
  for (const input of times) {
    input.onchange = () => {
      const [start, end] = times.map(({ value }) => parseTime(value));
      if (start < end) choose(start, end);
      else notify("Give two times such as 2023-05-02 08:10, in order.");
    };
  }
  return make("div", { className: "limits" }, times[0], "to", times[1], ...more);
}

/** A line for rangeForm. */
export function limitFields() {
  /** @param {"nm" | "ft"} key @param {string} unit @param {number} least @param {number} most */
  const limit = (key, unit, least, most) => {
    const input = field({ type: "number", value: String(state[key]), min: String(least), max: String(most), step: "any", required: true });
    input.onchange = () => input.reportValidity() && update({ [key]: input.valueAsNumber });
    return make("label", {}, input, unit);
  };
  const floor = Object.assign(document.createElement("select"), { ariaLabel: "Heights" });
  floor.append(...Object.entries(FLOORS).map(([key, one]) => new Option(one?.title, key, false, key === state.floor)));
  floor.onchange = () => update({ floor: floor.value });
  return make("div", {}, "Under", limit("nm", "NM", 0.01, 10), limit("ft", "ft", 1, 2000), floor);
}
