// Finding flights by callsign, address or squawk, around the time being shown.
import { goToFlight } from "./aircraft.js";
import { get, latestOnly, objects } from "./api.js";
import { affordable, archive } from "./archive.js";
import { button, element, find, make, remark } from "./dom.js";
import { clamp, dateTime, DAY, HOUR, minute, MINUTE, range } from "./format.js";
import { state } from "./state.js";

const input = find("search", HTMLInputElement);
const results = element("results");
const nextSignal = latestOnly();

/** Callsigns and squawks have no index, so a search covers as much time as can be read quickly. @param {number} middle */
async function search(middle) {
  const signal = nextSignal();
  const q = input.value.trim();
  results.hidden = !q || Number.isNaN(archive.from);
  if (results.hidden) return;
  const length = affordable([HOUR, 2 * HOUR, 6 * HOUR, DAY, 7 * DAY], 5_000_000);
  const from = Math.max(archive.from, clamp(middle - length / 2, archive.from, archive.to - length));
  const to = Math.min(from + length, archive.to);
  results.replaceChildren(remark("Searching…"));
  try {
    const table = await get("search", { q, from: from - MINUTE, to: to + MINUTE }, signal);
    const flights = objects(table);
    const footer = remark("");
    footer.append(
      make("span", { className: "spring" }, `${table.cut ? `The first ${flights.length}` : flights.length || "Nothing"} found from ${range(from, to)}`),
      ...(from > archive.from ? [button("Earlier", () => search(from - length / 2))] : []),
      ...(to < archive.to ? [button("Later", () => search(to + length / 2))] : []),
    );
    results.replaceChildren(...flights.map(entry), footer);
  } catch (error) {
    if (!signal.aborted) results.replaceChildren(remark(error instanceof Error ? error.message : ""));
  }
}

/** @param {{target: string, callsign: string | null, squawk: string | null, from: number, to: number, emergency: boolean, target_kind: string}} found */
function entry({ target, callsign, squawk, from, to, emergency, target_kind: kind }) {
  const onclick = () => {
    results.hidden = true;
    input.blur();
    goToFlight(target, state.time > from && state.time < to ? state.time : from);
  };
  return make("button", { onclick },
    make("b", { className: emergency ? "alarm" : "" }, callsign || target),
    make("span", { className: "muted" }, [target, squawk, kind !== "real" && kind].filter(Boolean).join(" · ")),
    make("span", { className: "muted" }, `${dateTime(from).slice(0, 16)} – ${minute(to)}`));
}

export function attachSearch() {
  let timer = 0;
  input.oninput = () => {
    clearTimeout(timer);
    results.hidden = true;
    timer = setTimeout(() => search(state.time), 300);
  };
  input.onkeydown = async (event) => {
    if (event.key !== "Enter") return;
    clearTimeout(timer);
    await search(state.time);
    const found = results.querySelectorAll(":scope > button");
    if (!results.hidden && found[0] instanceof HTMLElement) found[0][found.length === 1 ? "click" : "focus"]();
  };
  addEventListener("pointerdown", ({ target }) => {
    if (target instanceof Node && !element("finder").contains(target)) results.hidden = true;
  });
}
