// Times are milliseconds since 1970, and are always shown in UTC.

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** @param {number} time */
export const iso = (time) => new Date(time).toISOString();
/** @param {number} time */
export const dateTime = (time) => iso(time).slice(0, 19).replace("T", " ");
/** @param {number} time */
export const date = (time) => iso(time).slice(0, 10);
/** @param {number} time */
export const clock = (time) => iso(time).slice(11, 19);
/** @param {number} time */
export const minute = (time) => iso(time).slice(11, 16);

/** @param {number} from @param {number} to */
export const range = (from, to) => `${dateTime(from)} to ${Math.floor(from / DAY) === Math.floor(to / DAY) ? clock(to) : dateTime(to)}`;

/** Reads "2023-05-02 08:10" and the like as UTC, or gives NaN. @param {string} text */
export function parseTime(text) {
  const [, day, time = "00:00"] = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d(?::\d\d(?:\.\d+)?)?))?Z?$/.exec(text.trim()) ?? [];
  const parsed = Date.parse(`${day}T${time}Z`);
  // Date.parse would take 31 April for 1 May.
  return parsed >= 0 && day < "2201" && iso(parsed).startsWith(day) ? parsed : NaN;
}

/** @param {number} n @param {string} thing */
export const count = (n, thing) => `${Math.round(n).toLocaleString("en")} ${thing}${Math.round(n) === 1 ? "" : "s"}`;

/** @param {number | null | undefined} value @param {string} unit */
export const measure = (value, unit, digits = 0) => (typeof value === "number" ? value.toFixed(digits) + unit : "–");

/** @param {number | null | undefined} value @param {string} unit */
export const whole = (value, unit) => (typeof value === "number" ? Math.round(value).toLocaleString("en") + unit : "–");
/** @param {number | null | undefined} value */
export const miles = (value) => measure(value, " NM", 2);
/** @param {number | null | undefined} value */
export const feet = (value) => whole(value, " ft");

/** @param {number} category */
export const categoryName = (category) => `CAT${String(category).padStart(3, "0")}`;

/** @param {number} level */
export const flightLevel = (level) => (level <= -0.5 ? "-" : "") + String(Math.abs(Math.round(level))).padStart(level <= -0.5 ? 2 : 3, "0");

/** @param {number} value @param {number} least @param {number} most */
export const clamp = (value, least, most) => Math.max(least, Math.min(value, most));

/** The smallest of 1, 2, 5, 10, 20… times a power of ten that reaches a value. @param {number} value */
export function roundStep(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 5].find((n) => n * power >= value) ?? 10);
}
