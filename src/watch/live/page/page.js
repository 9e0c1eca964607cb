// Talks to `brot watch --serve`, and keeps the controls in step with it.

import { Stage, element } from "./stage.js";

/**
 * @typedef {import("./stage.js").Position} Position
 * @typedef {object} Facts
 * @property {[number, number]} size
 * @property {string} zoom
 * @property {string | null} palette
 * @property {number | null} level
 * @property {boolean | null} is_julia
 * @property {number} frame
 * @property {number} frames
 * @property {boolean} is_explored
 * @typedef {object} State
 * @property {number} version
 * @property {number} revision
 * @property {string} name
 * @property {Facts | null} scene
 * @property {{revision: number, stage: number} | null} picture
 * @property {number} overview_version
 * @property {[string, number] | null} activity
 * @property {number} seconds
 * @property {string} problems
 */

const FINAL_STAGE = 2;
const TOAST_TIME = 3500;
const RETRY_TIME = 2000;
/** Longer coordinates lose their middle. */
const LONGEST_NUMBER = 34;

/** @type {(id: string) => HTMLElement} */
const part = (id) => element(id, HTMLElement);
/** @type {(id: string) => HTMLButtonElement} */
const button = (id) => element(id, HTMLButtonElement);
const slider = element("frame", HTMLInputElement);
const overview = element("overview", HTMLImageElement);

/** @type {Facts | null} */
let facts = null;
/** @type {Promise<unknown>} Commands go one at a time, so that they arrive in order. */
let commands = Promise.resolve();
let toastTimer = 0;

