// The encounter in words, figures and charts.
import { sensorName } from "./archive.js";
import { drawChart, timeAt } from "./chart.js";
import { ink, KINDS } from "./colours.js";
import { button, element, figures, make, remark } from "./dom.js";
import { openDownload, saveCase } from "./download.js";
import { changeRange, encounter, fitEncounter, loadEncounter, NO_ENCOUNTER, openEncounter, sampleAt, SIDES } from "./encounter.js";
import { clock, DAY, flightLevel, SECOND, whole } from "./format.js";
import { apart, feetApart, limitFields, milesApart, rangeForm } from "./limits.js";
import { state, update } from "./state.js";

/** @typedef {import("./encounter.js").Answer} Answer */
/** @typedef {import("./encounter.js").Sample} Sample */

/** The findings that stand above the charts. */
const FIRST_TOPICS = ["Closest", "Separation", "On the ground", "Emergency"];

const section = element("encounter");
let redraw = () => {};

/** Moves the panel on with the clock. */
export const followEncounter = () => redraw();

export async function showEncounter() {
  redraw = () => {};
  section.replaceChildren(...(state.encounter && state.flight ? [remark("Loading…")] : []));
  try {
    if ((await loadEncounter()) && encounter.answer) describe(encounter.answer);
  } catch (error) {
    const back = state.since < state.until ? [button("Back to the usual range", () => changeRange(NaN, NaN))] : [];
    section.replaceChildren(remark(error instanceof Error ? error.message : ""), ...back);
  }
}

/** @param {number} time */
const goTo = (time) => update({ time, live: false, playing: false });

/** @param {{topic: string, time: number | null}} finding */
const isChosen = ({ topic, time }) => time === state.moment && topic !== "Closest";

/** @param {Answer} answer */
function describe(answer) {
  const { flights, from, to } = answer;
  const names = flights.map(({ id, name }, side) => {
    const link = make("button", { className: "name", title: `Show ${id} alone`, onclick: () => update({ ...NO_ENCOUNTER, flight: id }) }, name);
    link.style.color = SIDES[side];
    return link;
  });
  const [present, charts] = [make("div"), chartsOf(answer)];
  const chosen = { from: Math.floor(from / SECOND) * SECOND, to: Math.ceil(to / SECOND) * SECOND };
  const [save, outcome] = [make("button", { id: "make-case", className: "primary", disabled: from >= to }, "Make a case file"), make("div", { id: "case-outcome" })];
  save.onclick = () => saveCase(save, outcome, chosen);
  /** @param {string} id @param {Answer["findings"]} findings */
  const table = (id, findings) => make("table", { className: "findings", id }, ...findings.map(({ topic, text, time }) =>
    make("tr", time === null ? {} : { className: isChosen({ topic, time }) ? "timed chosen" : "timed", title: "Go to that moment", onclick: () => goTo(time) }, make("td", {}, topic), make("td", {}, text))));
  // The event that was clicked comes first.
  const ordered = answer.findings.toSorted((a, b) => Number(isChosen(b)) - Number(isChosen(a)));
  const { first = [], rest = [] } = Object.groupBy(ordered, ({ topic }) => (flights.length === 1 || FIRST_TOPICS.includes(topic) ? "first" : "rest"));
  section.replaceChildren(
    make("h2", {}, names[0], ...(names[1] ? [" and ", names[1]] : [])),
    rangeForm(chosen, changeRange, ...(names[1] ? [limitFields()] : [])),
    table("closest", first),
    ...answer.remarks.map((text) => make("p", { className: "doubt" }, text)),
    make("div", { className: "actions" }, save, button("Download…", () => openDownload(from < to ? chosen : undefined)), button("Fit", fitEncounter), wholeFlights(answer)),
    outcome, present,
    ...charts.flatMap((chart) => chart.nodes),
    table("circumstances", rest),
    ...(flights.length === 1 ? neighbours(answer) : witnesses(answer)),
  );
  redraw = () => {
    const now = sampleAt(state.time);
    present.replaceChildren(figures(Object.fromEntries([
      ...(flights.length === 2 ? [["Apart now", milesApart(now?.horizontal_nm)], ["Vertically", feetApart(now?.vertical_ft)]] : []),
      // A key that is all digits would come first.
      ...flights.map(({ name }, side) => [`${name}\u200b`, typeof now?.levels[side] === "number" ? `FL ${flightLevel(now.levels[side])}` : "–"]),
    ])));
    for (const chart of charts) chart.draw();
  };
  redraw();
}

