// The command that learns a rule from the faces that the reader has picked.

/** @import { Body } from "./body.js" */
import { html } from "./dom.js";

/** As one word of a shell's command. @type {(name: string) => string} */
const shellWord = (name) =>
  /^[\w.][\w.+-]*$/.test(name) ? name : `'${name.replace(/^-/, "./-").replaceAll("'", "'\\''")}'`;

/** @type {(body: Body, nodes: Iterable<number>, file: string) => HTMLElement[]} */
export function learnCommand(body, nodes, file) {
  const faces = [...nodes].flatMap((node) => body.data.nodes[node].faces).sort((a, b) => a - b);
  if (!faces.length) return [];
  const command = html("code", {}, `featrec rules learn my_feature ${shellWord(file)} --faces ${faces}`);
  const button = html("button", { class: "link" }, "Copy");
  button.addEventListener("click", async () => {
    // Where the page may not write to the clipboard, the reader can still copy the selection.
    getSelection()?.selectAllChildren(command);
    try {
      await navigator.clipboard.writeText(command.textContent ?? "");
      button.textContent = "Copied";
    } catch {
      button.textContent = "Selected: press Ctrl+C";
    }
  });
  return [
    html("h3", {}, "Learn a rule from these faces", html("small", {}, "Shift-click adds or drops a face")),
    html("p", { class: "command" }, command, " ", button),
  ];
}
