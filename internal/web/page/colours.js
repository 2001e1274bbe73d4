// The canvases' colours. Red is kept for emergencies and gaps.
import { archive } from "./archive.js";
import { clamp } from "./format.js";
import { isTraffic } from "./reports.js";
import { state } from "./state.js";

export const ink = {
  sea: "#080e16", land: "#121b26", coast: "#33475d", border: "#2b3a4c", grid: "#223042",
  text: "#dbe4ee", muted: "#8798ac", accent: "#5fd4c4", selected: "#ffffff", alarm: "#ff6b6b", warning: "#f0b95c",
};

const PALETTE = ["#6fe3d0", "#f2c879", "#8db8ff", "#d3a4f5", "#a9dd7c", "#f5a58a", "#7fd6f5", "#f29ec8", "#d9dc8a", "#b4b9f7"];

/** @type {Record<string, {name: string, colour: string}>} */
export const KINDS = {
  radar: { name: "Radar", colour: PALETTE[0] },
  adsb: { name: "ADS-B", colour: PALETTE[1] },
  mlat: { name: "Multilateration", colour: PALETTE[2] },
  surface: { name: "Surface", colour: PALETTE[3] },
  track: { name: "System track", colour: PALETTE[4] },
};

/** From the ground to FL 400, with half of the steps below FL 100, where approaches are. */
export const HEIGHTS = ["#ffb454", "#ffc960", "#ecd96e", "#bfe080", "#8fdfa0", "#66d6c3", "#55c3e0", "#5aa9f0", "#6f92f5", "#8a84f0"];

/** An index into HEIGHTS. @param {number} level */
export const heightBand = (level) => Math.floor(Math.sqrt(clamp(level / 400, 0, 0.999)) * HEIGHTS.length);

/** @param {string} id */
export const sensorColour = (id) => PALETTE[(archive.sensors.get(id)?.index ?? PALETTE.length - 1) % PALETTE.length];

/** @param {import("./reports.js").Report} report */
export function colourOf(report) {
  if (!isTraffic(report)) return ink.muted;
  if (report.emergency) return ink.alarm;
  if (state.colour === "height") return report.level === null || report.levelDoubtful ? ink.muted : HEIGHTS[heightBand(report.level)];
  return state.colour === "kind" ? KINDS[report.kind].colour : sensorColour(report.sensor);
}
