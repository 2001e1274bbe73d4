// Traffic and gaps against time: a strip for the whole archive, and one that can be zoomed.
import { get, latestOnly, objects } from "./api.js";
import { archive } from "./archive.js";
import { ink } from "./colours.js";
import { find, notify, surface } from "./dom.js";
import { encounter, SIDES } from "./encounter.js";
import { clamp, HOUR, MINUTE, SECOND } from "./format.js";
import { onWheel } from "./gestures.js";
import { state, update } from "./state.js";
import { ticksOf } from "./ticks.js";

class Strip {
  from = NaN;
  to = NaN;
  dragging = false;
  /** @type {{from: number, to: number, reports: number[], rejects: number[], gaps: {from: number, to: number}[]}} */
  counts = { from: 0, to: 0, reports: [], rejects: [], gaps: [] };
  #nextSignal = latestOnly();
  #timer = 0;

  /** @param {string} id @param {number} axis the height kept for times */
  constructor(id, axis) {
    this.canvas = find(id, HTMLCanvasElement);
    this.axis = axis;
    let anchor = NaN;
    /** @param {PointerEvent} event */
    const drag = (event) => {
      if (!this.dragging || Number.isNaN(this.from)) return;
      const time = this.timeAt(event.offsetX);
      if (Number.isNaN(anchor)) update({ time, live: false });
      else if (Math.abs(this.x(anchor) - event.offsetX) < 3) update({ from: NaN, to: NaN });
      else update({ from: Math.floor(Math.min(anchor, time) / SECOND) * SECOND, to: Math.ceil(Math.max(anchor, time) / SECOND) * SECOND });
    };
    this.canvas.onpointerdown = (event) => {
      this.canvas.setPointerCapture(event.pointerId);
      this.dragging = true;
      anchor = event.shiftKey ? this.timeAt(event.offsetX) : NaN;
      drag(event);
    };
    this.canvas.onpointermove = drag;
    this.canvas.onlostpointercapture = () => {
      this.dragging = false;
      if (Number.isNaN(anchor)) this.#snapToTraffic(state.time);
    };
  }

  /** @param {number} x */
  timeAt = (x) => this.from + clamp(x / this.canvas.clientWidth, 0, 1) * (this.to - this.from);
  /** @param {number} time */
  x = (time) => ((time - this.from) / (this.to - this.from)) * this.canvas.clientWidth;

  /** Where a pixel is hours wide, a click beside some traffic means that traffic. @param {number} time */
  #snapToTraffic(time) {
    const { from, to, reports } = this.counts;
    const step = (to - from) / reports.length;
    if (!(step > 10 * MINUTE)) return;
    const at = Math.floor((time - from) / step);
    const index = [at, at - 1, at + 1, at - 2, at + 2].find((i) => reports[i] > 0);
    if (index !== undefined) homeIn(from + index * step, from + (index + 1) * step, time).catch(notify);
  }

  /** @param {number} from @param {number} to */
  show(from, to) {
    Object.assign(this, { from, to });
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#count().catch(notify), 80);
  }

  async #count() {
    const { from, to } = this;
    const answer = await get("timeline", { from, to, steps: clamp(Math.round(this.canvas.clientWidth / 4), 1, 1000) }, this.#nextSignal());
    this.counts = { from, to, reports: answer.reports, rejects: answer.rejects, gaps: objects(answer.gaps) };
    drawTimeline();
  }

  draw() {
    const { pen, width, height } = surface(this.canvas);
    const floor = height - this.axis;
    /** @param {number} from @param {number} to @param {string} colour */
    const band = (from, to, colour, top = 0, bottom = floor) => {
      const left = clamp(((from - this.from) / (this.to - this.from)) * width, -9, width - 2);
      pen.fillStyle = colour;
      if (to >= this.from && from <= this.to) pen.fillRect(left, top, Math.max(2, ((to - this.from) / (this.to - this.from)) * width - left), bottom - top);
    };
    band(this.from, this.to, ink.sea);
    const { from, to, reports, rejects, gaps } = this.counts;
    const [step, most] = [(to - from) / reports.length, Math.max(...reports)];
    reports.forEach((n, i) => {
      const start = from + i * step;
      if (n > 0) band(start, start + step * 0.75, start < state.time ? "#35847f" : "#2a4a5a", floor - Math.max(3, (n / most) * (floor - 5)));
      if (rejects[i] > 0) band(start, start + step, ink.warning, floor - 2);
    });
    for (const gap of gaps) band(gap.from, gap.to, `${ink.alarm}99`);
    band(state.from, state.to, "#ffffff33");
    if (encounter.answer) band(encounter.answer.from, encounter.answer.to, "#ffffff14");
    if (this === overview) band(detail.from, detail.to, "#8db8ff22");
    band(state.time, state.time, ink.selected);
    if (this.axis === 0) return;
    encounter.answer?.flights.forEach(({ advisories }, side) => {
      for (const one of advisories) if (!one.terminated) band(one.from, one.to, SIDES[side], 6 * side, 6 * side + 5);
    });
    Object.assign(pen, { fillStyle: ink.muted, textAlign: "center" });
    for (const { time, label } of ticksOf(this.from, this.to, ((this.to - this.from) * 85) / width)) {
      const x = ((time - this.from) / (this.to - this.from)) * width;
      pen.fillRect(Math.round(x), floor, 1, 3);
      if (x > 24 && x < width - 24) pen.fillText(label, x, height - 2);
    }
  }
}

