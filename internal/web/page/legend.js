// What is written around the map: sensors, emergencies, the key and the status line.
import { archive, sensorName } from "./archive.js";
import { HEIGHTS, ink, KINDS, sensorColour } from "./colours.js";
import { button, element, find, make } from "./dom.js";
import { NO_ENCOUNTER } from "./encounter.js";
import { count, minute } from "./format.js";
import { paths } from "./paths.js";
import { isTraffic, nameOf, tagOf } from "./reports.js";
import { state, update } from "./state.js";
import { picture } from "./targets.js";
import { traffic } from "./traffic.js";

/** @type {Map<HTMLElement, string>} */
const contents = new Map();

/** Rebuilds an element only when its entries change, or a click on one would be lost. @param {HTMLElement} parent @param {unknown} entries @param {() => Node[]} build */
function keep(parent, entries, build) {
  const signature = JSON.stringify(entries);
  if (contents.get(parent) !== signature) parent.replaceChildren(...build());
  contents.set(parent, signature);
}

/** @param {string} colour @param {string} name */
function entry(colour, name) {
  const swatch = make("span", { className: "swatch" });
  swatch.style.background = colour;
  return [swatch, name];
}

/** The key lists those that are on the map. @type {{sign: string, name: string, isFor: (report: import("./reports.js").Report) => boolean}[]} */
const MARKS = [
  { sign: "SIM", name: "Simulated", isFor: (report) => report.targetKind === "simulated" },
  { sign: "VEH", name: "Vehicle", isFor: (report) => report.targetKind === "vehicle" },
  { sign: "△", name: "Fixed or test target", isFor: (report) => !isTraffic(report) },
  { sign: "□", name: "Extrapolated", isFor: (report) => report.extrapolated },
  { sign: "×", name: "Doubtful position", isFor: (report) => report.positionDoubtful },
  { sign: "?", name: "Doubtful level", isFor: (report) => report.levelDoubtful && report.level !== null },
];

function showSensors() {
  const legend = element("legend");
  const ids = [...archive.sensors.keys()];
  const kinds = state.colour === "kind" ? Object.keys(KINDS).filter((kind) => picture.current.some((report) => report.kind === kind)) : [];
  const marks = MARKS.filter(({ isFor }) => picture.current.some(isFor));
  keep(legend, [ids, ids.map(sensorName), kinds, marks, state.colour, state.scope], () => [
    ...ids.map((id) => {
      const onclick = () => update({ ...NO_ENCOUNTER, sensor: id, target: "", flight: "", report: "", ...(traffic.unplaced.has(id) || (state.scope && state.scope !== id) ? { scope: id, zoom: NaN } : {}) });
      return make("button", { onclick, title: `Sensor ${id}` }, ...entry(state.colour === "sensor" ? sensorColour(id) : ink.coast, sensorName(id)), make("span", { className: "muted" }));
    }),
    ...kinds.map((kind) => make("div", {}, ...entry(KINDS[kind].colour, KINDS[kind].name))),
    ...marks.map(({ sign, name }) => make("div", { className: "mark" }, make("span", {}, sign), name)),
    ...(state.scope ? [button("← Back to the map", () => update({ scope: "", zoom: NaN }))] : []),
  ]);
  const seen = Map.groupBy(picture.current, (report) => report.sensor);
  legend.querySelectorAll(".muted").forEach((cell, i) => (cell.textContent = traffic.unplaced.has(ids[i]) ? "no site" : String(seen.get(ids[i])?.length ?? "")));
}

function showEmergencies() {
  const reports = [...new Map(picture.current.filter((report) => report.emergency && report.target).map((report) => [report.target, report])).values()];
  const entries = reports.map((report) => [report.target, `${nameOf(report)} · ${report.squawk ?? "emergency"} ${tagOf(report.targetKind)}`.trim()]).sort().slice(0, 6);
  keep(element("emergencies"), entries, () => entries.map(([target, text]) => button(text, () => update({ ...NO_ENCOUNTER, target, flight: "", report: "", sensor: "" }))));
}

export function showLegend() {
  showSensors();
  showEmergencies();
  const withPaths = state.paths && paths.lines.length > 0;
  element("key").hidden = !withPaths && state.colour !== "height";
  element("key-title").textContent = withPaths ? `Paths flown ${minute(paths.from)} to ${minute(paths.to)}` : "Height";
  element("credit").textContent = state.scope ? `${sensorName(state.scope)} in range and azimuth` : [archive.credit, "Made with Natural Earth"].filter(Boolean).join(" · ");
  element("status").textContent = [
    traffic.ready ? `${count(picture.targets.length, "target")} in view` : archive.reports > 0 && "Loading…",
    traffic.every > 0 && `thinned to a report every ${traffic.every} s`,
    `${count(archive.reports, "record")} stored`,
  ].filter(Boolean).join(" · ");
  picture.obstacles = ["legend", "emergencies", "key", "zoom", "credit"].map(element)
    .map((box) => ({ x: box.offsetLeft, y: box.offsetTop, width: box.offsetWidth, height: box.offsetHeight }));
}

const ramp = find("ramp", HTMLCanvasElement);
const pen = /** @type {CanvasRenderingContext2D} */ (ramp.getContext("2d"));
HEIGHTS.forEach((colour, i) => {
  pen.fillStyle = colour;
  pen.fillRect((i * ramp.width) / HEIGHTS.length, 0, ramp.width, 1);
});
