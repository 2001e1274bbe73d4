// Dragging, pinching and scrolling the map.
import { camera, lookAt, zoomBy } from "./camera.js";

/** @param {HTMLElement} map @param {(x: number, y: number, withShift: boolean) => void} click @param {(x: number, y: number) => void} hover */
export function attachGestures(map, click, hover) {
  /** @type {Map<number, {x: number, y: number}>} */
  const pointers = new Map();
  let travelled = 0;
  map.onpointerdown = (event) => {
    if (event.button !== 0) return;
    map.setPointerCapture(event.pointerId);
    if (pointers.size === 0) travelled = 0;
    pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
  };
  map.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
    const last = pointers.get(pointerId);
    if (!last) return hover(x, y);
    const other = [...pointers.values()].find((p) => p !== last);
    pointers.set(pointerId, { x, y });
    travelled += Math.hypot(x - last.x, y - last.y);
    if (other) return zoomBy((Math.hypot(x - other.x, y - other.y) + 1) / (Math.hypot(last.x - other.x, last.y - other.y) + 1), other.x, other.y);
    const { left, top, scale, width, height } = camera();
    lookAt(left + (width / 2 + last.x - x) / scale, top + (height / 2 + last.y - y) / scale, scale);
  };
  map.onpointerup = (event) => {
    if (pointers.delete(event.pointerId) && travelled < 5) click(event.offsetX, event.offsetY, event.shiftKey);
  };
  map.onpointercancel = (event) => pointers.delete(event.pointerId);
  map.onpointerleave = () => hover(NaN, NaN);
  map.ondblclick = (event) => zoomBy(2, event.offsetX, event.offsetY);
  onWheel(map, (factor, event) => zoomBy(factor, event.offsetX, event.offsetY));
}

/** @param {HTMLElement} target @param {(factor: number, event: WheelEvent) => void} zoom */
export function onWheel(target, zoom) {
  /** @param {WheelEvent} event */
  const listener = (event) => {
    event.preventDefault();
    zoom(2 ** (-event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 0.003 : 0.1)), event);
  };
  target.addEventListener("wheel", listener, { passive: false });
}
