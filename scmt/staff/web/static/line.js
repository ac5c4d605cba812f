// On a line's page, one touch of a track gives where a slowdown begins, and a second where it ends.
import {placeOn} from "./diagram.js";

const form = document.getElementById("begin");
let picked = [];

function mark() {
  const figure = document.getElementById("diagram");
  figure.querySelector(".picked")?.remove();
  const places = picked.map(({track, position}) => placeOn(figure, track, position));
  if (!places[0]) return;
  const line = document.createElementNS("http://www.w3.org/2000/svg", "line"), [first, last = first] = places;
  const attributes = {class: "picked", x1: `${first.x}%`, y1: first.y, x2: `${last.x}%`, y2: last.y};
  for (const [name, value] of Object.entries(attributes)) line.setAttribute(name, value);
  figure.querySelector(".moving").append(line);
}

document.addEventListener("diagram:pick", (event) => {
  event.preventDefault();
  const place = event.detail, isSecond = picked.length === 1 && picked[0].track === place.track && picked[0].km !== place.km;
  picked = isSecond ? [picked[0], place].sort((one, other) => one.position - other.position) : [place];
  form.elements.track.value = place.track;
  form.elements.from.value = picked[0].km;
  form.elements.to.value = picked[1]?.km ?? "";
  form.classList.add("has-pick");
  mark();
});

form.addEventListener("reset", () => {
  picked = [];
  form.classList.remove("has-pick");
  mark();
});

document.addEventListener("diagram:drawn", mark);
