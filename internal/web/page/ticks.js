// Round times for an axis.
import { clock, DAY, HOUR, iso, minute, MINUTE, SECOND } from "./format.js";

const STEPS = [5 * SECOND, 15 * SECOND, MINUTE, 2 * MINUTE, 5 * MINUTE, 10 * MINUTE, 30 * MINUTE, HOUR, 3 * HOUR, 6 * HOUR, DAY, 2 * DAY, 7 * DAY];
const MONTHS = [1, 3, 6, 12, 24, 60, 120, 600];

/** @param {number} from @param {number} to @param {number} least the shortest step that leaves room for the labels @returns {{time: number, label: string}[]} */
export function ticksOf(from, to, least) {
  const ticks = [];
  const step = STEPS.find((duration) => duration > least);
  if (step) {
    for (let time = Math.ceil(from / step) * step; time < to; time += step) {
      ticks.push({ time, label: time % DAY === 0 ? iso(time).slice(0, 10) : step < MINUTE ? clock(time) : minute(time) });
    }
    return ticks;
  }
  const months = MONTHS.find((n) => n * 30 * DAY > least) ?? 1200;
  for (let month = Math.floor((new Date(from).getUTCFullYear() * 12) / months) * months, time = from; time < to; month += months) {
    time = Date.UTC(Math.floor(month / 12), month % 12);
    if (time >= from && time < to) ticks.push({ time, label: iso(time).slice(0, months < 12 ? 7 : 4) });
  }
  return ticks;
}
