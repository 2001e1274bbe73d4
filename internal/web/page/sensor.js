// The selected sensor's health.
import { get, latestOnly, objects } from "./api.js";
import { affordable, archive, rangeAround, sensorName, siteAt } from "./archive.js";
import { drawChart, drawCoverage } from "./chart.js";
import { sensorColour } from "./colours.js";
import { button, element, figures, make, remark } from "./dom.js";
import { showVerdict } from "./evaluation.js";
import { categoryName, count, DAY, HOUR, measure, MINUTE, range, SECOND } from "./format.js";
import { state, update } from "./state.js";
import { showTrend } from "./trend.js";

const SECTOR_DEGREES = 5;
const section = element("sensor");
const nextSignal = latestOnly();

export async function showSensor() {
  const signal = nextSignal();
  const id = state.sensor;
  if (!id) return section.replaceChildren();
  const { from, to } = state.from < state.to ? state : rangeAround(state.time, affordable([10 * MINUTE, HOUR, 6 * HOUR, DAY], 600_000));
  const body = make("div", {}, remark("Loading…"));
  const [verdict, trend] = [make("div", { id: "verdict" }), make("div", { id: "trend" })];
  section.replaceChildren(...heading(id), remark(`${range(from, to)}. Shift-drag the timeline for another range.`), verdict, trend, body);
  showVerdict(verdict, { sensor: id, from, to }, signal);
  showTrend(trend, id, signal);
  try {
    describe(body, await get("sensor", { sensor: id, from, to }, signal), sensorColour(id));
  } catch (error) {
    body.replaceChildren(remark(error instanceof Error ? error.message : ""));
  }
}

/** @param {string} id */
function heading(id) {
  const sensor = archive.sensors.get(id);
  const site = sensor && siteAt(sensor, state.time);
  const categories = (sensor?.categories ?? []).map(categoryName);
  const scoped = state.scope === id;
  return [
    make("h2", {}, sensorName(id)),
    remark([id, ...categories, site ? `${site.latitude.toFixed(4)}°, ${site.longitude.toFixed(4)}°` : "no known site"].join(" · ")),
    ...(site ? [] : [make("pre", {}, `radarchive sensor set ${id} --lat … --lon …`)]),
    make("p", { className: "actions" }, button(scoped ? "Back to the map" : "Show in range and azimuth", () => update({ scope: scoped ? "" : id, zoom: NaN }))),
  ];
}

/** @param {HTMLElement} body @param {Record<string, import("./api.js").Table>} answer @param {string} colour */
function describe(body, answer, colour) {
  const [coverage, hours, [scan], delays, silences, rejects] = ["coverage", "hours", "scan", "delays", "silences", "rejects"].map((name) => objects(answer[name]));
  const [polar, bars] = [make("canvas", { className: "polar" }), make("canvas", { className: "chart" })];
  const inner = silences.filter((silence) => !silence.at_edge);
  /** @param {string} title @param {(string | Node)[][]} rows @param {string} none */
  const list = (title, rows, none) => [
    make("h3", {}, title),
    rows.length === 0 ? remark(none) : make("table", {}, ...rows.slice(0, 50).map((row) => make("tr", {}, ...row.map((cell) => make("td", {}, cell))))),
    ...(rows.length > 50 ? [remark("Only the first 50 are shown.")] : []),
  ];
  body.replaceChildren(
    make("h3", {}, "What it sent"),
    figures({
      Reports: hours.reduce((sum, hour) => sum + hour.reports, 0).toLocaleString("en"),
      "Scan period": measure(scan?.period_s, " s", 2),
      Silences: String(inner.length),
      Rejects: rejects.reduce((sum, reject) => sum + reject.blocks, 0).toLocaleString("en"),
    }),
    ...(answer.scan.cold ? [remark("The scan period and the delays need the reports, which are in the cold tier: see radarchive cold restore.")] : []),
    ...(coverage.length > 0 ? [make("h3", {}, "Coverage: the farthest plots"), polar] : []),
    make("h3", {}, "Reports per hour"),
    bars,
    ...list("Delay from report to receipt", delays.map((d) => [d.feed, `median ${measure(d.median_s, " s", 2)}`, `99% ${measure(d.p99_s, " s", 2)}`]), "Not known."),
    ...list("Silences over 30 s", silences.map((s) => [range(s.from, s.to), measure((s.to - s.from) / SECOND, " s") + (s.at_edge ? ", at the range's edge" : "")]), "None."),
    ...list("Rejects on its feeds", rejects.map((r) => [`${count(r.blocks, "block")} on ${r.feed}`, r.example]), "None."),
  );
  if (coverage.length > 0) drawCoverage(polar, coverage, SECTOR_DEGREES, colour);
  const samples = hours.map(({ hour, reports }) => ({ time: hour, value: reports }));
  drawChart(bars, samples, { from: hours[0]?.hour, to: hours.at(-1)?.hour + HOUR, colour: `${colour}aa`, bars: HOUR });
}
