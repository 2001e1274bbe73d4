// The dialog that saves a range of time.
import { address } from "./api.js";
import { load, sensorName } from "./archive.js";
import { element, find, make } from "./dom.js";
import { dateTime, DAY, MINUTE, parseTime, SECOND } from "./format.js";
import { state } from "./state.js";

const FORMATS = { raw: "Raw", pcap: "pcap", csv: "CSV", parquet: "Parquet" };

const dialog = find("download", HTMLDialogElement);
const [fromInput, toInput] = [find("from", HTMLInputElement), find("to", HTMLInputElement)];
const [by, only] = [find("by", HTMLSelectElement), find("only", HTMLSelectElement)];

/** Offers a flight's range, or else the selected one, or else the minute being shown. @param {{from: number, to: number}} [flight] */
export function openDownload(flight) {
  if (Number.isNaN(state.time)) return;
  const start = Math.floor(state.time / MINUTE) * MINUTE;
  const { from, to } = flight ?? (state.from < state.to ? state : { from: start, to: start + MINUTE });
  fromInput.value = dateTime(from);
  toInput.value = dateTime(Math.ceil(to / SECOND) * SECOND);
  // The map runs on the reports' own times, which a recorder's clock may be far from.
  by.value = load.clockOffset > 5 ? "report-time" : "receive-time";
  const sensor = state.sensor || state.scope || state.target.split("#").at(-2);
  only.replaceChildren(new Option("Everything", ""));
  if (state.flight) only.append(new Option(`Only flight ${state.flight}`, `flight ${state.flight}`, false, Boolean(flight)));
  if (/^[0-9A-F]{6}$/.test(state.target)) only.append(new Option(`Only aircraft ${state.target}`, `address ${state.target}`, false, Boolean(flight)));
  if (sensor && /^\d+\/\d+$/.test(sensor)) only.append(new Option(`Only sensor ${sensorName(sensor)}`, `sensor ${sensor}`, false, Boolean(flight) && only.length === 1));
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
  const flags = `${by.value === "report-time" ? " --by report-time" : ""}${filter ? ` --${only.value}` : ""}`;
  element("command").textContent = valid
    ? `radarchive replay --from "${fromInput.value.trim()}" --to "${toInput.value.trim()}"${flags} --out incident.ast`
    : "Give two times such as 2023-05-02 08:10:00, in order and at most a day apart.";
}

dialog.oninput = refresh;
element("done").onclick = () => dialog.close();
