// Who is signed in.
import { get } from "./api.js";
import { element, notify } from "./dom.js";

async function showVisitor() {
  /** @type {{name: string, signed_in: boolean}} */
  const { name, signed_in: signedIn } = await get("visitor");
  element("visitor").hidden = !signedIn;
  element("visitor-name").textContent = name === "(shared token)" ? "Signed in with the shared token" : `Signed in as ${name}`;
}

export function attachVisitor() {
  showVisitor().catch(notify);
  // Someone else may have signed in from another tab.
  addEventListener("focus", () => showVisitor().catch(notify));
}
