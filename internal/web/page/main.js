// Starts the page, and draws each frame.
import { flight, followAircraft } from "./aircraft.js";
import { archive, measureLoad, refreshArchive, siteAt } from "./archive.js";
import { drawBackdrop, moveBackdrop } from "./backdrop.js";
import { loadBasemap } from "./basemap.js";
import { fit, onScope, travel } from "./camera.js";
import { attachControls, attachPanels, measureMap } from "./controls.js";
import { element, notify } from "./dom.js";
import { followEncounter } from "./encounter-panel.js";
import { encounter } from "./encounter.js";
import { SECOND } from "./format.js";
import { showLegend } from "./legend.js";
import { attachOverlay, overlay } from "./overlay.js";
import { keepPaths, paths } from "./paths.js";
import { indexAt } from "./reports.js";
import { attachRuler, ruler } from "./ruler.js";
import { attachSearch } from "./search.js";
import { state, update, watch } from "./state.js";
import { drawTargets, picture } from "./targets.js";
import { drawTimeline } from "./timeline.js";
import { keepUp, traffic } from "./traffic.js";
import { advance, attachTransport } from "./transport.js";
import { attachVisitor } from "./visitor.js";

/** Whether the page may still choose the scope for traffic that has no place on the map. */
let opening = Number.isNaN(state.zoom);

/** Points the camera at whatever there is to see. */
function frameTraffic() {
  const reports = traffic.tracks.map((track) => track[Math.max(0, indexAt(track, state.time))]);
  const [unplaced] = traffic.unplaced;
  if (opening && reports.length === 0 && unplaced && !state.scope) return update({ scope: unplaced });
  opening = false;
  if (state.scope) {
    const ranges = reports.map(({ x, y }) => Math.hypot(x - 0.5, y - 0.5)).sort((a, b) => a - b);
    const reach = ranges[Math.floor(ranges.length * 0.97)] || onScope(100, 90).x - 0.5;
    return fit([{ x: 0.5 - reach, y: 0.5 - reach }, { x: 0.5 + reach, y: 0.5 + reach }]);
  }
  const sites = [...archive.sensors.values()].flatMap((sensor) => siteAt(sensor, state.time) ?? []);
  if (reports.length > 0) fit(reports, { strays: 0.02 });
  else if (sites.length > 0) fit(sites.flatMap((site) => [0, 90, 180, 270].map((azimuth) => travel(site, 100, azimuth))));
  else update({ lat: 30, lon: 0, zoom: 2.5 });
}

/** Returns a function that acts only when its argument differs from the last one. @param {() => void} act */
function onChange(act) {
  let last = "";
  return (/** @type {unknown[]} */ ...inputs) => {
    const now = JSON.stringify(inputs);
    if (now !== last) act();
    last = now;
  };
}

let [lastFrame, lastSlowFrame, resizes] = [0, 0, 0];
const backdrop = onChange(drawBackdrop);
const targets = onChange(drawTargets);
const furniture = onChange(() => {
  drawTimeline();
  showLegend();
  followAircraft();
  followEncounter();
});

/** @param {number} now */
function frame(now) {
  requestAnimationFrame(frame);
  if (archive.from <= archive.to) {
    advance(now - lastFrame);
    keepUp();
    if (traffic.ready && Number.isNaN(state.zoom)) frameTraffic();
  }
  lastFrame = now;
  if (Number.isNaN(state.zoom) && archive.reports > 0) return;
  backdrop(paths.version, overlay.version, state.paths, state.encounter, state.scope, state.sensor, archive.sensors.size, resizes, Number.isNaN(state.zoom));
  // The overlay in the state is long, and the backdrop's concern.
  const view = { ...state, overlay: "" };
  targets(view, traffic.version, flight.version, encounter.version, ruler, picture.hovered, picture.obstacles, resizes);
  if (traffic.ready) {
    if (performance.getEntriesByName("first view").length === 0) performance.mark("first view");
    keepPaths();
  }
  // Text and charts need not keep up with the picture.
  if (now - lastSlowFrame > 100) {
    lastSlowFrame = now;
    furniture(view, traffic.version, encounter.version, traffic.ready, paths.version, archive.reports, resizes);
  }
}

async function refresh() {
  await refreshArchive();
  element("empty").hidden = archive.from <= archive.to;
  if (Number.isNaN(state.time) && archive.from <= archive.to) update({ time: archive.recent, live: state.live || archive.current });
}

async function poll() {
  for (let waited = 1; ; waited++) {
    await new Promise((resolve) => setTimeout(resolve, SECOND));
    if (!document.hidden && (state.live || waited % 5 === 0)) await refresh().catch(notify);
  }
}

attachControls();
attachTransport();
attachSearch();
attachRuler();
attachOverlay();
attachVisitor();
measureMap();
new ResizeObserver(() => {
  measureMap();
  resizes++;
}).observe(element("map"));
watch(["lat", "lon", "zoom"], moveBackdrop);
loadBasemap().then(moveBackdrop, notify);
await refresh().catch(notify);
if (archive.from <= archive.to) await measureLoad(state.time).catch(notify);
attachPanels();
requestAnimationFrame(frame);
poll();
