// Pans and zooms the diagrams of a page, and tells the track and the km under a pointer.
// It keeps nothing about a diagram but what its <figure> holds, so a page may replace the figure at any time.
//
// A figure sends three events, which bubble:
//   diagram:view  {view}   Another window is wanted. Unless this is cancelled, the figure is fetched from its data-url.
//   diagram:pick  a place  A track was touched, and not dragged.
//   diagram:drawn          It has taken the place of another.
// Whatever has the attribute data-drag is left to the page.

const TAP_PX = 6, NEAR_TRACK_PX = 26, SETTLE_MS = 180;
const geometries = new WeakMap(), previews = new WeakMap();

function geometryOf(figure) {
  if (!geometries.has(figure)) geometries.set(figure, JSON.parse(figure.dataset.geometry));
  return geometries.get(figure);
}

const boxOf = (figure) => figure.querySelector(".sheet").getBoundingClientRect();
const shownWindow = (figure) => previews.get(figure) ?? geometryOf(figure).window;
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** The window, as the `view` of an address. */
export const viewOf = (figure) => shownWindow(figure).map(Math.round).join("_");

function heightAt(track, position) {
  const after = Math.max(track.bends.findIndex(([at]) => at >= position), 1);
  const [[from, top], [to, bottom]] = track.bends.slice(after - 1, after + 1);
  return top + (bottom - top) * (position - from) / (to - from);
}

/** The km of a position on a track, as the server writes it. */
function kmAt(track, position) {
  const stretch = track.stretches.findLast(({begin}) => begin <= position);
  const ends = ({first, last}) => [Math.ceil(Math.min(first, last)), Math.floor(Math.max(first, last))];
  const figure = clamp(Math.round(stretch.first + Math.sign(stretch.last - stretch.first) * (position - stretch.begin)), ...ends(stretch));
  const post = Math.min(Math.floor(figure / 1000), stretch.lastPost);
  const recurs = track.stretches.some((other) => other !== stretch && figure === clamp(figure, ...ends(other)));
  return `${post}+${String(figure - post * 1000).padStart(3, "0")}${recurs ? "@" + stretch.name : ""}`;
}

/** A place: {track, position, km, x, y}. Its x is a percentage, and its y is in pixels. Null if the track is not shown. */
export function placeOn(figure, trackId, position) {
  const {tracks, window: [low, high]} = geometryOf(figure), track = tracks.find(({id}) => id === trackId);
  if (!track) return null;
  position = clamp(position, 0, track.length);
  const x = (track.origin + track.sense * position - low) / (high - low) * 100;
  return {track: trackId, position, km: kmAt(track, position), x, y: heightAt(track, position)};
}

/** The place under a pointer: on the given track, or else on one that is near. Null if there is none. */
export function placeAt(figure, {clientX, clientY}, trackId = null) {
  const box = boxOf(figure), [low, high] = shownWindow(figure);
  const abscissa = low + clamp((clientX - box.left) / box.width, 0, 1) * (high - low);
  let nearest = null, least = NEAR_TRACK_PX;
  for (const track of geometryOf(figure).tracks) {
    const position = (abscissa - track.origin) * track.sense, place = placeOn(figure, track.id, position);
    if (track.id === trackId) return place;
    const away = Math.hypot((position - place.position) / (high - low) * box.width, clientY - box.top - place.y);
    if (trackId === null && away < least) [nearest, least] = [place, away];
  }
  return nearest;
}

/** Shows what is drawn already in another window, until the server has drawn that. */
function preview(figure, low, high) {
  const {whole, narrowest, window: drawn} = geometryOf(figure);
  const length = clamp(high - low, narrowest, whole[1] - whole[0]);
  low = clamp((low + high - length) / 2, whole[0], whole[1] - length);
  previews.set(figure, [low, low + length]);
  const moving = figure.querySelector(".moving");
  moving.setAttribute("x", `${(drawn[0] - low) / length * 100}%`);
  moving.setAttribute("width", `${(drawn[1] - drawn[0]) / length * 100}%`);
}

function zoom(figure, times, clientX = null) {
  const box = boxOf(figure), [low, high] = shownWindow(figure);
  const length = Math.max((high - low) / times, geometryOf(figure).narrowest);
  const share = clientX === null ? 0.5 : (clientX - box.left) / box.width, first = low + share * (high - low - length);
  preview(figure, first, first + length);
}

function pan(figure, share) {
  const [low, high] = shownWindow(figure);
  preview(figure, low + share * (high - low), high + share * (high - low));
}

const MOVES = {
  left: (figure) => pan(figure, -0.5),
  right: (figure) => pan(figure, 0.5),
  in: (figure) => zoom(figure, 2),
  out: (figure) => zoom(figure, 0.5),
  whole: (figure) => preview(figure, ...geometryOf(figure).whole),
};
const KEYS = {ArrowLeft: "left", ArrowRight: "right", "+": "in", "=": "in", "-": "out", Home: "whole"};

