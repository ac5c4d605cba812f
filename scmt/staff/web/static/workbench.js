// Posts the workbench's form after each edit, and shows what comes back. Nothing is judged or coded here.
//
// The form's data-state is "waiting" from the moment of an edit, and "lost" if no answer comes. In both, the style sheet
// hides the verdict. Only the answer to the form exactly as it now stands takes the state away.
import {placeAt, placeOn, replaceFigure} from "/static/diagram.js";

const TYPING_MS = 350, DRAGGING_MS = 120, GIVE_UP_MS = 120_000;
const TAP_PX = 4, SNAP_PX = 12, STEP_M = 10, LONG_STEP_M = 100;
const form = document.getElementById("workbench");
const figure = () => document.getElementById("diagram");
const box = (name) => form.elements.namedItem(name);

let edits = 0; // counts every change, so that an answer can be told to be out of date
let timer, isAsking = false, isDue = false;
let isTurnedAway = false; // as when the login has expired
let drag = null;
const pressed = new Map(); // the buttons whose answer has not been shown yet
let movement = ""; // the one that was chosen; after an edit, the worst is drawn again
const firstPlaces = new Map(); // where each PI lay when it was first touched

function ask(delay = 0) {
  edits += 1;
  clearTimeout(timer);
  timer = setTimeout(exchange, delay);
}

function edited(delay) {
  form.dataset.state = "waiting";
  movement = "";
  ask(delay);
}

/** One request at a time: the server cannot drop a check that it has begun. */
async function exchange() {
  isDue = isAsking;
  if (isAsking) return;
  isAsking = true;
  const asked = edits;
  try {
    const fresh = await fetchForm();
    if (asked === edits) showAnswer(fresh);
  } catch {
    if (asked === edits) form.dataset.state = "lost";
  }
  isAsking = false;
  if (isDue) exchange();
}

async function fetchForm() {
  const typed = [...new FormData(form)].filter(([name]) => name !== "file" && name !== "once");
  const body = new URLSearchParams([...typed, ["movement", movement]]);
  const answer = await fetch(form.action, {method: "POST", body, redirect: "manual", signal: AbortSignal.timeout(GIVE_UP_MS)});
  const fresh = new DOMParser().parseFromString(await answer.text(), "text/html").getElementById(form.id);
  isTurnedAway = !fresh && answer.status < 500;
  if (!fresh) throw new Error("the answer is not the workbench");
  return fresh;
}

function showAnswer(fresh) {
  const focused = document.activeElement?.id, isAdding = pressed.has("add");
  morphChildren(form, fresh);
  pressed.clear();
  delete form.dataset.state;
  if (focused && document.activeElement?.id !== focused) document.getElementById(focused)?.focus({preventScroll: true});
  if (isAdding) [...form.querySelectorAll(".pi-row [name$='.km']")].at(-1)?.focus();
  if (drag?.place) showPlace(document.getElementById(drag.id), drag.place);
}

