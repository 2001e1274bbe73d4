// The selected aircraft: its path, and charts of its height and speed.
import { get, latestOnly, objects } from "./api.js";
import { archive, sensorName } from "./archive.js";
import { fit } from "./camera.js";
import { drawChart, timeAt } from "./chart.js";
import { ink } from "./colours.js";
import { button, element, figures, make, remark } from "./dom.js";
import { openDownload } from "./download.js";
import { NO_ENCOUNTER, openEncounterAt } from "./encounter.js";
import { count, flightLevel, HOUR, measure, MINUTE, range, SECOND } from "./format.js";
import { fetchSelectedLines } from "./lines.js";
import { byTrack, fetchReports, indexAt, isMisplaced, nameOf } from "./reports.js";
import { state, update } from "./state.js";

/** @typedef {import("./reports.js").Report} Report */

export const flight = {
  /** @type {Report[]} */
  reports: [],
  /** @type {Report[][]} */
  tracks: [],
  /** Its stored path. @type {import("./lines.js").Line[]} */
  lines: [],
  name: "",
  /** The reports whose positions are outliers. They are in no track. @type {Report[]} */
  misplaced: [],
  /** The names that its reports have on the map. @type {Set<string>} */
  targets: new Set(),
  version: 0,
};

const section = element("aircraft");
const nextSignal = latestOnly();
let [fitWhenLoaded, loadedAt] = [false, Infinity];
let redraw = () => {};

/** Selects a flight that may be far from the present view. @param {string} id @param {number} time */
export function goToFlight(id, time) {
  fitWhenLoaded = true;
  update({ ...NO_ENCOUNTER, target: "", flight: "" });
  update({ flight: id, time, report: "", sensor: "", live: false, playing: false });
}

/** Whether a target on the map is now the flight that is selected by its id. @param {string} target */
export function isOfFlight(target) {
  const { reports, targets } = flight;
  return Boolean(state.flight && target) && targets.has(target) && state.time > reports[0].time - MINUTE && state.time < reports[reports.length - 1].time + MINUTE;
}

/** The unbroken run of reports nearest to a time. @param {Report[]} reports @param {number} time @param {number} silence */
function flightAt(reports, time, silence) {
  let first = Math.max(0, indexAt(reports, time));
  if (reports[first + 1] && reports[first + 1].time - time < time - reports[first].time) first++;
  let last = first;
  while (first > 0 && reports[first].time - reports[first - 1].time <= silence) first--;
  while (last + 1 < reports.length && reports[last + 1].time - reports[last].time <= silence) last++;
  return reports.slice(first, last + 1);
}

/** @param {Report[]} reports @param {import("./lines.js").Line[]} lines @param {string} name */
function setFlight(reports, lines, name) {
  flight.misplaced = reports.filter(isMisplaced);
  Object.assign(flight, { reports, lines, name, tracks: [...byTrack(reports).values()], targets: new Set(reports.map((report) => report.target)), version: flight.version + 1 });
}

/** A flight in an encounter is shown as part of that. */
const isSelected = () => Boolean(state.target || state.flight) && !state.encounter;

/** The selected aircraft's report of about now. @returns {Report | undefined} */
export const presentReport = () => flight.reports[Math.max(0, indexAt(flight.reports, state.time))];

export function showAircraft() {
  setFlight([], [], "");
  redraw = () => {};
  section.replaceChildren(...(isSelected() ? [remark("Loading…")] : []));
  return loadFlight();
}

/** The reports of the selected target around the time being shown. @param {AbortSignal} signal */
async function fetchTarget(signal) {
  const { time, target } = state;
  const [sensor, track] = target.split("#");
  // A track number has no index, and soon goes to another aircraft.
  const [filter, reach, silence] = track ? [{ sensor, track }, 30 * MINUTE, MINUTE] : [{ address: target.replace("~", "") }, 4 * HOUR, 15 * MINUTE];
  const { reports, cut } = await fetchReports({ ...filter, from: time - reach, to: time + reach }, signal);
  return { reports: flightAt(reports.filter((report) => report.target === target), time, silence), cut };
}

/** A flight is called the same here as in the lists. @param {Report[]} reports @param {AbortSignal} signal */
async function fetchName(reports, signal) {
  const [found] = state.flight ? objects(await get("search", { q: state.flight }, signal)) : [];
  const named = reports.findLast((report) => report.callsign) ?? reports[0];
  return found?.name ?? (named ? nameOf(named) : "");
}

