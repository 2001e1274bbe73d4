// Reads GeoJSON (RFC 7946) into what the map draws.
import { worldX, worldY } from "./camera.js";

/** @typedef {import("./camera.js").Point} Point */
/** @typedef {{name: string, dots: Point[], lines: Point[][], areas: Point[][][]}} Shape */

const [MOST_POSITIONS, DEEPEST] = [500_000, 8];
const NAME_KEYS = ["name", "title", "label", "ident", "designator", "id"];

/** @param {string} text @returns {Shape[]} It throws an error that names the place of what is wrong. */
export function parseGeoJSON(text) {
  let positions = 0;
  /** @param {any} value @param {string} place @returns {any[]} */
  const list = (value, place) => {
    if (!Array.isArray(value)) throw new Error(`${place} is not a list`);
    return value;
  };
  /** @param {any} value @param {string} place */
  const point = (value, place) => {
    const [lon, lat] = list(value, place);
    if (typeof lon !== "number" || typeof lat !== "number" || !(Math.abs(lon) <= 360 && Math.abs(lat) <= 90)) {
      throw new Error(`${place} is not a longitude and a latitude in degrees; export it as WGS 84`);
    }
    if (++positions > MOST_POSITIONS) throw new Error(`it has over ${MOST_POSITIONS.toLocaleString("en")} positions`);
    return { x: worldX(lon), y: worldY(lat) };
  };
  /** @template T @param {(value: any, place: string) => T} read @returns {(value: any, place: string) => T[]} */
  const each = (read) => (value, place) => list(value, place).map((one, i) => read(one, `${place}[${i}]`));
  const [line, area] = [each(point), each(each(point))];

  /** @param {any} object @param {string} place @param {string} name @param {number} depth @returns {Shape[]} */
  function shapes(object, place, name, depth) {
    if (depth > DEEPEST) throw new Error(`${place} is nested too deeply`);
    const [at, none] = [`${place}coordinates`, { name, dots: [], lines: [], areas: [] }];
    /** @param {string} key */
    const members = (key) => each((one, where) => shapes(one, `${where}.`, name, depth + 1))(object[key], place + key).flat();
    switch (object?.type) {
      case "FeatureCollection": return members("features");
      case "GeometryCollection": return members("geometries");
      case "Feature": return object.geometry ? shapes(object.geometry, `${place}geometry.`, nameOf(object), depth + 1) : [];
      case "Point": return [{ ...none, dots: [point(object.coordinates, at)] }];
      case "MultiPoint": return [{ ...none, dots: line(object.coordinates, at) }];
      case "LineString": return [{ ...none, lines: [line(object.coordinates, at)] }];
      case "MultiLineString": return [{ ...none, lines: area(object.coordinates, at) }];
      case "Polygon": return [{ ...none, areas: [area(object.coordinates, at)] }];
      case "MultiPolygon": return [{ ...none, areas: each(area)(object.coordinates, at) }];
      default: throw new Error(`${place}type is not one of GeoJSON's`);
    }
  }

  const found = shapes(JSON.parse(text), "", "", 0);
  if (positions === 0) throw new Error("it has nothing to draw");
  return found;
}

/** @param {{properties?: Record<string, unknown> | null, id?: unknown}} feature */
function nameOf({ properties, id }) {
  const entries = Object.entries(properties ?? {});
  const names = [...NAME_KEYS.map((wanted) => entries.find(([key]) => key.toLowerCase() === wanted)?.[1]), typeof id === "string" && id];
  return String(names.find((name) => (typeof name === "string" && name) || typeof name === "number") ?? "").slice(0, 60);
}