/** @param {Answer} answer */
function wholeFlights({ flights }) {
  const from = Math.floor(Math.min(...flights.map((flight) => flight.first_seen)) / SECOND - 1) * SECOND;
  const to = Math.ceil(Math.max(...flights.map((flight) => flight.last_seen)) / SECOND + 1) * SECOND;
  return button(flights.length === 1 ? "Whole flight" : "Whole flights", () => changeRange(from, Math.min(to, from + DAY)));
}

/** @param {Answer} answer */
function chartsOf({ flights, samples, closest, from, to, limits }) {
  if (samples.length === 0) return [];
  /** @param {(sample: Sample) => number | null} pick */
  const series = (pick, factor = 1) => samples.flatMap((sample) => (pick(sample) === null ? [] : [{ time: sample.time, value: Number(pick(sample)) * factor }]));
  const bands = flights.flatMap(({ advisories }, side) => advisories.filter((one) => !one.terminated).map((one) => ({ ...one, colour: `${SIDES[side]}38` })));
  /** @param {string} title @param {import("./chart.js").Sample[]} main @param {Partial<import("./chart.js").Options>} options */
  const chart = (title, main, options) => {
    const canvas = make("canvas", { className: "chart" });
    canvas.onclick = (event) => goTo(Math.round(timeAt(canvas, event.offsetX, from, to)));
    return { nodes: [make("h3", {}, title), canvas], draw: () => drawChart(canvas, main, { from, to, colour: ink.text, cursor: state.time, silence: SECOND, bands, ...options }) };
  };
  const levels = chart("Flight level, and selected altitude (dashed)", series((sample) => sample.levels[0]), {
    colour: SIDES[0],
    others: flights.flatMap((_, side) => [
      { samples: series((sample) => sample.selected_ft[side], 0.01), colour: SIDES[side], dashed: true },
      ...(side > 0 ? [{ samples: series((sample) => sample.levels[side]), colour: SIDES[side] }] : []),
    ]),
  });
  if (!closest) return [levels];
  // What is far apart would flatten what is near.
  const near = (/** @type {"horizontal_nm" | "least_nm" | "most_nm"} */ key) => series((sample) => sample[key]).filter(({ value }) => value <= Math.max(15, 2 * Number(closest.horizontal_nm)));
  const spread = [near("least_nm"), near("most_nm")].map((some) => ({ samples: some, colour: "#4d6178" }));
  return [
    chart("Horizontal separation, NM", near("horizontal_nm"), { limit: limits.nm, spread: 0, others: spread, mark: { time: closest.time, value: Number(closest.horizontal_nm) } }),
    chart("Vertical separation, ft", series((sample) => sample.vertical_ft), { limit: limits.ft, mark: closest.vertical_ft === null ? undefined : { time: closest.time, value: closest.vertical_ft } }),
    levels,
  ];
}

/** @param {Answer} answer */
function witnesses({ flights, sensors }) {
  if (sensors.length === 0) return [];
  /** @param {"th" | "td"} tag @param {string[]} cells */
  const row = (tag, cells, className = "") => make("tr", { className }, ...cells.map((cell) => make(tag, {}, cell)));
  return [
    make("h3", {}, "Each sensor at the closest point"),
    make("table", { className: "witnesses" }, row("th", ["", "Apart", "Vertically", ...flights.map(({ name }) => name)]),
      ...sensors.map((one) => row("td", [
        `${sensorName(one.sensor)}, ${KINDS[one.kind].name}`, milesApart(one.horizontal_nm), feetApart(one.vertical_ft),
        ...one.offsets_m.map((metres) => (metres === null && one.used ? "used" : whole(metres, " m"))),
      ], one.used ? "used" : ""))),
    remark("Under a flight's name is how far the sensor has it from the position that is used."),
  ];
}

/** @param {Answer} answer */
function neighbours({ flights, nearby, nearby_remarks: remarks, moment }) {
  const [own] = flights;
  return [
    make("h3", {}, `Who was near at ${clock(moment)}`),
    make("div", { className: "entries" }, ...nearby.map((one) =>
      make("button", { onclick: () => openEncounter(own.id, one.id, moment) }, make("b", {}, one.name), make("span", {}, apart(one) + (one.time === moment ? "" : ` at ${clock(one.time)}`) + (one.on_ground ? ", on the ground" : ""))))),
    remark([...remarks, "For another flight, search for it or Shift-click it on the map."].join(" ")),
    make("div", { className: "actions" }, button("Who is near at the clock's time", () => openEncounter(own.id, "", state.time))),
  ];
}