/** Moves the clock to the traffic of a range that is nearest to a time. @param {number} from @param {number} to @param {number} time */
async function homeIn(from, to, time) {
  const steps = 2000;
  /** @type {{reports: number[]}} */
  const { reports } = await get("timeline", { from, to, steps });
  const busy = reports.flatMap((n, i) => (n > 0 ? [from + ((i + 0.5) * (to - from)) / steps] : []));
  const [nearest] = busy.sort((a, b) => Math.abs(a - time) - Math.abs(b - time));
  if (nearest !== undefined && state.time === time) update({ time: nearest });
}

const detail = new Strip("timeline", 17);
const overview = new Strip("overview", 0);
let [length, countedAt] = [2 * HOUR, 0];

/** Shows the chosen length of time, with an instant at some fraction of the strip. @param {number} time @param {number} fraction */
function frame(time, fraction) {
  const shown = Math.min(length, overview.to - overview.from);
  const from = clamp(time - shown * fraction, overview.from, overview.to - shown);
  detail.show(from, from + shown);
}

onWheel(detail.canvas, (factor, event) => {
  if (Number.isNaN(detail.from)) return;
  length = clamp((detail.to - detail.from) / factor, MINUTE, overview.to - overview.from);
  frame(detail.timeAt(event.offsetX), event.offsetX / detail.canvas.clientWidth);
  drawTimeline();
});

let framedTime = NaN;
/** @type {unknown} */
let framedEncounter;

export function drawTimeline() {
  if (archive.from <= archive.to && (countedAt === 0 || (archive.grewAt > countedAt && performance.now() > countedAt + 10 * SECOND))) {
    countedAt = performance.now();
    overview.show(archive.from, Math.max(archive.to + (archive.current ? 30 * SECOND : 0), archive.from + MINUTE));
    frame(state.time, 0.5);
  }
  const { answer } = encounter;
  if (answer && answer !== framedEncounter && countedAt > 0) {
    length = clamp(3 * (answer.to - answer.from), 10 * MINUTE, length);
    frame((answer.from + answer.to) / 2, 0.5);
  }
  framedEncounter = answer;
  const left = state.time !== framedTime && (state.time < detail.from || state.time > detail.to);
  if (left && !detail.dragging && state.time >= overview.from && state.time <= overview.to) frame(state.time, 0.5);
  framedTime = state.time;
  detail.draw();
  overview.draw();
}
