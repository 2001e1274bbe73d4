// Making and finding elements. Text only ever becomes text nodes.

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} properties
 * @param {...(Node | string)} children
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 */
export function find(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return element;
}

/** @param {string} id */
export const element = (id) => find(id, HTMLElement);

/** @param {string} text @param {() => void} onclick */
export const button = (text, onclick) => make("button", { onclick }, text);

/** @param {string} text */
export const remark = (text) => make("p", { className: "muted" }, text);

/** @param {Record<string, string>} values */
export const figures = (values) =>
  make("div", { className: "figures" }, ...Object.entries(values).map(([name, value]) => make("div", {}, name, make("b", {}, value))));

/** Clears a canvas, sized to the screen's pixels, for drawing in CSS pixels. @param {HTMLCanvasElement} canvas */
export function surface(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [across, down] = [Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio)];
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.reset();
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px Inter, system-ui, sans-serif";
  return { pen, width, height };
}

let noticeTimer = 0;

/** Shows a message or a failure over the map for a while. @param {unknown} what */
export function notify(what) {
  if (what instanceof DOMException && what.name === "AbortError") return;
  const notice = element("notice");
  notice.textContent = what instanceof Error ? what.message : String(what);
  notice.hidden = false;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => (notice.hidden = true), 7000);
}