/** Puts a new figure in the place of an old one, and keeps the keyboard's focus on the same control. */
export function replaceFigure(figure, fresh) {
  const focused = figure.contains(document.activeElement) ? document.activeElement : null;
  figure.replaceWith(fresh);
  const same = focused?.dataset.move ? `[data-move=${focused.dataset.move}]` : ".sheet";
  if (focused) fresh.querySelector(same).focus({preventScroll: true});
  fresh.dispatchEvent(new CustomEvent("diagram:drawn", {bubbles: true}));
}

let timer, fetching;

function holdOff() {
  clearTimeout(timer);
  fetching?.abort();
}

function settle(id, delay = 0) {
  holdOff();
  timer = setTimeout(() => redraw(document.getElementById(id)), delay);
}

async function redraw(figure) {
  const view = viewOf(figure);
  const isOurs = figure.dispatchEvent(new CustomEvent("diagram:view", {detail: {view}, bubbles: true, cancelable: true}));
  if (!isOurs || !figure.dataset.url) return;
  const url = new URL(figure.dataset.url, location);
  url.searchParams.set("view", view);
  figure.setAttribute("aria-busy", "true");
  fetching = new AbortController();
  try {
    const answer = await fetch(url, {signal: fetching.signal});
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    replaceFigure(figure, page.getElementById(figure.id) ?? unexpected());
    for (const field of document.querySelectorAll("input[name=view]")) field.value = view;
    if (url.pathname === location.pathname) history.replaceState(null, "", url);
  } catch (error) {
    if (error.name !== "AbortError") location.assign(url); // the page itself says what is wrong, or asks to log in
  }
}

function unexpected() {
  throw new Error("the answer has no diagram");
}

const movableFigure = (target) => target.closest?.(".sheet")?.closest(".diagram:has(.moves)");
const pointers = new Map();
let gesture = null; // the figure's id, where the first pointer went down, and whether it has moved
let swallowsClick = false;

document.addEventListener("pointerdown", (event) => {
  const figure = movableFigure(event.target);
  swallowsClick = false;
  if (!figure || event.button || event.target.closest("[data-drag]")) return;
  if (event.isPrimary) pointers.clear();
  if (!pointers.size) gesture = {id: figure.id, x: event.clientX, hasMoved: false};
  pointers.set(event.pointerId, event.clientX);
});

document.addEventListener("pointermove", (event) => {
  if (!pointers.has(event.pointerId)) return;
  if (!gesture.hasMoved && pointers.size === 1 && Math.abs(event.clientX - gesture.x) < TAP_PX) return;
  gesture.hasMoved = true;
  holdOff();
  const figure = document.getElementById(gesture.id), before = pointers.get(event.pointerId);
  const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
  pointers.set(event.pointerId, event.clientX);
  if (other === undefined) pan(figure, (before - event.clientX) / boxOf(figure).width);
  else zoom(figure, Math.max(Math.abs(event.clientX - other), 20) / Math.max(Math.abs(before - other), 20), other);
});

for (const type of ["pointerup", "pointercancel"]) {
  document.addEventListener(type, (event) => {
    if (!pointers.delete(event.pointerId) || pointers.size || !gesture.hasMoved) return;
    swallowsClick = type === "pointerup" && event.pointerType === "mouse";
    settle(gesture.id);
  });
}

document.addEventListener("dragstart", (event) => movableFigure(event.target) && event.preventDefault());

document.addEventListener("click", (event) => {
  const figure = event.target.closest(".diagram"), move = event.target.closest("[data-move]")?.dataset.move;
  if (!figure || event.ctrlKey || event.metaKey) return;
  if (swallowsClick) {
    swallowsClick = false;
    event.preventDefault();
  } else if (move) {
    event.preventDefault();
    MOVES[move](figure);
    settle(figure.id);
  } else if (event.target.closest(".sheet") && !event.target.closest("a:not(.cell), [data-drag]")) {
    const place = placeAt(figure, event);
    const pick = new CustomEvent("diagram:pick", {detail: place, bubbles: true, cancelable: true});
    if (place && !figure.dispatchEvent(pick)) event.preventDefault();
  }
});

document.addEventListener("keydown", (event) => {
  const figure = movableFigure(event.target), move = KEYS[event.key];
  if (!figure || !move || event.ctrlKey || event.metaKey || event.altKey || event.target.closest("[data-drag]")) return;
  event.preventDefault();
  MOVES[move](figure);
  settle(figure.id, SETTLE_MS);
});

// The wheel alone scrolls the page, until the diagram has been clicked. A touchpad's pinch comes with ctrlKey.
document.addEventListener("wheel", (event) => {
  const figure = movableFigure(event.target), isSideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
  if (!figure || !(isSideways || event.ctrlKey || figure.querySelector(".sheet").contains(document.activeElement))) return;
  event.preventDefault();
  if (isSideways) pan(figure, event.deltaX / boxOf(figure).width);
  else zoom(figure, 2 ** clamp(-event.deltaY / 200, -1, 1), event.clientX);
  settle(figure.id, SETTLE_MS);
}, {passive: false});
