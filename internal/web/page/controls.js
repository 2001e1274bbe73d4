// The buttons, keys and clicks that change the state.
import { isOfFlight, presentReport, showAircraft } from "./aircraft.js";
import { viewport, zoomBy } from "./camera.js";
import { element, find } from "./dom.js";
import { openDownload } from "./download.js";
import { showEncounter } from "./encounter-panel.js";
import { NO_ENCOUNTER, openEncounterAt } from "./encounter.js";
import { showEvents } from "./events.js";
import { MINUTE, SECOND } from "./format.js";
import { attachGestures } from "./gestures.js";
import { showReport } from "./report.js";
import { clearRuler, clickRuler, moveRuler, ruler } from "./ruler.js";
import { showSensor } from "./sensor.js";
import { state, update, watch } from "./state.js";
import { picture, reportAt } from "./targets.js";
import { skip, togglePlaying } from "./transport.js";

const NOTHING = { ...NO_ENCOUNTER, target: "", flight: "", report: "", sensor: "" };
const hasSelection = () => Boolean(state.target || state.flight || state.report || state.sensor);
/** A list stays open under what was picked from it. */
const close = () => update(hasSelection() ? NOTHING : { events: "" });

export function measureMap() {
  Object.assign(viewport, { width: element("map").clientWidth, height: element("map").clientHeight });
}

export function attachControls() {
  const [colour, trail] = [find("colour", HTMLSelectElement), find("trail", HTMLSelectElement)];
  colour.onchange = () => update({ colour: colour.value });
  trail.onchange = () => update({ trail: Number(trail.value) });
  watch(["colour", "trail"], () => ([colour.value, trail.value] = [state.colour, String(state.trail)]));
  for (const key of /** @type {const} */ (["labels", "paths"])) {
    element(key).onclick = () => update({ [key]: !state[key] });
    watch([key], () => (element(key).ariaPressed = String(state[key])));
  }
  element("closer").onclick = () => zoomBy(1.6);
  element("farther").onclick = () => zoomBy(1 / 1.6);
  element("fit").onclick = () => update({ zoom: NaN });
  element("save").onclick = () => openDownload();
  element("close").onclick = close;
  element("show-events").onclick = () => update(state.events && !hasSelection() ? { events: "" } : { ...NOTHING, events: state.events || "pairs" });
  attachMap();
  addEventListener("keydown", onKey);
}

export function attachPanels() {
  watch(["target", "flight", "report", "sensor", "events"], () => {
    element("panel").hidden = !hasSelection() && !state.events;
    element("events").hidden = hasSelection();
    element("show-events").ariaPressed = String(Boolean(state.events));
  });
  watch(["target", "flight", "scope", "encounter"], showAircraft);
  watch(["encounter", "flight", "other", "since", "until", "moment", "nm", "ft", "floor", "scope"], showEncounter);
  watch(["events", "from", "to", "nm", "ft", "floor"], showEvents);
  watch(["report"], async () => {
    await showReport();
    if (state.report && document.activeElement?.id === "open-report") element("panel").scrollTo({ top: element("report").offsetTop });
  });
  watch(["sensor", "scope", "from", "to", "category", "limits"], showSensor);
}

function attachMap() {
  const canvas = element("targets");
  attachGestures(canvas, (x, y, withShift) => {
    const report = reportAt(x, y);
    if (ruler.armed) clickRuler(x, y);
    else if (report && withShift && (state.flight || state.target)) openEncounterAt(presentReport(), report);
    else if (state.encounter) update({ report: report?.id ?? "" });
    else if (report) update({ ...(isOfFlight(report.target) ? {} : { target: report.target, flight: "" }), report: report.id, sensor: "" });
    else update(NOTHING);
  }, (x, y) => {
    const report = reportAt(x, y);
    picture.hovered = report ? report.target || report.id : "";
    canvas.style.cursor = ruler.armed ? "crosshair" : report ? "pointer" : "";
    if (ruler.armed) moveRuler(x, y);
  });
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const typing = event.target instanceof Element && event.target.closest(event.key === " " ? "input, select, dialog, button" : "input, select, dialog");
  if (typing || event.ctrlKey || event.metaKey || event.altKey) return;
  const step = event.shiftKey ? MINUTE : 5 * SECOND;
  /** @type {Record<string, (() => void) | undefined>} */
  const actions = {
    " ": togglePlaying,
    ArrowLeft: () => skip(-step),
    ArrowRight: () => skip(step),
    "+": () => zoomBy(1.6),
    "-": () => zoomBy(1 / 1.6),
    "/": () => element("search").focus(),
    Escape: ruler.armed ? clearRuler : close,
  };
  if (actions[event.key]) event.preventDefault();
  actions[event.key]?.();
}
