// Lists of close pairs, emergencies and advisories. Each entry leads to its encounter.
import { get, latestOnly, objects } from "./api.js";
import { affordable, archive, rangeAround } from "./archive.js";
import { button, element, make, notify, remark } from "./dom.js";
import { openEncounter } from "./encounter.js";
import { clock, dateTime, DAY, flightLevel, HOUR, MINUTE, SECOND } from "./format.js";
import { apart, limitFields, limitsAndGround, rangeForm } from "./limits.js";
import { tagOf } from "./reports.js";
import { state, update } from "./state.js";

/** @typedef {Record<string, any>} Row */
/** @typedef {{name: string, text: string, time: number, flight: string | null, other?: string | null}} Entry */

/** scope says what a list cannot have. @type {Record<string, {title: string, scope: string, entry: (row: Row) => Entry} | undefined>} */
const LISTS = {
  pairs: {
    title: "Close pairs",
    scope: "Only flights with a level are compared.",
    entry: (row) => ({
      name: `${row.callsign1 ?? row.target1} and ${row.callsign2 ?? row.target2}`, time: row.closest_time, flight: row.flight1 ?? row.flight2,
      other: row.flight1 !== row.flight2 && row.flight1 ? row.flight2 : "",
      text: `${apart(row)} ${row.on_ground ? "with one or both on the ground" : `at FL ${flightLevel(row.flight_level)}`}`,
    }),
  },
  emergencies: {
    title: "Emergencies",
    scope: "",
    entry: (row) => ({
      name: row.name ?? "A lone plot", time: row.from, flight: row.flight,
      text: [row.meaning, row.squawk, `until ${clock(row.to)}`, row.doubtful && `${row.doubtful} of ${row.reports} doubtful`].filter(Boolean).join(", "),
    }),
  },
  advisories: {
    title: "Advisories",
    scope: "Each shows its strongest. Not every sensor passes advisories on.",
    entry: (row) => ({ name: row.name ?? "A lone plot", time: row.from, flight: row.flight, other: row.threat_flight !== row.flight ? row.threat_flight : "", text: row.advisory ?? "ACAS advisory" }),
  },
};

/** An archive of up to this many records has its emergencies and advisories listed whole. */
const SMALL_ARCHIVE = 20e6;

const section = element("events");
const nextSignal = latestOnly();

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
  const isPairs = state.events === "pairs";
  const body = make("div", { className: "entries" }, remark("Loading…"));
  section.replaceChildren(
    make("div", { className: "tabs" }, ...Object.entries(LISTS).map(([events, one]) =>
      make("button", { id: `list-${events}`, ariaPressed: String(one === list), onclick: () => update({ events }) }, one?.title ?? ""))),
    rangeForm({ from, to }, (start, end) => update({ from: start, to: end }),
      isPairs ? limitFields() : make("div", {}, button("The whole archive", () => update(wholeArchive())))),
    body);
  try {
    const table = await get(state.events, { from, to, ...(isPairs ? limitsAndGround() : {}) }, signal);
    const rows = objects(table);
    const order = isPairs ? "closest" : "earliest";
    const none = table.remarks.length > 0 ? "None found in what could be searched." : "None in this range.";
    const found = table.cut ? `Only the ${order} ${rows.length} are listed. Choose a shorter range.` : rows.length > 0 ? `${rows.length} found, the ${order} first.` : none;
    body.replaceChildren(
      remark(`${found} ${list.scope}`.trim()),
      ...table.remarks.map((/** @type {string} */ text) => make("p", { className: "doubt" }, text)),
      ...rows.map((row) => entry(list.entry(row), row, isPairs && (row.from <= from || row.to >= to - SECOND))));
  } catch (error) {
    body.replaceChildren(remark(error instanceof Error ? error.message : ""));
  }
}

/** @param {Entry} entry @param {Row} row @param {boolean} isCut whether it reaches an end of the list's range, so that its encounter may have more */
function entry({ name, text, time, flight, other }, row, isCut) {
  const onclick = () => {
    if (flight) return openEncounter(flight, other ?? "", time);
    update({ time, live: false, playing: false });
    notify("These reports are in no flight, so there is no encounter to show. The clock is now at their time.");
  };
  return make("button", { onclick }, make("b", {}, `${name} ${tagOf(row.target_kind)}`.trim()), make("span", { className: "muted" }, dateTime(time)),
    make("span", {}, isCut ? `${text}, in the part that this range has` : text));
}
