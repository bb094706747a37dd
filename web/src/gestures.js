// Turns the mouse, fingers and wheel over an element into drags, zooms and taps.

/**
 * Places and distances are in pixels, from the element's middle, to the right and down.
 * @typedef {object} Gestures
 * @property {(dx: number, dy: number, sliding: boolean) => void} drag `sliding`: with Shift, another
 *   button or two fingers.
 * @property {(factor: number, x: number, y: number) => void} zoom A factor above 1 comes closer.
 * @property {(x: number, y: number, target: EventTarget | null, adding: boolean) => void} tap
 *   `adding`: with Shift, Ctrl or Cmd.
 */

/** @type {(element: HTMLElement, gestures: Gestures) => void} */
export function followGestures(element, { drag, zoom, tap }) {
  /** @type {Map<number, [number, number]>} */
  const pointers = new Map();
  let travelled = 0;
  /** @type {EventTarget | null} */
  let pressed = null;

  /** @type {(event: MouseEvent) => [number, number]} */
  function place(event) {
    const { left, top, width, height } = element.getBoundingClientRect();
    return [event.clientX - left - width / 2, event.clientY - top - height / 2];
  }

  element.addEventListener("pointerdown", (event) => {
    pointers.set(event.pointerId, place(event));
    travelled = pointers.size > 1 ? Infinity : 0;
    pressed = event.target;
    element.setPointerCapture(event.pointerId);
  });
  element.addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    const now = place(event);
    const [dx, dy] = [now[0] - before[0], now[1] - before[1]];
    pointers.set(event.pointerId, now);
    travelled += Math.hypot(dx, dy);
    const other = [...pointers.values()].find((pointer) => pointer !== now);
    if (other) {
      const apart = (/** @type {number[]} */ [x, y]) => Math.hypot(x - other[0], y - other[1]) || 1;
      drag(dx / 2, dy / 2, true);
      zoom(apart(now) / apart(before), (now[0] + other[0]) / 2, (now[1] + other[1]) / 2);
    } else if (travelled > 4) {
      drag(dx, dy, event.shiftKey || event.buttons !== 1);
    }
  });
  element.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled <= 4 && event.button === 0)
      tap(...place(event), pressed, event.shiftKey || event.ctrlKey || event.metaKey);
  });
  element.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  element.addEventListener("contextmenu", (event) => event.preventDefault());
  element.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
      zoom(Math.exp(-0.0015 * pixels), ...place(event));
    },
    { passive: false },
  );
}
