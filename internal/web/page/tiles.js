// The user's own map tiles, if the server was given any.
import { archive } from "./archive.js";
import { clamp } from "./format.js";

const KEPT = 400;

/** @type {Map<string, HTMLImageElement>} */
const images = new Map();

/** @param {CanvasRenderingContext2D} pen @param {import("./camera.js").Camera} view @param {() => void} arrived */
export function drawTiles(pen, { left, top, scale, width, height }, arrived) {
  if (!archive.tiles) return;
  const zoom = clamp(Math.round(Math.log2(scale / 256)), 0, 19);
  const across = 2 ** zoom;
  /** @param {number} index @param {number} origin */
  const edge = (index, origin) => Math.round((index / across - origin) * scale);
  // Dimmed, so that targets stay readable on a light map.
  pen.globalAlpha = 0.4;
  for (let x = Math.floor(left * across); edge(x, left) < width; x++) {
    for (let y = Math.max(0, Math.floor(top * across)); y < across && edge(y, top) < height; y++) {
      const url = archive.tiles.replace("{z}", String(zoom)).replace("{x}", String(((x % across) + across) % across)).replace("{y}", String(y));
      const image = images.get(url) ?? Object.assign(new Image(), { onload: arrived, src: url });
      images.delete(url);
      images.set(url, image);
      if (image.naturalWidth > 0) pen.drawImage(image, edge(x, left), edge(y, top), edge(x + 1, left) - edge(x, left), edge(y + 1, top) - edge(y, top));
    }
  }
  pen.globalAlpha = 1;
  for (const url of [...images.keys()].slice(0, -KEPT)) images.delete(url);
}