/** Changes only what differs, so that the caret, an open list and a button under a finger all stay. */
function morph(old, fresh) {
  if (old.id === "diagram" && fresh.id === old.id) return replaceFigure(old, fresh);
  if (old.nodeName !== fresh.nodeName || old.id !== fresh.id) return old.replaceWith(fresh);
  if (!(old instanceof Element)) return void (old.nodeValue = fresh.nodeValue);
  const {value, checked} = fresh;
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  for (const {name, value} of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  morphChildren(old, fresh);
  if (old.matches("input:not([type=file]), select") && old.value !== value) old.value = value;
  if (old.matches("input")) old.checked = checked;
}

function morphChildren(old, fresh) {
  const olds = [...old.childNodes], freshes = [...fresh.childNodes];
  freshes.forEach((node, index) => (olds[index] ? morph(olds[index], node) : old.append(node)));
  for (const node of olds.slice(freshes.length)) node.remove();
}

form.addEventListener("input", ({target}) => {
  if (!target.closest(".beginning")) edited(target.type === "text" ? TYPING_MS : 0);
  else if (isAsking) ask(TYPING_MS); // the answer would put back what the box held before
});

form.addEventListener("formdata", ({formData}) => pressed.forEach((value, name) => formData.set(name, value)));

form.addEventListener("submit", (event) => {
  const {name, value} = event.submitter ?? {name: "recheck", value: "yes"};
  if (["source", "begin", "download"].includes(name)) return; // these lead to another page or to a file
  if (isTurnedAway && name === "recheck") return; // the server's own page says why
  event.preventDefault();
  if (name === "movement") {
    movement = value;
    figure().scrollIntoView({block: "nearest"});
    return ask();
  }
  pressed.set(name, value);
  edited();
});

document.addEventListener("diagram:view", ({detail}) => {
  form.querySelector("input[name=view]").value = detail.view;
  ask();
});

// While the page was out of sight, a neighbour or the line may have changed.
document.addEventListener("visibilitychange", () => document.hidden || edited());
addEventListener("pageshow", ({persisted}) => persisted && edited());

function showPlace(handle, place) {
  if (!handle) return;
  handle.setAttribute("x", `${placeOn(figure(), place.track, place.position).x}%`);
  handle.setAttribute("aria-valuenow", place.position);
  handle.setAttribute("aria-valuetext", `km ${place.km}`);
  const label = handle.querySelector("text") ?? handle.appendChild(document.createElementNS(handle.namespaceURI, "text"));
  for (const [name, value] of Object.entries({class: "strong moving-km", y: -30, "text-anchor": "middle"})) label.setAttribute(name, value);
  label.textContent = place.km;
}

function move(handle, place, delay) {
  showPlace(handle, place);
  const km = box(`${handle.dataset.drag}.km`);
  if (km.value === place.km) return;
  km.value = place.km;
  edited(delay);
}

/** A finger cannot hit a metre, so a PI is drawn to its usual place, and to where it lay at first. */
function snapped(handle, place) {
  const homes = [firstPlaces.get(handle.dataset.pi + place.track)];
  if (handle.dataset.usual && box("mode").value === "design") homes.unshift(Number(handle.dataset.usual));
  const pxPerPercent = figure().querySelector(".sheet").getBoundingClientRect().width / 100;
  const isNear = (home) => Math.abs(home.x - place.x) * pxPerPercent <= SNAP_PX;
  return homes.map((position) => placeOn(figure(), place.track, position)).find(isNear) ?? place;
}

/** Handles overlap where PIs are close, so the nearest is taken, and not the topmost. */
function nearestHandle({clientX, clientY}) {
  const away = (handle) => {
    const {x, y, width, height} = handle.querySelector(".handle").getBoundingClientRect();
    return Math.hypot(x + width / 2 - clientX, y + height / 2 - clientY);
  };
  return [...form.querySelectorAll("[data-drag]")].sort((one, other) => away(one) - away(other))[0];
}

form.addEventListener("touchstart", (event) => event.target.closest("[data-drag]") && event.preventDefault(), {passive: false});

form.addEventListener("pointerdown", (event) => {
  if (event.button || drag || !event.target.closest("[data-drag]")) return;
  const handle = nearestHandle(event), {pi, track} = handle.dataset;
  const {x, width} = handle.querySelector(".handle").getBoundingClientRect();
  if (!firstPlaces.has(pi + track)) firstPlaces.set(pi + track, Number(handle.getAttribute("aria-valuenow")));
  drag = {id: handle.id, pointer: event.pointerId, firstX: event.clientX, offset: event.clientX - x - width / 2, place: null};
  form.setPointerCapture(event.pointerId); // the handle itself is replaced by each answer
  event.preventDefault();
  handle.focus({preventScroll: true});
});

form.addEventListener("pointermove", (event) => {
  if (event.pointerId !== drag?.pointer || (!drag.place && Math.abs(event.clientX - drag.firstX) < TAP_PX)) return;
  const handle = document.getElementById(drag.id);
  const place = handle && placeAt(figure(), {clientX: event.clientX - drag.offset, clientY: event.clientY}, handle.dataset.track);
  if (!place) return;
  drag.place = snapped(handle, place);
  move(handle, drag.place, DRAGGING_MS);
});

for (const type of ["pointerup", "pointercancel"]) {
  form.addEventListener(type, (event) => {
    if (event.pointerId !== drag?.pointer) return;
    drag = null;
    form.querySelector(".moving-km")?.remove();
  });
}

form.addEventListener("keydown", (event) => {
  const handle = event.target.closest("[data-drag]"), sense = {ArrowLeft: -1, ArrowRight: 1}[event.key];
  if (!handle || !sense) return;
  event.preventDefault();
  const {track} = handle.dataset, position = Number(handle.getAttribute("aria-valuenow"));
  const rightward = Math.sign(placeOn(figure(), track, Infinity).x - placeOn(figure(), track, 0).x);
  move(handle, placeOn(figure(), track, position + sense * rightward * (event.shiftKey ? LONG_STEP_M : STEP_M)), TYPING_MS);
});

form.classList.add("live");
