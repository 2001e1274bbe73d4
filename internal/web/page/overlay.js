// A user's GeoJSON on the map. It never goes to the server: the URL holds it, or this browser if it is too large for that.
import { fit } from "./camera.js";
import { drawCaption } from "./caption.js";
import { element, find, notify } from "./dom.js";
import { parseGeoJSON } from "./geojson.js";
import { state, update, watch } from "./state.js";

const [MOST_BYTES, MOST_IN_URL, MOST_NAMES] = [20e6, 60_000, 200];
/** Starts a value of state.overlay that names an entry of the browser's storage. */
const KEPT = "~";
const COLOUR = "#b9a4e8";

export const overlay = {
  /** @type {import("./geojson.js").Shape[]} */
  shapes: [],
  version: 0,
};

/** The value of state.overlay that the shapes are of. */
let shown = "";

/** @param {import("./geojson.js").Shape[]} shapes @param {string} key */
function show(shapes, key) {
  shown = key;
  Object.assign(overlay, { shapes, version: overlay.version + 1 });
  element("overlay").ariaPressed = String(shapes.length > 0);
  element("overlay").title = shapes.length > 0 ? "Take the overlay off the map" : "Lay a GeoJSON file over the map. You can also drop it here.";
}

export function attachOverlay() {
  const input = find("overlay-file", HTMLInputElement);
  element("overlay").onclick = () => (overlay.shapes.length > 0 ? update({ overlay: "" }) : input.click());
  input.onchange = () => open(input.files?.[0]).finally(() => (input.value = ""));
  element("map").ondragover = (event) => event.preventDefault();
  element("map").ondrop = (event) => {
    event.preventDefault();
    open(event.dataTransfer?.files[0]);
  };
  show([], "");
  watch(["overlay"], () => restore(state.overlay).catch((error) => notify(`The overlay of this link cannot be shown: ${error.message}.`)));
}

/** @param {File | undefined} file */
async function open(file) {
  if (!file) return;
  try {
    if (file.size > MOST_BYTES) throw new Error(`it is over ${MOST_BYTES / 1e6} MB`);
    const text = decode(new Uint8Array(await file.arrayBuffer()));
    const shapes = parseGeoJSON(text);
    const key = await keep(await pack(text));
    show(shapes, key);
    update({ overlay: key });
    if (state.scope) notify("The overlay shows on the map, and not in range and azimuth.");
    else fit(shapes.flatMap(pointsOf), { closest: 13 });
  } catch (error) {
    notify(`${file.name}: ${error instanceof Error ? error.message : error}`);
  }
}

/** Windows' tools may write UTF-16. @param {Uint8Array} bytes */
const decode = (bytes) => new TextDecoder(bytes[0] === 0xff || bytes[1] === 0 ? "utf-16le" : bytes[0] === 0xfe || bytes[0] === 0 ? "utf-16be" : "utf-8").decode(bytes);

/** Returns what the URL is to hold. @param {string} packed */
async function keep(packed) {
  if (packed.length <= MOST_IN_URL) return packed;
  const key = KEPT + Date.now().toString(36);
  try {
    localStorage.setItem("overlay", `${key} ${packed}`);
    notify("This overlay is too large for the link, so only this browser has it.");
  } catch {
    notify("This overlay is too large for the link or the browser's storage, so it lasts until the page is loaded again.");
  }
  return key;
}

/** @param {string} key */
async function restore(key) {
  if (key === shown) return;
  show([], "");
  const [name, packed] = key.startsWith(KEPT) ? (localStorage.getItem("overlay") ?? "").split(" ") : [key, key];
  if (name !== key) throw new Error("it was too large to be in the link, so ask for its file");
  const shapes = key ? parseGeoJSON(await unpack(packed)) : [];
  if (state.overlay === key) show(shapes, key);
}

/** @param {string} text */
async function pack(text) {
  const bytes = new Uint8Array(await new Response(new Blob([text]).stream().pipeThrough(new CompressionStream("gzip"))).arrayBuffer());
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join("")).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

/** @param {string} packed */
async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed.replaceAll("-", "+").replaceAll("_", "/")), (letter) => letter.charCodeAt(0));
  const reader = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")).pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    if ((text += part.value).length > MOST_BYTES) throw new Error(`it is over ${MOST_BYTES / 1e6} MB`);
  }
  return text;
}

/** @param {import("./geojson.js").Shape} shape */
const pointsOf = ({ dots, lines, areas }) => [...dots, ...lines.flat(), ...areas.flat(2)];

/** Returns where it has written. @param {CanvasRenderingContext2D} pen @param {import("./camera.js").Camera} view */
export function drawOverlay(pen, { left, top, scale, width, height }) {
  /** @param {import("./camera.js").Point[][]} lines */
  const trace = (lines) => {
    pen.beginPath();
    for (const line of lines) line.forEach(({ x, y }, i) => pen[i > 0 ? "lineTo" : "moveTo"]((x - left) * scale, (y - top) * scale));
    pen.stroke();
  };
  pen.strokeStyle = `${COLOUR}b0`;
  for (const { dots, lines, areas } of overlay.shapes) {
    trace(lines);
    pen.fillStyle = `${COLOUR}10`;
    for (const rings of areas) {
      trace(rings);
      pen.fill("evenodd");
    }
    for (const { x, y } of dots) pen.strokeRect((x - left) * scale - 2, (y - top) * scale - 2, 4, 4);
  }
  /** @type {import("./labels.js").Box[]} */
  const written = [];
  for (const shape of overlay.shapes) {
    const points = shape.name && written.length < MOST_NAMES ? pointsOf(shape) : [];
    const middle = shape.areas.length === 1 ? middleOf(points) : middleOf(points.slice((points.length - 1) >> 1, (points.length >> 1) + 1));
    const [x, y] = [(middle.x - left) * scale, (middle.y - top) * scale + (shape.areas.length > 0 ? 0 : 12)];
    const half = pen.measureText(shape.name).width / 2;
    if (!(x > 0 && x < width && y > 0 && y < height) || written.some((box) => Math.abs(box.y + 7 - y) < 14 && x + half > box.x && x - half < box.x + box.width)) continue;
    written.push(drawCaption(pen, shape.name, x, y, COLOUR));
  }
  return written;
}

/** @param {import("./camera.js").Point[]} points */
const middleOf = (points) => ({ x: points.reduce((sum, { x }) => sum + x, 0) / points.length, y: points.reduce((sum, { y }) => sum + y, 0) / points.length });
