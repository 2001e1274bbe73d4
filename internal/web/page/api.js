// The server's API: see docs/web.md.
import { iso } from "./format.js";

/** @typedef {{columns: string[], rows: unknown[][], cut: boolean, cold?: boolean}} Table */
/** @typedef {Record<string, string | string[] | number | undefined>} Parameters */

/** @param {string} path @param {Parameters} parameters from, to and time are times; what is undefined or empty is left out */
export function address(path, parameters) {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(parameters)) {
    for (const one of [value].flat()) if (one !== undefined && one !== "") query.append(name, ["from", "to", "time"].includes(name) ? iso(Number(one)) : String(one));
  }
  return `api/v1/${path}?${query}`;
}

/** @param {string} path @param {Parameters} parameters @param {AbortSignal} [signal] */
export const get = async (path, parameters = {}, signal) => (await ask(path, parameters, { signal })).json();

/** @param {string} path @param {Parameters} parameters @param {RequestInit} options */
export async function ask(path, parameters, options) {
  const response = await fetch(address(path, parameters), options).catch((error) => {
    throw options.signal?.aborted ? error : new Error("The server does not answer.");
  });
  if (response.ok) return response;
  if (response.status === 401) location.reload(); // the session has ended, so the server asks for a token
  const refusal = await response.json().catch(() => ({ error: response.statusText }));
  throw new Error(`The server says: ${refusal.error}`);
}

/** @param {Table} table @returns {any[]} an object for each row */
export const objects = (table) => table.rows.map((row) => Object.fromEntries(table.columns.map((name, i) => [name, row[i]])));

/** Returns a function that gives a new signal each time, and aborts the one before. */
export function latestOnly() {
  let controller = new AbortController();
  return () => {
    controller.abort();
    controller = new AbortController();
    return controller.signal;
  };
}
