// Words on the map.
import { ink } from "./colours.js";

/** @typedef {import("./camera.js").Point} Point */

/** Writes text about a pixel, and returns the box that it takes. @param {CanvasRenderingContext2D} pen @param {string} text @param {number} x @param {number} y @param {string} colour */
export function drawCaption(pen, text, x, y, colour) {
  pen.save();
  Object.assign(pen, { strokeStyle: ink.sea, lineWidth: 3, lineJoin: "round", fillStyle: colour, textAlign: "center" });
  pen.strokeText(text, x, y + 4);
  pen.fillText(text, x, y + 4);
  pen.restore();
  const { width } = pen.measureText(text);
  return { x: x - width / 2, y: y - 7, width, height: 14 };
}

/** Draws a measured line, with its text beside it.
 * @param {CanvasRenderingContext2D} pen @param {import("./camera.js").Camera} view @param {Point} a @param {Point} b @param {string} colour @param {string} text */
export function drawSpan(pen, { left, top, scale }, a, b, colour, text) {
  const [from, to] = [a, b].map(({ x, y }) => ({ x: (x - left) * scale, y: (y - top) * scale }));
  pen.save();
  Object.assign(pen, { strokeStyle: colour, fillStyle: colour, font: "600 12px Inter, system-ui, sans-serif" });
  for (const { x, y } of [from, to]) pen.fillRect(x - 2, y - 2, 4, 4);
  pen.beginPath();
  pen.moveTo(from.x, from.y);
  pen.lineTo(to.x, to.y);
  pen.stroke();
  const isSteep = Math.abs(to.y - from.y) > Math.abs(to.x - from.x);
  const [dx, dy] = isSteep ? [pen.measureText(text).width / 2 + 18, 0] : [0, 22];
  const box = drawCaption(pen, text, (from.x + to.x) / 2 + dx, (from.y + to.y) / 2 + dy, colour);
  pen.restore();
  return box;
}
