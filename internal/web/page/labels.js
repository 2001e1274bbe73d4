// Targets' labels. One that would cover another, or a target, moves aside or is left out.
import { pixelsPerMile } from "./camera.js";
import { ink } from "./colours.js";
import { flightLevel } from "./format.js";
import { nameOf, tagOf } from "./reports.js";

/** @typedef {{x: number, y: number, width: number, height: number}} Box */
/** @typedef {import("./targets.js").Target} Target */

const FONT = '11px ui-monospace, "SF Mono", "Cascadia Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace';
const [CELL, LINE, MOST] = [4, 13, 160];
const SLOTS = [11, 30].flatMap((gap) => [[1, -1], [1, 1], [-1, -1], [-1, 1], [1, 0], [-1, 0], [0, -1], [0, 1]].map(([dx, dy]) => ({ dx, dy, gap })));

/** Which parts of the screen are taken. */
class Grid {
  /** @param {number} width @param {number} height */
  constructor(width, height) {
    this.columns = Math.ceil(width / CELL);
    this.rows = Math.ceil(height / CELL);
    this.cells = new Uint8Array(this.columns * this.rows);
  }

  /** @param {Box} box */
  isFree({ x, y, width, height }) {
    if (x < 0 || y < 0 || x + width >= this.columns * CELL || y + height >= this.rows * CELL) return false;
    for (let row = Math.floor(y / CELL); row * CELL < y + height; row++) {
      for (let column = Math.floor(x / CELL); column * CELL < x + width; column++) if (this.cells[row * this.columns + column]) return false;
    }
    return true;
  }

  /** @param {Box} box */
  take({ x, y, width, height }) {
    const [first, end] = [Math.max(0, Math.floor(x / CELL)), Math.min(this.columns, Math.ceil((x + width) / CELL))];
    for (let row = Math.max(0, Math.floor(y / CELL)); first < end && row * CELL < y + height; row++) {
      this.cells.fill(1, row * this.columns + first, row * this.columns + end);
    }
  }
}

/** The slot that each label had in the last frame. Keeping to it stops labels from jumping about. @type {Map<string, number>} */
let lastSlots = new Map();

/** @param {Target} target */
function wording({ report, track, index }) {
  const before = track[Math.max(0, index - 3)];
  const climb = report.level !== null && before.level !== null && !before.levelDoubtful ? report.level - before.level : 0;
  const level = report.level === null ? "" : flightLevel(report.level) + (report.levelDoubtful ? "?" : climb > 0.7 ? "↑" : climb < -0.7 ? "↓" : " ");
  // A stray callsign or squawk has been taken out, and the label keeps the one that it had.
  const isNamed = (/** @type {typeof report} */ { outliers }) => !outliers?.callsign && !outliers?.squawk;
  const name = nameOf(isNamed(report) ? report : track.slice(0, index).findLast(isNamed) ?? report);
  if (report.outliers?.position) return [name, report.outliers.position].filter(Boolean);
  const alarm = !report.emergency || name === report.squawk ? "" : /^7[567]00$/.test(report.squawk ?? "") ? ` ${report.squawk}` : " EMRG";
  return [`${name}${alarm} ${tagOf(report.targetKind)}`.trim(), (level + (report.speed === null ? "" : ` ${report.speed}`)).trim()].filter(Boolean);
}

/** Draws labels and notes their boxes in their targets.
 * @param {CanvasRenderingContext2D} pen @param {import("./camera.js").Camera} view @param {Target[]} targets @param {Box[]} obstacles @param {boolean} all */
export function drawLabels(pen, view, targets, obstacles, all) {
  const grid = new Grid(view.width, view.height);
  for (const box of obstacles) grid.take(box);
  for (const { x, y } of targets) grid.take({ x: x - 3, y: y - 3, width: 6, height: 6 });
  /** @type {Target[][]} */
  const ranks = [[], [], [], []];
  // From afar, an airport's parked and taxiing aircraft would bury its approaches in labels.
  const near = pixelsPerMile(view) > 60;
  for (const target of targets) {
    const { emergency, speed, level } = target.report;
    if (target.chosen || emergency) ranks[target.chosen ? 0 : 1].push(target);
    else if (near || (speed ?? Infinity) > 40 || (level ?? 0) > 20) ranks[lastSlots.has(target.place) ? 2 : 3].push(target);
  }
  Object.assign(pen, { font: FONT, textBaseline: "top", lineJoin: "round", lineWidth: 1 });
  const letter = pen.measureText("0").width;
  /** @type {typeof lastSlots} */
  const slots = new Map();
  for (const target of ranks.slice(0, all ? 4 : 2).flat()) {
    if (slots.size >= MOST) break;
    const lines = wording(target);
    if (lines.length === 0) continue;
    const [width, height] = [Math.max(...lines.map((line) => line.length)) * letter + 6, lines.length * LINE + 3];
    /** @param {number} slot */
    const boxAt = (slot) => {
      const { dx, dy, gap } = SLOTS[slot];
      return { x: Math.round(target.x + dx * gap + ((dx - 1) * width) / 2), y: Math.round(target.y + dy * gap * 0.85 + ((dy - 1) * height) / 2), width, height };
    };
    let slot = lastSlots.get(target.place) ?? 0;
    if (!grid.isFree(boxAt(slot))) slot = SLOTS.findIndex((_, i) => grid.isFree(boxAt(i)));
    if (slot < 0 && target.chosen) slot = 0;
    if (slot < 0) continue;
    slots.set(target.place, slot);
    target.label = boxAt(slot);
    grid.take({ x: target.label.x - 5, y: target.label.y - 4, width: width + 10, height: height + 8 });
    drawLabel(pen, target, target.label, SLOTS[slot], lines);
  }
  lastSlots = slots;
}

/** @param {CanvasRenderingContext2D} pen @param {Target} target @param {Box} box @param {typeof SLOTS[0]} slot @param {string[]} lines */
function drawLabel(pen, target, box, { dx, dy, gap }, lines) {
  const marked = target.chosen || target.report.emergency;
  pen.strokeStyle = target.colour;
  pen.globalAlpha = 0.6;
  pen.beginPath();
  pen.moveTo(target.x + dx * 4, target.y + dy * 4);
  pen.lineTo(target.x + dx * gap, target.y + dy * gap * 0.85);
  pen.stroke();
  pen.globalAlpha = marked ? 0.92 : 0.45;
  pen.fillStyle = ink.sea;
  pen.fillRect(box.x, box.y, box.width, box.height);
  if (marked) pen.strokeRect(box.x - 0.5, box.y - 0.5, Math.round(box.width) + 1, box.height + 1);
  pen.globalAlpha = 1;
  lines.forEach((line, i) => {
    pen.fillStyle = i === 0 ? target.colour : "#b3c1d1";
    pen.fillText(line, box.x + 3, box.y + 3 + i * LINE);
  });
}