/** @param {string} path @param {object} [body] @returns {Promise<Response>} */
async function request(path, body) {
  const headers = { "x-brot-token": location.hash.slice(1), "content-type": "application/json" };
  const response = await fetch(path, body ? { method: "POST", headers, body: JSON.stringify(body) } : { headers });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/** @param {string} text */
function toast(text) {
  Object.assign(part("toast"), { textContent: text, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (part("toast").hidden = true), TOAST_TIME);
}

/** @param {string} name @param {object} [details] @returns {Promise<number | null>} The new revision, or null if refused. */
function command(name, details) {
  const answer = commands.then(async () => (await (await request("command", { do: name, ...details })).json()).revision);
  return (commands = answer.catch((/** @type {Error} */ error) => (toast(error.message), null)));
}

/**
 * Drops the calls that pile up while one is under way, except the last.
 * @template T
 * @param {(value: T) => Promise<unknown>} action
 * @returns {(value: T) => Promise<void>}
 */
function latestOnly(action) {
  /** @type {T[]} */
  let waiting = [];
  let isBusy = false;
  return async (value) => {
    waiting = [value];
    if (isBusy) return;
    isBusy = true;
    for (let next = waiting.pop(); next !== undefined; next = waiting.pop()) await action(next).catch(() => {});
    isBusy = false;
  };
}

const showPoint = latestOnly(async (/** @type {Position} */ { x, y }) => {
  /** @type {{re: string, im: string}} */
  const { re, im } = await (await request(`point?x=${x}&y=${y}`)).json();
  /** @type {(number: string) => string} */
  const short = (number) => (number.length > LONGEST_NUMBER ? `${number.slice(0, 14)}…${number.slice(-14)}` : number);
  part("point").textContent = `${short(re)} ${im.startsWith("-") ? "−" : "+"} ${short(im.replace(/^-/, ""))}i`;
});

const stage = new Stage((move, more) => command("move", { ...move, more }), showPoint);

const showPicture = latestOnly(async (/** @type {NonNullable<State["picture"]>} */ wanted) => {
  if (wanted.revision === stage.fresh.revision && wanted.stage === stage.fresh.stage) return;
  const response = await request("picture");
  await stage.show(await response.blob(), Number(response.headers.get("x-revision")), Number(response.headers.get("x-stage")));
  button("download").disabled = stage.fresh.stage < FINAL_STAGE;
});

const showOverview = latestOnly(async (/** @type {number} */ version) => {
  if (version === Number(overview.dataset.version ?? 0)) return;
  const png = await (await request("overview")).blob();
  URL.revokeObjectURL(overview.src);
  Object.assign(overview, { src: URL.createObjectURL(png), hidden: false }).dataset.version = String(version);
});

/** @param {boolean} isPicking Whether the next click chooses a Julia set. */
function pick(isPicking) {
  stage.onPick = isPicking ? (position) => (pick(false), command("julia", position)) : null;
  stage.frame.classList.toggle("picking", isPicking);
  button("julia").ariaPressed = String(isPicking);
  button("julia").textContent = isPicking ? "Click a point…" : facts?.is_julia ? "Back to the Mandelbrot set" : "Julia set of a point";
}

/** @param {Facts} scene */
function showFacts(scene) {
  facts = scene;
  stage.frame.style.setProperty("--aspect", String(scene.size[0] / scene.size[1]));
  part("zoom").textContent = `zoom ${scene.zoom}  ·  ${scene.size.join(" × ")}`;
  for (const id of ["undo", "reset", "save"]) button(id).disabled = !scene.is_explored;
  button("julia").hidden = scene.is_julia === null;
  pick(stage.onPick !== null);
  part("levels").hidden = scene.level === null;
  part("level").textContent = String(scene.level);
  part("film").hidden = scene.frames === 1;
  part("frame-number").textContent = `${scene.frame} of ${scene.frames - 1}`;
  slider.max = String(scene.frames - 1);
  if (!slider.matches(":active")) slider.value = String(scene.frame);
  for (const swatch of part("palettes").children) swatch.ariaPressed = String(swatch.textContent === scene.palette);
}

/** @param {State} state */
function show(state) {
  document.title = `${state.name} · brot`;
  part("name").textContent = state.name;
  Object.assign(part("problems"), { textContent: state.problems, hidden: !state.problems });
  Object.assign(part("progress"), { value: state.activity?.[1] ?? 0, hidden: !state.activity });
  const time = state.seconds < 1 ? `${Math.round(state.seconds * 1000)} ms` : `${state.seconds.toFixed(1)} s`;
  part("status").textContent = state.activity ? `${state.activity[0]}…` : state.picture ? `Rendered in ${time}` : "Waiting for the scene";
  if (state.scene) showFacts(state.scene);
  if (state.picture) void showPicture(state.picture);
  void showOverview(state.overview_version);
}

async function addPalettes() {
  /** @type {{name: string, colours: number[][]}[]} */
  const palettes = await (await request("palettes")).json();
  part("palettes").replaceChildren(...palettes.map(({ name, colours }) => {
    const swatch = Object.assign(document.createElement("button"), { textContent: name, onclick: () => command("palette", { name }) });
    swatch.style.setProperty("--swatch", `linear-gradient(to right, ${colours.map((colour) => `rgb(${colour})`)})`);
    return swatch;
  }));
}

async function follow() {
  for (let version = 0; ; ) {
    try {
      if (version === 0) await addPalettes();
      /** @type {State} */
      const state = await (await request(`state?since=${version}`)).json();
      version = state.version;
      show(state);
    } catch (error) {
      part("status").textContent = error instanceof TypeError ? "brot has stopped" : String(error);
      await new Promise((resume) => setTimeout(resume, RETRY_TIME));
    }
  }
}

button("undo").onclick = () => command("undo");
button("reset").onclick = () => command("reset");
button("save").onclick = async () => (await command("save")) !== null && toast(`Saved to ${part("name").textContent}`);
button("julia").onclick = () => (facts?.is_julia ? command("julia", { x: 0.5, y: 0.5 }) : pick(!stage.onPick));
button("level-up").onclick = () => command("level", { level: (facts?.level ?? 0) + 1 });
button("level-down").onclick = () => command("level", { level: Math.max((facts?.level ?? 0) - 1, 0) });
button("download").onclick = () => {
  const name = `${part("name").textContent?.replace(/\.[^.]*$/, "")}.png`;
  Object.assign(document.createElement("a"), { href: stage.fresh.image.src, download: name }).click();
};
const showFrame = latestOnly((/** @type {number} */ frame) => command("frame", { frame }));
slider.oninput = () => showFrame(slider.valueAsNumber);
addEventListener("hashchange", () => location.reload());
addEventListener("keydown", (event) => {
  /** @type {Record<string, string>} */
  const shortcuts = { z: "undo", r: "reset", s: "save", j: "julia" };
  const id = shortcuts[event.key];
  if (id && !event.ctrlKey && !event.metaKey && !button(id).hidden) button(id).click();
  if (event.key === "Escape") pick(false);
});
void follow();
