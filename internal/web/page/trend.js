// The selected sensor's evaluations, day by day.
import { get, objects } from "./api.js";
import { drawChart } from "./chart.js";
import { sensorColour } from "./colours.js";
import { make, remark } from "./dom.js";
import { categoriesOf } from "./evaluation.js";
import { date, DAY, measure } from "./format.js";

/** A chart's axis covers at least its spread, so that noise does not look like a drift.
 * @type {Record<string, {title: string, unit: string, digits: number, spread: number, factor?: number, top?: number} | undefined>} */
const MEASURES = {
  detection_rate: { title: "Detection", unit: "%", digits: 1, spread: 4, factor: 100, top: 100 },
  position_median_m: { title: "Median position error", unit: " m", digits: 1, spread: 10 },
  azimuth_bias_deg: { title: "Azimuth bias", unit: "°", digits: 3, spread: 0.04 },
  range_bias_m: { title: "Range bias", unit: " m", digits: 0, spread: 40 },
  range_gain_m_per_nm: { title: "Range gain", unit: " m/NM", digits: 2, spread: 0.4 },
  time_bias_s: { title: "Time bias", unit: " s", digits: 3, spread: 0.1 },
};
const MOST_ALERTS = 10;

/** @param {string} key @param {number} value */
const word = (key, value) => measure(value * (MEASURES[key]?.factor ?? 1), MEASURES[key]?.unit ?? "", MEASURES[key]?.digits ?? 2);

/** @param {HTMLElement} body @param {string} sensor @param {AbortSignal} signal */
export async function showTrend(body, sensor, signal) {
  const { chosen } = categoriesOf(sensor);
  if (chosen === undefined) return;
  body.replaceChildren(make("h3", {}, "Day by day"));
  try {
    const answer = await get("trend", { sensor }, signal);
    const [days, alerts] = [answer.days, answer.alerts].map((table) => objects(table).filter((row) => row.category === chosen));
    describe(body, days.reverse(), alerts, sensorColour(sensor));
  } catch (error) {
    body.append(remark(error instanceof Error ? error.message : ""));
  }
}

/** @param {HTMLElement} body @param {Record<string, number>[]} days
 * @param {{day: number, measure: string, value: number, usual: number}[]} alerts newest first @param {string} colour */
function describe(body, days, alerts, colour) {
  body.append(...alerts.slice(0, MOST_ALERTS).map(({ day, measure: key, value, usual }) =>
    make("p", { className: "alarm" }, `${date(day)}: ${MEASURES[key]?.title ?? key} was ${word(key, value)}, and is usually ${word(key, usual)}.`)));
  if (alerts.length > MOST_ALERTS) body.append(remark(`Only the latest ${MOST_ALERTS} alerts are listed.`));
  for (const [key, shown] of Object.entries(MEASURES)) {
    const known = days.filter((row) => row[key] !== null);
    if (!shown || known.length === 0) continue;
    const marked = new Set(alerts.filter((alert) => alert.measure === key).map((alert) => alert.day));
    const samples = known.map((row) => ({ time: row.day, value: row[key] * (shown.factor ?? 1), marked: marked.has(row.day) }));
    const [canvas, last] = [make("canvas", { className: "chart trend" }), known[known.length - 1]];
    body.append(remark(`${shown.title}: ${word(key, last[key])} on ${date(last.day)}`), canvas);
    drawChart(canvas, samples, { from: days[0].day, to: days[days.length - 1].day + DAY - 1, colour, daily: true, spread: shown.spread, top: shown.top });
  }
  if (!body.querySelector("canvas")) body.append(remark(days.length > 0 ? "No day has had a reference." : "No day has been evaluated yet."));
}
