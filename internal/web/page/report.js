// The selected report: every decoded field beside its bytes.
import { get, latestOnly } from "./api.js";
import { button, element, make, remark } from "./dom.js";
import { flight } from "./aircraft.js";
import { categoryName, count, iso } from "./format.js";
import { state, update } from "./state.js";

/** @typedef {{depth: number, name: string, title: string, value: string, offset?: number, length?: number}} Field */
/** @typedef {{feed: string, received_at: number, category: number, edition: string, packet: string, offset: number, length: number, fields: Field[], outliers: Record<string, string> | null}} Decoded */

const section = element("report");
const nextSignal = latestOnly();

export async function showReport() {
  const signal = nextSignal();
  if (!state.report) return section.replaceChildren();
  const [stream, packet, record] = state.report.split(".");
  try {
    describe(await get("report", { stream, packet, record }, signal));
  } catch (error) {
    if (!signal.aborted) section.replaceChildren(remark(error instanceof Error ? error.message : ""));
  }
}

/** @param {number} by */
function step(by) {
  const report = flight.reports[flight.reports.findIndex(({ id }) => id === state.report) + by];
  if (report) update({ report: report.id, time: report.time, playing: false, live: false });
}

/** @param {Decoded} report */
function describe(report) {
  const bytes = report.packet.match(/../g) ?? [];
  const cells = bytes.map((byte, i) => make(i >= report.offset && i < report.offset + report.length ? "b" : "span", {}, `${byte} `));
  /** @type {Field[][]} */
  const items = [];
  for (const field of report.fields) {
    if (field.depth === 0) items.push([]);
    items[items.length - 1].push(field);
  }
  const bodies = items.map((fields) => {
    const { offset = 0, length = 0 } = fields[0];
    const rows = fields.map(({ depth, name, title, value }) => {
      const label = make("td", { title: name }, depth === 0 ? `${name} ${title}` : title || name);
      label.style.paddingLeft = `${depth * 9}px`;
      return make("tr", {}, label, make("td", {}, value));
    });
    rows[0].append(make("td", { className: "hex", rowSpan: rows.length }, bytes.slice(offset, offset + length).join(" ")));
    /** @param {boolean} lit */
    const light = (lit) => cells.slice(offset, offset + length).forEach((cell) => cell.classList.toggle("lit", lit));
    return make("tbody", { onpointerenter: () => light(true), onpointerleave: () => light(false) }, ...rows);
  });
  section.replaceChildren(
    make("h2", {}, `${categoryName(report.category)} report`),
    remark(`Edition ${report.edition} · received ${iso(report.received_at).slice(0, 23).replace("T", " ")} on ${report.feed}`),
    ...Object.entries(report.outliers ?? {}).map(([field, cause]) => make("p", { className: "alarm" }, `Its ${field} is an outlier: ${cause}`)),
    ...(state.target || state.flight ? [make("div", { className: "actions" }, button("Previous", () => step(-1)), button("Next", () => step(1)))] : []),
    make("h3", {}, `Its packet, ${count(bytes.length, "byte")}`),
    make("pre", { className: "bytes" }, ...cells),
    make("table", { className: "fields" }, ...bodies),
  );
}
