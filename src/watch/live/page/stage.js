// The picture, and the gestures on it. Until a new picture arrives, the old one is moved to match.

/**
 * A position, in shares of the picture's width and height.
 * @typedef {{x: number, y: number}} Position
 * A position becomes the centre, and the picture is magnified by a factor.
 * @typedef {Position & {factor: number}} Move
 * A move, and the revision of the scene that it led to, once that is known.
 * @typedef {Move & {revision: number}} SentMove
 */

const CLICK_ZOOM = 3;
/** Wheel travel, in pixels, that doubles the zoom. */
const WHEEL_DOUBLING = 240;
/** A pointer that moves fewer pixels than this has clicked. */
const CLICK_SLACK = 4;
/** Wheel turns closer than this many milliseconds are undone together. */
const GESTURE_GAP = 400;

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 * @returns {T}
 */
export function element(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no ${id}`);
  return found;
}

/** @type {(position: Position, factor: number) => Move} Magnifies about a position that stays put. */
const about = ({ x, y }, factor) => ({ x: x + (0.5 - x) / factor, y: y + (0.5 - y) / factor, factor });

/** @type {(moves: Move[]) => string} */
function transform(moves) {
  let [left, top, scale] = [0, 0, 1];
  for (const { x, y, factor } of moves) {
    [left, top, scale] = [(left - x) * factor + 0.5, (top - y) * factor + 0.5, scale * factor];
  }
  return `translate(${left * 100}%, ${top * 100}%) scale(${scale})`;
}

export class Stage {
  frame = element("stage", HTMLDivElement);
  selection = element("selection", HTMLDivElement);
  /** The latest picture; and over it, while that is only coarse, the last sharp one. */
  fresh = { image: element("fresh", HTMLImageElement), revision: 0, stage: 0 };
  held = { image: element("held", HTMLImageElement), revision: 0, stage: 0 };
  /** @type {SentMove[]} */
  moves = [];
  /** @type {{from: Position, to: Position, selects: boolean, hasMoved: boolean} | null} */
  drag = null;
  lastWheel = -Infinity;
  /** @type {((position: Position) => void) | null} Takes the next click, in place of zooming. */
  onPick = null;

  /**
   * @param {(move: Move, more: boolean) => Promise<number | null>} send Gives the new revision, or null if refused.
   * @param {(position: Position) => void} onHover
   */
  constructor(send, onHover) {
    this.send = send;
    this.frame.addEventListener("contextmenu", (event) => event.preventDefault());
    this.frame.addEventListener("wheel", (event) => this.turn(event), { passive: false });
    this.frame.addEventListener("pointerdown", (event) => this.press(event));
    this.frame.addEventListener("pointerup", (event) => this.release(event));
    this.frame.addEventListener("pointercancel", () => this.endDrag());
    this.frame.addEventListener("pointermove", (event) => (this.drag ? this.pull(event) : onHover(this.position(event))));
  }

  /** @param {MouseEvent} event @returns {Position} */
  position(event) {
    const box = this.frame.getBoundingClientRect();
    return { x: (event.clientX - box.left) / box.width, y: (event.clientY - box.top) / box.height };
  }

  /** @param {WheelEvent} event */
  turn(event) {
    event.preventDefault();
    const travel = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 40);
    void this.move(about(this.position(event), 2 ** (-travel / WHEEL_DOUBLING)), true, event.timeStamp - this.lastWheel < GESTURE_GAP);
    this.lastWheel = event.timeStamp;
  }

  /** @param {PointerEvent} event */
  press(event) {
    this.frame.setPointerCapture(event.pointerId);
    this.drag = { from: this.position(event), to: this.position(event), selects: event.shiftKey, hasMoved: false };
  }

  /** @param {PointerEvent} event */
  pull(event) {
    if (!this.drag) return;
    const { from, selects } = this.drag;
    const to = (this.drag.to = this.position(event));
    this.drag.hasMoved ||= Math.hypot((to.x - from.x) * this.frame.clientWidth, (to.y - from.y) * this.frame.clientHeight) > CLICK_SLACK;
    this.selection.hidden = !(selects && this.drag.hasMoved);
    const gaps = [Math.min(from.y, to.y), 1 - Math.max(from.x, to.x), 1 - Math.max(from.y, to.y), Math.min(from.x, to.x)];
    this.selection.style.inset = gaps.map((gap) => `${gap * 100}%`).join(" ");
    this.frame.classList.toggle("dragging", !selects && this.drag.hasMoved);
    this.place(false);
  }

  /** @returns {Move[]} The pan under way, if there is one. */
  pan() {
    if (!this.drag?.hasMoved || this.drag.selects) return [];
    return [{ x: 0.5 + this.drag.from.x - this.drag.to.x, y: 0.5 + this.drag.from.y - this.drag.to.y, factor: 1 }];
  }

  endDrag() {
    this.drag = null;
    this.selection.hidden = true;
    this.frame.classList.remove("dragging");
  }

  /** @param {PointerEvent} event */
  release(event) {
    if (!this.drag) return;
    const { from, to, hasMoved } = this.drag;
    const [pan] = this.pan();
    this.endDrag();
    if (pan) {
      void this.move(pan, false);
    } else if (hasMoved) {
      const factor = 1 / Math.max(Math.abs(to.x - from.x), Math.abs(to.y - from.y), 1e-3);
      void this.move({ x: (from.x + to.x) / 2, y: (from.y + to.y) / 2, factor }, true);
    } else if (this.onPick) {
      this.onPick(from);
    } else {
      void this.move({ ...from, factor: event.button === 2 || event.altKey || event.shiftKey ? 1 / CLICK_ZOOM : CLICK_ZOOM }, true);
    }
  }

  /** @param {Move} move @param {boolean} glides @param {boolean} more Continues the last gesture. */
  async move(move, glides, more = false) {
    const sent = { ...move, revision: Infinity };
    this.moves.push(sent);
    this.place(glides);
    sent.revision = (await this.send(move, more)) ?? 0;
    if (sent.revision <= this.fresh.revision) this.place(false);
  }

  /** Moves each picture by whatever was done after it was rendered. @param {boolean} glides */
  place(glides) {
    this.frame.classList.toggle("gliding", glides);
    for (const { image, revision } of [this.fresh, this.held]) {
      image.style.transform = transform([...this.moves.filter((move) => move.revision > revision), ...this.pan()]);
    }
  }

  /** @param {Blob} png @param {number} revision @param {number} stage 0 for the coarsest. */
  async show(png, revision, stage) {
    const next = new Image();
    next.src = URL.createObjectURL(png);
    await next.decode();
    await Promise.allSettled(this.fresh.image.getAnimations().map((glide) => glide.finished));

    const old = [this.fresh.image.src, this.held.image.src];
    if (this.fresh.stage > 0) {
      this.held.revision = this.fresh.revision;
      this.held.image.src = this.fresh.image.src;
    }
    // The sharp picture stays only if nothing but moves lies between it and this one.
    const between = this.moves.filter((move) => move.revision > this.held.revision && move.revision <= revision);
    this.held.image.hidden = stage > 0 || this.held.revision === 0 || between.length !== revision - this.held.revision;
    Object.assign(this.fresh, { revision, stage });
    this.fresh.image.src = next.src;
    this.moves = this.moves.filter((move) => move.revision > this.held.revision);
    this.place(false);
    old.filter((address) => address && address !== this.held.image.src).forEach((address) => URL.revokeObjectURL(address));
  }
}