async function loadFlight() {
  const signal = nextSignal();
  loadedAt = Infinity;
  if (!isSelected()) return;
  try {
    const { reports, cut } = await (state.flight ? fetchReports({ flight: state.flight }, signal) : fetchTarget(signal));
    setFlight(reports, ...(await Promise.all([fetchSelectedLines(reports, signal), fetchName(reports, signal)])));
    describe(flight.reports, cut);
    loadedAt = performance.now();
    if (fitWhenLoaded) {
      // The panel has only now taken its share of the window.
      requestAnimationFrame(() => fit(flight.tracks.flat(), { margin: 1.6, closest: flight.reports.some((report) => (report.level ?? 0) > 50) ? 9.5 : 14 }));
      const [first] = flight.reports;
      if (flight.tracks.length === 0 && first?.polar && first.sensor) update({ scope: first.sensor });
      else fitWhenLoaded = false;
    }
  } catch (error) {
    if (!signal.aborted) section.replaceChildren(remark(error instanceof Error ? error.message : ""));
  }
}

/** Moves the panel on with the clock. */
export function followAircraft() {
  if (state.live && archive.grewAt > loadedAt + 5 * SECOND) loadFlight();
  redraw();
}

/** @param {Report[]} reports @param {boolean} cut */
function describe(reports, cut) {
  if (reports.length === 0) return section.replaceChildren(make("h2", {}, state.flight || state.target), remark(state.flight ? "It has no reports to show here." : "It has no reports near this time."));
  const [from, to] = [reports[0].time, reports[reports.length - 1].time];
  const sensors = [...new Set(reports.map((report) => sensorName(report.sensor)))].join(", ");
  const doubts = Object.entries({
    ...Object.groupBy(reports.filter((report) => report.targetKind !== "real"), (report) => report.targetKind),
    extrapolated: reports.filter((report) => report.extrapolated),
    "with a doubtful position": reports.filter((report) => report.positionDoubtful),
    "with a doubtful level": reports.filter((report) => report.levelDoubtful),
    "with an outlier": reports.filter((report) => report.outliers),
  }).flatMap(([name, some]) => (some.length > 0 ? [`${some.length.toLocaleString("en")} ${name}`] : []));
  /** @param {number} time */
  const open = (time) => {
    const report = reports[Math.max(0, indexAt(reports, time))];
    update({ report: report.id, time: report.time, playing: false, live: false });
  };
  const charts = /** @type {const} */ ([["level", "Flight level", ink.accent], ["speed", "Ground speed, kt", ink.warning]]).map(([key, title, colour]) => {
    const canvas = make("canvas", { className: "chart", title: "Click to open a report" });
    canvas.onclick = (event) => open(timeAt(canvas, event.offsetX, from, to));
    const samples = reports.flatMap((report) => (report[key] === null || (key === "level" ? report.levelDoubtful : isMisplaced(report)) ? [] : [{ time: report.time, value: report[key] }]));
    return { nodes: [make("h3", {}, title), canvas], draw: () => drawChart(canvas, samples, { from, to, colour, cursor: state.time }) };
  });
  const present = make("div");
  section.replaceChildren(
    make("h2", { className: reports.some((report) => report.emergency) ? "alarm" : "" }, flight.name),
    remark(`${state.flight || state.target} · ${count(reports.length, "report")}${cut ? " (cut at the limit)" : ""} from ${sensors}`),
    remark(range(from, to)),
    ...(doubts.length > 0 ? [remark(`Of those, ${doubts.join(", ")}.`)] : []),
    present,
    ...charts.flatMap((chart) => chart.nodes),
    make("div", { className: "actions" },
      Object.assign(button("Open report", () => open(state.time)), { id: "open-report" }),
      Object.assign(button("Encounter…", () => openEncounterAt(presentReport())), { id: "open-encounter", title: "See who was near. Shift-click another target to compare the two." }),
      button("Fit path", () => fit(flight.tracks.flat(), { margin: 1.4 })),
      button("Download flight", () => openDownload({ from: from - 5 * SECOND, to: to + 5 * SECOND }))),
  );
  redraw = () => {
    const latest = reports[indexAt(reports, state.time)];
    const now = latest && state.time - latest.time < MINUTE ? latest : undefined;
    present.replaceChildren(figures({
      Level: typeof now?.level === "number" ? `FL ${flightLevel(now.level)}${now.levelDoubtful ? "?" : ""}` : "–",
      Speed: measure(now?.speed, " kt"), Course: measure(now?.course, "°"), Squawk: now?.squawk ?? "–",
    }));
    for (const chart of charts) chart.draw();
  };
  redraw();
}
