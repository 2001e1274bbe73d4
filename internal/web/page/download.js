// The dialog that saves a range of time.
import { address, ask } from "./api.js";
import { load, sensorName } from "./archive.js";
import { element, find, make, remark } from "./dom.js";
import { dateTime, DAY, MINUTE, parseTime, SECOND } from "./format.js";
import { limits } from "./limits.js";
import { state } from "./state.js";

const FORMATS = { raw: "Raw", pcap: "pcap", csv: "CSV", parquet: "Parquet" };

const dialog = find("download", HTMLDialogElement);
const [fromInput, toInput] = [find("from", HTMLInputElement), find("to", HTMLInputElement)];
const [by, only] = [find("by", HTMLSelectElement), find("only", HTMLSelectElement)];

/** The map runs on the reports' own times, which a recorder's clock may be far from. */
const clockToUse = () => (load.clockOffset > 5 ? "report-time" : "receive-time");

/** Saves the case file of a range, with the flights that are selected, and tells what came of it.
 * @param {HTMLButtonElement} pressed @param {HTMLElement} outcome @param {{from: number, to: number, by?: string}} range */
export async function saveCase(pressed, outcome, range) {
  pressed.disabled = true;
  outcome.replaceChildren(remark("Making the case…"));
  try {
    const response = await ask("case", { ...range, ...limits(), flight: [state.flight, state.other] }, { method: "POST" });
    const [, name] = /filename="(.*)"/.exec(response.headers.get("Content-Disposition") ?? "") ?? [];
    const href = URL.createObjectURL(await response.blob());
    make("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), MINUTE);
    /** @type {{hold: number | null, signed: boolean, logged: boolean, notes: string[]}} */
    const { hold, signed, logged, notes } = JSON.parse(decodeURIComponent(response.headers.get("Radarchive-Case") ?? ""));
    const said = [`${name} is ${signed ? "signed" : "not signed, since the server has no key"}.`, hold && `Hold ${hold} keeps its range.`, !logged && "It is not in the audit log."];
    outcome.replaceChildren(remark(said.filter(Boolean).join(" ")), ...notes.map((note) => make("p", { className: "doubt" }, note)));
  } catch (error) {
    outcome.replaceChildren(make("p", { className: "alarm" }, error instanceof Error ? error.message : ""));
  }
  pressed.disabled = false;
}

/** Offers a flight's range, or else the selected one, or else the minute being shown. @param {{from: number, to: number}} [flight] */
export function openDownload(flight) {
  if (Number.isNaN(state.time)) return;
  const start = Math.floor(state.time / MINUTE) * MINUTE;
  const { from, to } = flight ?? (state.from < state.to ? state : { from: start, to: start + MINUTE });
  fromInput.value = dateTime(from);
  toInput.value = dateTime(Math.ceil(to / SECOND) * SECOND);
  by.value = clockToUse();
  const sensor = state.sensor || state.scope || state.target.split("#").at(-2);
  only.replaceChildren(new Option("Everything", ""));
  if (state.flight) only.append(new Option(`Only flight ${state.flight}`, `flight ${state.flight}`, false, Boolean(flight) && !state.encounter));
  if (/^[0-9A-F]{6}$/.test(state.target)) only.append(new Option(`Only aircraft ${state.target}`, `address ${state.target}`, false, Boolean(flight)));
  if (sensor && /^\d+\/\d+$/.test(sensor)) only.append(new Option(`Only sensor ${sensorName(sensor)}`, `sensor ${sensor}`, false, Boolean(flight) && only.length === 1));
  element("as-case-outcome").replaceChildren();
  refresh();
  dialog.showModal();
}

function refresh() {
  const [from, to] = [parseTime(fromInput.value), parseTime(toInput.value)];
  const valid = from < to && to - from <= DAY;
  const [filter, value] = only.value.split(" ");
  element("formats").replaceChildren(...Object.entries(FORMATS).map(([format, name]) => {
    const link = make("a", { className: "button", id: `as-${format}`, download: "" }, name);
    if (valid) link.href = address("download", { format, from, to, by: by.value, [filter]: value });
    return link;
  }));
  const asCase = find("as-case", HTMLButtonElement);
  asCase.disabled = !valid;
  asCase.onclick = () => saveCase(asCase, element("as-case-outcome"), { from, to, by: by.value });
  const flags = `${by.value === "report-time" ? " --by report-time" : ""}${filter ? ` --${only.value}` : ""}`;
  element("command").textContent = valid
    ? `radarchive replay --from "${fromInput.value.trim()}" --to "${toInput.value.trim()}"${flags} --out incident.ast`
    : "Give two times such as 2023-05-02 08:10:00, in order and at most a day apart.";
}

dialog.oninput = refresh;
element("done").onclick = () => dialog.close();
