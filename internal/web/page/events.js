// Lists of close pairs, emergencies and advisories. Each entry leads to its encounter.
import { get, latestOnly, objects } from "./api.js";
import { affordable, archive, rangeAround } from "./archive.js";
import { element, make, notify, remark } from "./dom.js";
import { around, openEncounter } from "./encounter.js";
import { dateTime, DAY, feet, flightLevel, HOUR, miles, MINUTE, parseTime, SECOND } from "./format.js";
import { tagOf } from "./reports.js";
import { state, update } from "./state.js";

/** @typedef {Record<string, any>} Row */
/** @typedef {{name: string, text: string, time: number, flight: string | null, other?: string | null}} Entry */

/** @type {Record<string, {title: string, entry: (row: Row) => Entry} | undefined>} */
const LISTS = {
  pairs: {
    title: "Close pairs",
    entry: (row) => ({
      name: `${row.callsign1 ?? row.target1} and ${row.callsign2 ?? row.target2}`, time: row.closest_time, flight: row.flight1 ?? row.flight2,
      other: row.flight1 !== row.flight2 && row.flight1 ? row.flight2 : "", text: `${miles(row.horizontal_nm)}, ${feet(row.vertical_ft)} at FL ${flightLevel(row.flight_level)}${row.flight1 && row.flight1 === row.flight2 ? ". It is one flight, seen twice" : ""}`,
    }),
  },
  emergencies: {
    title: "Emergencies",
    entry: (row) => ({ name: nameOf(row), time: row.from, flight: row.flight, text: [row.meaning, row.squawk, row.doubtful && "doubtful"].filter(Boolean).join(", ") }),
  },
  advisories: {
    title: "Advisories",
    entry: (row) => ({ name: nameOf(row), time: row.from, flight: row.flight, other: row.threat_flight !== row.flight ? row.threat_flight : "", text: row.advisory ?? "ACAS advisory" }),
  },
};

/** Which pairs count, as the API's parameters. @type {Record<string, {title: string, parameters: import("./api.js").Parameters} | undefined>} */
const FLOORS = {
  air: { title: "In the air", parameters: {} },
  30: { title: "From FL 30 up", parameters: { lowest_level: 30 } },
  100: { title: "From FL 100 up", parameters: { lowest_level: 100 } },
  ground: { title: "On the ground too", parameters: { ground: 1 } },
};

/** An archive of up to this many records has its emergencies and advisories listed whole. */
const SMALL_ARCHIVE = 20e6;

const section = element("events");
const nextSignal = latestOnly();

/** @param {Row} row */
const nameOf = ({ callsign, target }) => (callsign ? `${callsign} · ${target}` : target ?? "A lone plot");

const wholeArchive = () => ({ from: archive.from, to: archive.to + SECOND });

function rangeOf() {
  if (state.from < state.to) return { from: state.from, to: state.to };
  if (state.events === "pairs") return rangeAround(state.time, affordable([10 * MINUTE, HOUR, 6 * HOUR], 600_000));
  return archive.reports <= SMALL_ARCHIVE ? wholeArchive() : rangeAround(state.time, DAY);
}

export async function showEvents() {
  const signal = nextSignal();
  const list = Object.hasOwn(LISTS, state.events) && LISTS[state.events];
  if (!list || Number.isNaN(archive.from)) return section.replaceChildren(...(state.events ? [remark("There is nothing to list.")] : []));
  const range = rangeOf();
  const [from, to] = [Math.floor(range.from / SECOND) * SECOND, Math.ceil(range.to / SECOND) * SECOND];
  const body = make("div", { className: "entries" }, remark("Loading…"));
  section.replaceChildren(
    make("div", { className: "tabs" }, ...Object.entries(LISTS).map(([events, one]) =>
      make("button", { id: `list-${events}`, ariaPressed: String(one === list), onclick: () => update({ events }) }, one?.title ?? ""))),
    form(from, to), body);
  try {
    const table = await get(state.events, { from, to, ...(state.events === "pairs" ? { nm: state.nm, ft: state.ft, ...FLOORS[state.floor]?.parameters } : {}) }, signal);
    const rows = objects(table);
    const order = state.events === "pairs" ? "closest" : "earliest";
    body.replaceChildren(
      remark(table.cut ? `Only the ${order} ${rows.length} are listed. Choose a shorter range.` : rows.length > 0 ? `${rows.length} found, the ${order} first.` : "None in this range."),
      ...rows.map((row) => entry(list.entry(row), row)));
  } catch (error) {
    body.replaceChildren(remark(error instanceof Error ? error.message : ""));
  }
}

/** @param {Entry} entry @param {Row} row */
function entry({ name, text, time, flight, other }, row) {
  const onclick = () => {
    if (flight) return openEncounter(flight, other ?? "", state.events === "emergencies" ? around(time) : around(Math.max(row.from, time - 5 * MINUTE), Math.min(row.to, time + 5 * MINUTE)));
    update({ time, live: false, playing: false });
    notify("These reports are in no flight, so there is no encounter to show. The clock is now at their time.");
  };
  return make("button", { onclick }, make("b", {}, `${name} ${tagOf(row.target_kind)}`.trim()), make("span", { className: "muted" }, dateTime(time)), make("span", {}, text));
}

/** @param {number} from @param {number} to */
function form(from, to) {
  /** @param {Record<string, string | boolean>} properties @returns {HTMLInputElement} */
  const field = (properties) => Object.assign(document.createElement("input"), properties);
  const times = [from, to].map((time, i) => field({ value: dateTime(time), spellcheck: false, ariaLabel: i ? "Until" : "From" }));
  for (const input of times) {
    input.onchange = () => {
      const [start, end] = times.map(({ value }) => parseTime(value));
      if (start < end) update({ from: start, to: end });
      else notify("Give two times such as 2023-05-02 08:10, in order.");
    };
  }
  /** @param {"nm" | "ft"} key @param {string} unit @param {number} least @param {number} most */
  const limit = (key, unit, least, most) => {
    const input = field({ type: "number", value: String(state[key]), min: String(least), max: String(most), step: "any", required: true });
    input.onchange = () => input.reportValidity() && update({ [key]: input.valueAsNumber });
    return make("label", {}, input, unit);
  };
  const floor = Object.assign(document.createElement("select"), { ariaLabel: "Heights" });
  floor.append(...Object.entries(FLOORS).map(([key, one]) => new Option(one?.title, key, false, key === state.floor)));
  floor.onchange = () => update({ floor: floor.value });
  return make("div", { className: "limits" }, times[0], "to", times[1],
    ...(state.events === "pairs" ? [make("div", {}, "Under", limit("nm", "NM", 0.01, 10), limit("ft", "ft", 1, 2000), floor)]
      : [make("div", {}, make("button", { onclick: () => update(wholeArchive()) }, "The whole archive"))]));
}
