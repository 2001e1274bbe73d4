// The server's API: see docs/web.md.
import { iso } from "./format.js";

/** @typedef {{columns: string[], rows: unknown[][], cut: boolean, cold?: boolean}} Table */
/** @typedef {Record<string, string | number | undefined>} Parameters */

/** @param {string} path @param {Parameters} parameters from and to are times; what is undefined or empty is left out */
export function address(path, parameters) {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(parameters)) {
    if (value !== undefined && value !== "") query.set(name, name === "from" || name === "to" ? iso(Number(value)) : String(value));
  }
  return `api/v1/${path}?${query}`;
}

/** @param {string} path @param {Parameters} parameters @param {AbortSignal} [signal] */
export async function get(path, parameters = {}, signal) {
  const response = await fetch(address(path, parameters), { signal }).catch((error) => {
    throw signal?.aborted ? error : new Error("The server does not answer.");
  });
  if (response.ok) return response.json();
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
