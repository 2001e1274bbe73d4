// Everything that was flown around the time being shown, drawn faintly so that routes stand out.
import { latestOnly } from "./api.js";
import { affordable, archive, load } from "./archive.js";
import { heightBand, HEIGHTS, ink } from "./colours.js";
import { notify } from "./dom.js";
import { clamp, HOUR, MINUTE, SECOND } from "./format.js";
import { byTrack, fetchReports, isTraffic, joins } from "./reports.js";
import { state } from "./state.js";

export const paths = {
  from: NaN,
  to: NaN,
  scope: "",
  every: 0,
  /** @type {import("./reports.js").Report[][]} */
  tracks: [],
  version: 0,
};

const nextSignal = latestOnly();
let asked = { from: NaN, to: NaN, scope: "", at: -Infinity };

/** @param {import("./reports.js").Report} report */
const isFlown = (report) => isTraffic(report) && !report.extrapolated && !report.positionDoubtful;

/** Fetches the paths again once the clock has left them. */
export function keepPaths() {
  const { time, scope } = state;
  const covered = time >= asked.from && time <= asked.to && scope === asked.scope;
  if (!state.paths || covered || performance.now() < asked.at + (state.playing ? 10 * SECOND : 500)) return;
  const length = affordable([MINUTE, 2 * MINUTE, 5 * MINUTE, 10 * MINUTE, 30 * MINUTE, HOUR], 300_000);
  const from = Math.min(time, clamp(time - length / 2, archive.from, archive.to - length));
  const records = (load.perSecond * Math.min(length, archive.to - archive.from)) / SECOND;
  const every = records > 150_000 ? 20 : records > 80_000 ? 8 : 0;
  const to = Math.max(from + length, time + MINUTE);
  asked = { from, to, scope, at: performance.now() };
  fetchReports({ from, to, every }, nextSignal()).then(({ reports, cut }) => {
    const end = cut ? reports[reports.length - 1].time : Math.min(to, archive.to);
    Object.assign(paths, { from, to: end, scope, every, tracks: [...byTrack(reports.filter(isFlown)).values()], version: paths.version + 1 });
  }, notify);
}

/** @param {CanvasRenderingContext2D} pen @param {import("./camera.js").Camera} view */
export function drawPaths(pen, { left, top, scale }) {
  if (!state.paths || paths.scope !== state.scope) return;
  const strength = clamp(Math.sqrt(250 / paths.tracks.filter((track) => track.length > 1).length), 0.25, 1) * (state.encounter ? 0.35 : 1);
  const silence = Math.max(30, 2.5 * paths.every) * SECOND;
  pen.lineWidth = 1;
  for (const track of paths.tracks) {
    let [band, x, y] = [NaN, NaN, NaN];
    pen.beginPath();
    for (let i = 0; i < track.length; i++) {
      const report = track[i];
      const [nextX, nextY] = [(report.x - left) * scale, (report.y - top) * scale];
      if (i === 0 || !joins(track[i - 1], report, silence)) {
        pen.moveTo((x = nextX), (y = nextY));
      } else if (Math.abs(nextX - x) + Math.abs(nextY - y) > 3) {
        pen.lineTo((x = nextX), (y = nextY));
      }
      const nextBand = report.level === null || report.levelDoubtful ? (i === 0 ? -1 : band) : heightBand(report.level);
      if (nextBand === band) continue;
      band = nextBand;
      if (i > 0) pen.stroke();
      pen.beginPath();
      pen.moveTo(x, y);
      pen.strokeStyle = pen.fillStyle = HEIGHTS[band] ?? ink.muted;
      pen.globalAlpha = strength * (band < 0 ? 0.3 : 0.62 - 0.04 * band);
    }
    if (track.length > 1) pen.stroke();
    else pen.fillRect(x, y, 1.2, 1.2);
  }
  pen.globalAlpha = 1;
}
