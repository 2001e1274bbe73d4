// Finding flights by callsign, address or squawk, in the whole archive.
import { flight, goToFlight } from "./aircraft.js";
import { get, latestOnly, objects } from "./api.js";
import { archive } from "./archive.js";
import { element, find, make, remark } from "./dom.js";
import { encounter, openEncounter } from "./encounter.js";
import { dateTime, minute } from "./format.js";
import { state } from "./state.js";

const input = find("search", HTMLInputElement);
const results = element("results");
const nextSignal = latestOnly();

async function search() {
  const signal = nextSignal();
  const q = input.value.trim();
  results.hidden = !q || Number.isNaN(archive.from);
  if (results.hidden) return;
  results.replaceChildren(remark("Searching…"));
  try {
    const table = await get("search", { q }, signal);
    const flights = objects(table);
    results.replaceChildren(...flights.flatMap((found) => [entry(found), ...pairing(found)]), remark(`${table.cut ? `The first ${flights.length}` : flights.length || "Nothing"} found in the archive`));
  } catch (error) {
    if (!signal.aborted) results.replaceChildren(remark(error instanceof Error ? error.message : ""));
  }
}

/** @param {{id: string, name: string, address: string | null, squawk: string | null, from: number, to: number, emergency: boolean, target_kind: string}} found */
function entry({ id, name, address, squawk, from, to, emergency, target_kind: kind }) {
  const onclick = () => {
    results.hidden = true;
    input.blur();
    goToFlight(id, state.time > from && state.time < to ? state.time : from);
  };
  return make("button", { onclick },
    make("b", { className: emergency ? "alarm" : "" }, name),
    make("span", { className: "muted" }, [address, squawk, kind !== "real" && kind].filter(Boolean).join(" · ")),
    make("span", { className: "muted" }, `${dateTime(from).slice(0, 16)} – ${minute(to)}`));
}

/** Offers the encounter with the selected flight, if both flew at one time. @param {{id: string, from: number, to: number}} found */
function pairing({ id, from, to }) {
  const { reports } = flight;
  const own = encounter.answer?.flights[0] ?? (reports.length > 0 && {
    name: flight.name, first_seen: reports[0].time, last_seen: reports[reports.length - 1].time,
  });
  if (!state.flight || id === state.flight || !own || from > own.last_seen || to < own.first_seen) return [];
  const onclick = () => {
    results.hidden = true;
    openEncounter(state.flight, id);
  };
  return [make("div", { className: "pairing" }, make("button", { onclick }, `Its encounter with ${own.name}`))];
}

export function attachSearch() {
  let timer = 0;
  input.oninput = () => {
    clearTimeout(timer);
    results.hidden = true;
    timer = setTimeout(search, 300);
  };
  input.onkeydown = async (event) => {
    if (event.key !== "Enter") return;
    clearTimeout(timer);
    await search();
    const found = results.querySelectorAll(":scope > button");
    if (!results.hidden && found[0] instanceof HTMLElement) found[0][found.length === 1 && !results.querySelector(".pairing") ? "click" : "focus"]();
  };
  addEventListener("pointerdown", ({ target }) => {
    if (target instanceof Node && !element("finder").contains(target)) results.hidden = true;
  });
}
