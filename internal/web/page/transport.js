// The clock, and the controls that run it.
import { archive } from "./archive.js";
import { button, element, find, notify } from "./dom.js";
import { clamp, dateTime, parseTime, range, SECOND } from "./format.js";
import { state, update, watch } from "./state.js";
import { traffic } from "./traffic.js";

const SPEEDS = [1, 2, 5, 10, 30, 60];
/** Live runs this far behind the newest report, so that most targets have a next one to move to. */
const LIVE_LAG = 6 * SECOND;

/** @param {number} elapsed real milliseconds since the last frame */
export function advance(elapsed) {
  if (state.live) {
    const due = archive.to - LIVE_LAG + Math.min(performance.now() - archive.grewAt, LIVE_LAG);
    const drift = due - state.time;
    update({ time: Math.abs(drift) < 10 * SECOND ? Math.min(archive.to, state.time + elapsed * clamp(1 + drift / (2 * SECOND), 0, 2)) : due });
  } else if (state.playing && traffic.ready) {
    const time = Math.min(state.time + Math.min(elapsed, 250) * state.speed, archive.to);
    update({ time, playing: time < archive.to || archive.current });
  }
}

export function togglePlaying() {
  if (state.live) return update({ live: false, playing: false });
  update({ playing: !state.playing, time: state.time >= archive.to && !state.playing ? archive.from : state.time });
}

/** @param {number} by */
export const skip = (by) => update({ time: clamp(state.time + by, archive.from, archive.to), live: false });

export function attachTransport() {
  const [play, live, input] = [element("play"), element("live"), find("clock", HTMLInputElement)];
  const speeds = SPEEDS.map((speed) => button(`${speed}×`, () => update({ speed, live: false, playing: state.playing || state.live })));
  element("speeds").append(...speeds);
  play.onclick = togglePlaying;
  live.onclick = () => update({ live: !state.live, playing: false, speed: 1 });
  watch(["playing", "live", "speed"], () => {
    const running = state.playing || state.live;
    Object.assign(play, { ariaPressed: String(running), ariaLabel: running ? "Pause" : "Play" });
    live.ariaPressed = String(state.live);
    speeds.forEach((each, i) => (each.ariaPressed = String(SPEEDS[i] === state.speed)));
  });

  const showTime = () => {
    const text = Number.isNaN(state.time) ? "" : dateTime(state.time);
    if (document.activeElement !== input && input.value !== text) input.value = text;
  };
  watch(["time"], showTime);
  input.onblur = showTime;
  input.onchange = () => {
    const time = parseTime(input.value);
    if (Number.isNaN(time)) notify("Write a time such as 2023-05-02 08:10, in UTC.");
    else if (archive.from <= archive.to) {
      if (time < archive.from - SECOND || time > archive.to) notify(`The archive holds ${range(archive.from, archive.to)}.`);
      update({ time: clamp(time, archive.from, archive.to), live: false });
    }
    input.blur();
  };
}
