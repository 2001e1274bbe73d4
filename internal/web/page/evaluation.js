// The selected sensor's verdict, and its full report. The server words both.
import { address, get } from "./api.js";
import { archive } from "./archive.js";
import { button, element, find, make, remark } from "./dom.js";
import { categoryName, count } from "./format.js";
import { state, update } from "./state.js";

/** @typedef {{findings: {topic: string, text: string, tone: string}[], remarks: string[]}} Verdict */

const TARGET_CATEGORIES = [48, 1, 20, 10, 21, 62, 7];
const dialog = find("evaluation", HTMLDialogElement);

/** The categories in which a sensor sends targets, and the one to judge. @param {string} id */
export function categoriesOf(id) {
  const all = TARGET_CATEGORIES.filter((category) => archive.sensors.get(id)?.categories.includes(category));
  return { all, chosen: all.includes(state.category) ? state.category : all.at(0) };
}

/** @param {HTMLElement} body @param {{sensor: string, from: number, to: number}} asked @param {AbortSignal} signal */
export async function showVerdict(body, asked, signal) {
  const { all, chosen } = categoriesOf(asked.sensor);
  if (chosen === undefined) return;
  const parameters = { ...asked, category: chosen, limits: state.limits };
  const category = choice("Category", all.map((number) => new Option(categoryName(number), String(number))), String(chosen), (value) => update({ category: Number(value) }));
  const limits = choice("Limits", ["", ...archive.limits].map((name) => new Option(name || "No limits", name)), state.limits, (value) => update({ limits: value }));
  const [actions, findings] = [make("div", { className: "actions" }, category, limits), make("div", {}, remark("Evaluating…"))];
  body.replaceChildren(make("h3", {}, "Verdict"), actions, findings);
  try {
    /** @type {Verdict} */
    const verdict = await get("evaluation", parameters, signal);
    findings.replaceChildren(
      make("table", { className: "findings" }, ...verdict.findings.map(({ topic, text, tone }) => make("tr", { className: tone }, make("td", {}, topic), make("td", {}, text)))),
      make("details", { hidden: verdict.remarks.length === 0 }, make("summary", {}, count(verdict.remarks.length, "note")), ...verdict.remarks.map(remark)),
    );
    actions.append(Object.assign(button("Full report", () => openReport(address("evaluation.html", parameters))), { id: "open-evaluation", className: "primary" }));
  } catch (error) {
    findings.replaceChildren(remark(error instanceof Error ? error.message : ""));
  }
}

/** @param {string} name @param {HTMLOptionElement[]} options @param {string} value @param {(value: string) => void} choose */
function choice(name, options, value, choose) {
  const select = document.createElement("select");
  select.append(...options);
  select.onchange = () => choose(select.value);
  return Object.assign(select, { ariaLabel: name, hidden: options.length < 2, value });
}

/** @param {string} src */
function openReport(src) {
  find("evaluation-alone", HTMLAnchorElement).href = src;
  const frame = make("iframe", { src, title: "The sensor's evaluation" });
  dialog.append(frame);
  // Taking the frame away also ends its request.
  dialog.onclose = () => frame.remove();
  dialog.showModal();
}

element("evaluation-done").onclick = () => dialog.close();
