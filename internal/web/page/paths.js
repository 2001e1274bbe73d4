// Everything that was flown around the time being shown, drawn faintly so that routes stand out.
import { latestOnly } from "./api.js";
import { affordable, archive, load } from "./archive.js";
import { heightBand, HEIGHTS, ink } from "./colours.js";
import { notify } from "./dom.js";
import { clamp, HOUR, MINUTE, SECOND } from "./format.js";
import { fetchLines, linesThrough } from "./lines.js";
import { fetchReports, isTraffic } from "./reports.js";
import { state } from "./state.js";

export const paths = {
  from: NaN,
  to: NaN,
  scope: "",
  /** @type {import("./lines.js").Line[]} */
  lines: [],
  version: 0,
};

const nextSignal = latestOnly();
let asked = { from: NaN, to: NaN, scope: "", at: -Infinity };

/** The longest range around a time that has at most so many records. @param {number} time @param {number} most */
function rangeAround(time, most) {
  const length = affordable([MINUTE, 2 * MINUTE, 5 * MINUTE, 10 * MINUTE, 30 * MINUTE, HOUR], most);
  const from = Math.min(time, clamp(time - length / 2, archive.from, archive.to - length));
  return { from, to: Math.max(from + length, time + MINUTE) };
}

/** Lines through the reports, for where no flight has a path. @param {number} time @param {AbortSignal} signal */
async function traceReports(time, signal) {
  const { from, to } = rangeAround(time, 300_000);
  Object.assign(asked, { from, to });
  const records = (load.perSecond * Math.min(to - from, archive.to - archive.from)) / SECOND;
  const every = records > 150_000 ? 20 : records > 80_000 ? 8 : 0;
  const { reports, cut } = await fetchReports({ from, to, every }, signal);
  const lines = linesThrough(reports.filter(isTraffic), Math.max(30, 2.5 * every) * SECOND);
  return { from, to: cut ? reports[reports.length - 1].time : to, lines };
}

/** Fetches the paths again once the clock has left them. */
export function keepPaths() {
  const { time, scope } = state;
  const covered = time >= asked.from && time <= asked.to && scope === asked.scope;
  if (!state.paths || covered || performance.now() < asked.at + (state.playing ? 10 * SECOND : 500)) return;
  const range = rangeAround(time, 3_000_000);
  asked = { ...range, scope, at: performance.now() };
  const signal = nextSignal();
  fetchLines(range, signal)
    .then((lines) => (lines.length > 0 ? { ...range, lines } : traceReports(time, signal)))
    .then(({ from, to, lines }) => {
      Object.assign(paths, { from, to: Math.min(to, archive.to), scope, lines, version: paths.version + 1 });
    }, notify);
}

/** @param {CanvasRenderingContext2D} pen @param {import("./camera.js").Camera} view */
export function drawPaths(pen, { left, top, scale }) {
  if (!state.paths || paths.scope !== state.scope) return;
  const strength = clamp(Math.sqrt(250 / paths.lines.filter((line) => line.length > 1).length), 0.25, 1) * (state.encounter ? 0.35 : 1);
  pen.lineWidth = 1;
  for (const line of paths.lines) {
    let [band, x, y] = [NaN, NaN, NaN];
    pen.beginPath();
    for (let i = 0; i < line.length; i++) {
      const point = line[i];
      const [nextX, nextY] = [(point.x - left) * scale, (point.y - top) * scale];
      if (i === 0) {
        pen.moveTo((x = nextX), (y = nextY));
      } else if (Math.abs(nextX - x) + Math.abs(nextY - y) > 3) {
        pen.lineTo((x = nextX), (y = nextY));
      }
      const nextBand = point.level === null ? (i === 0 ? -1 : band) : heightBand(point.level);
      if (nextBand === band) continue;
      band = nextBand;
      if (i > 0) pen.stroke();
      pen.beginPath();
      pen.moveTo(x, y);
      pen.strokeStyle = pen.fillStyle = HEIGHTS[band] ?? ink.muted;
      pen.globalAlpha = strength * (band < 0 ? 0.3 : 0.62 - 0.04 * band);
    }
    if (line.length > 1) pen.stroke();
    else pen.fillRect(x, y, 1.2, 1.2);
  }
  pen.globalAlpha = 1;
}
