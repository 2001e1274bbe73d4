// The panels' small charts.
import { ink } from "./colours.js";
import { surface } from "./dom.js";
import { clock, date, DAY, HOUR, minute, roundStep } from "./format.js";

const [LEFT, TOP, BOTTOM] = [40, 6, 18];

/** @typedef {{time: number, value: number, marked?: boolean}} Sample */

/**
 * @typedef {object} Options
 * @property {number} from
 * @property {number} to
 * @property {string} colour
 * @property {number} [cursor]
 * @property {number} [bars] the duration of each value, if they are to be bars
 * @property {boolean} [daily] each value gets a dot at noon
 * @property {number} [spread] the least that the axis covers
 * @property {number} [top] where the axis ends at most
 * @property {number} [silence] the longest that a line goes across
 * @property {number} [limit] a value to draw a line at; the axis then starts at zero
 * @property {Sample} [mark]
 * @property {{samples: Sample[], colour: string, dashed?: boolean}[]} [others] lines behind the main one
 * @property {{from: number, to: number, colour: string}[]} [bands]
 */

/** The time at a pixel of a chart. @param {HTMLCanvasElement} canvas @param {number} x @param {number} from @param {number} to */
export const timeAt = (canvas, x, from, to) => from + ((x - LEFT) / (canvas.clientWidth - LEFT)) * (to - from);

/** Plots values against time. @param {HTMLCanvasElement} canvas @param {Sample[]} samples @param {Options} options */
export function drawChart(canvas, samples, options) {
  const { from, to, colour, cursor = NaN, bars = 0, daily = false, spread = 10, top = Infinity, silence = daily ? DAY : 60_000, limit = 0, mark, others = [], bands = [] } = options;
  const all = [samples, ...others.map((other) => other.samples)].flat();
  const { pen, width, height } = surface(canvas);
  pen.fillStyle = ink.muted;
  if (all.length === 0) return pen.fillText("Not reported", LEFT, height / 2);
  let least = all.reduce((value, sample) => Math.min(value, sample.value), bars || limit ? 0 : Infinity);
  let most = all.reduce((value, sample) => Math.max(value, sample.value), limit ? limit * 1.1 : least);
  // A steady value gets some room, so that its noise does not look like a manoeuvre.
  if (most - least < spread) [least, most] = [Math.max(daily ? -Infinity : Math.min(least, 0), least - spread / 2), Math.min(top, most + spread / 2)];
  const step = roundStep((most - least) / 4);
  const [low, high] = [least < 0 && least > -step / 4 ? least : Math.floor(least / step) * step, Math.ceil(most / step) * step];
  /** @param {number} time */
  const x = (time) => LEFT + ((time - from) / Math.max(1, to - from)) * (width - LEFT);
  /** @param {number} value */
  const y = (value) => TOP + ((high - value) / (high - low)) * (height - TOP - BOTTOM);
  const label = daily ? date : to - from >= HOUR ? minute : clock;
  pen.fillText(label(from), LEFT, height - 3);
  pen.textAlign = "right";
  pen.fillText(label(to), width, height - 3);
  for (let n = Math.round(high / step); n * step >= low; n--) {
    const value = Number((n * step).toPrecision(12));
    pen.fillStyle = ink.muted;
    pen.fillText(step >= 1000 && value ? `${value / 1000}k` : String(value), LEFT - 7, y(value) + 4);
    pen.fillStyle = ink.grid;
    pen.fillRect(LEFT, Math.round(y(value)), width, 1);
  }
  for (const band of bands.filter((one) => one.to >= from)) {
    pen.fillStyle = band.colour;
    pen.fillRect(x(Math.max(from, band.from)), TOP, Math.max(2, x(band.to) - x(Math.max(from, band.from))), height - TOP - BOTTOM);
  }
  pen.fillStyle = `${ink.alarm}88`;
  if (limit) pen.fillRect(LEFT, Math.round(y(limit)), width, 1);
  const noon = daily ? DAY / 2 : 0;
  for (const line of [...others, { samples, colour, dashed: false }]) {
    Object.assign(pen, { strokeStyle: line.colour, fillStyle: line.colour, lineWidth: line.dashed ? 1 : 1.5, lineJoin: "round", lineCap: "round" });
    pen.setLineDash(line.dashed ? [3, 4] : []);
    pen.beginPath();
    line.samples.forEach(({ time, value }, i) => {
      if (bars) return pen.fillRect(x(time) + 1, y(value), Math.max(1, x(time + bars) - x(time) - 2), y(0) - y(value));
      if (i === 0 || time - line.samples[i - 1].time > silence) pen.moveTo(x(time + noon), y(value));
      pen.lineTo(x(time + noon), y(value));
    });
    pen.stroke();
  }
  for (const { time, value, marked } of daily ? samples : mark ? [{ ...mark, marked: true }] : []) {
    pen.fillStyle = marked ? ink.alarm : colour;
    pen.beginPath();
    pen.arc(x(time + noon), y(value), marked ? 4 : 2, 0, 2 * Math.PI);
    pen.fill();
  }
  pen.fillStyle = ink.text;
  if (cursor >= from && cursor <= to) pen.fillRect(Math.min(width - 1, Math.round(x(cursor))), TOP, 1, height - TOP - BOTTOM);
}

/** Plots the farthest plot in each sector.
 * @param {HTMLCanvasElement} canvas @param {{azimuth_deg: number, max_range_nm: number | null}[]} sectors @param {number} degrees @param {string} colour */
export function drawCoverage(canvas, sectors, degrees, colour) {
  const { pen, width, height } = surface(canvas);
  const farthest = Math.max(1, ...sectors.map((sector) => sector.max_range_nm ?? 0));
  const step = roundStep(farthest / 5);
  const rings = Math.ceil(farthest / step);
  const radius = Math.max(1, Math.min(width, height) / 2 - 18);
  /** @param {number} azimuth */
  const angle = (azimuth) => ((azimuth - 90) * Math.PI) / 180;
  pen.translate(width / 2, height / 2);
  pen.beginPath();
  for (let azimuth = 0; azimuth < 360; azimuth += degrees) {
    const range = sectors.find((sector) => sector.azimuth_deg === azimuth)?.max_range_nm ?? 0;
    pen.arc(0, 0, (range / step / rings) * radius, angle(azimuth), angle(azimuth + degrees));
  }
  pen.closePath();
  Object.assign(pen, { fillStyle: `${colour}30`, strokeStyle: colour, textAlign: "center", textBaseline: "middle" });
  pen.fill();
  pen.stroke();
  Object.assign(pen, { fillStyle: ink.muted, strokeStyle: "#7f9dbd33" });
  for (let ring = 1; ring <= rings; ring++) {
    pen.beginPath();
    pen.arc(0, 0, (ring / rings) * radius, 0, 2 * Math.PI);
    pen.stroke();
    pen.fillText(`${Number((ring * step).toPrecision(3))}${ring === rings ? " NM" : ""}`, 0, (ring / rings) * radius - 9);
  }
  [..."NESW"].forEach((name, i) => pen.fillText(name, (radius + 10) * Math.cos(angle(90 * i)), (radius + 10) * Math.sin(angle(90 * i))));
}
