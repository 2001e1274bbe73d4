// The panels' small charts.
import { ink } from "./colours.js";
import { surface } from "./dom.js";
import { clock, date, DAY, HOUR, minute, roundStep } from "./format.js";

const [LEFT, TOP, BOTTOM] = [40, 6, 18];

/** @typedef {{time: number, value: number, marked?: boolean}} Sample */

/** The time at a pixel of a chart. @param {HTMLCanvasElement} canvas @param {number} x @param {number} from @param {number} to */
export const timeAt = (canvas, x, from, to) => from + ((x - LEFT) / (canvas.clientWidth - LEFT)) * (to - from);

/**
 * Plots values against time: as a line that breaks at silences, or as bars of some duration.
 * Daily values get a dot at noon. The axis covers at least the spread, and ends at the top.
 * @param {HTMLCanvasElement} canvas @param {Sample[]} samples
 * @param {{from: number, to: number, colour: string, cursor?: number, bars?: number, daily?: boolean, spread?: number, top?: number}} options
 */
export function drawChart(canvas, samples, { from, to, colour, cursor = NaN, bars = 0, daily = false, spread = 10, top = Infinity }) {
  const { pen, width, height } = surface(canvas);
  pen.fillStyle = ink.muted;
  if (samples.length === 0) return pen.fillText("Not reported", LEFT, height / 2);
  let least = samples.reduce((value, sample) => Math.min(value, sample.value), bars ? 0 : Infinity);
  let most = samples.reduce((value, sample) => Math.max(value, sample.value), least);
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
  Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 1.5, lineJoin: "round", lineCap: "round" });
  const noon = daily ? DAY / 2 : 0;
  pen.beginPath();
  samples.forEach(({ time, value }, i) => {
    if (bars) return pen.fillRect(x(time) + 1, y(value), Math.max(1, x(time + bars) - x(time) - 2), y(0) - y(value));
    if (i === 0 || time - samples[i - 1].time > (daily ? DAY : 60_000)) pen.moveTo(x(time + noon), y(value));
    pen.lineTo(x(time + noon), y(value));
  });
  pen.stroke();
  for (const { time, value, marked } of daily ? samples : []) {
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
