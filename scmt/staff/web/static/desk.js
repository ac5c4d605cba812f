// Sends each action to the server, and shows what comes back. Nothing is worked out here.
const desk = document.getElementById("desk");
const problem = document.getElementById("problem");
const TICK_MS = 150;
let last = Promise.resolve();

function showChosen() {
  const chosen = document.getElementById("cab").dataset;
  for (const button of desk.querySelectorAll("[name=speed], [name=drive]")) {
    button.setAttribute("aria-pressed", chosen[button.name] === button.value);
  }
}

// Buttons are replaced only when they change, or each tick would drop a touch and the keyboard's focus.
function showButtons(page) {
  const focused = document.activeElement;
  for (const id of ["spots", "choices"]) {
    const [shown, fresh] = [document.getElementById(id), page.getElementById(id)];
    if (shown.innerHTML !== fresh.innerHTML) shown.replaceChildren(...fresh.childNodes);
  }
  if (!focused.isConnected) {
    (document.getElementById(focused.id) ?? document.getElementById("board")).focus({ preventScroll: true });
  }
}

async function exchange(fields) {
  const isAction = [...fields].length > 0;
  fields.delete("whole_page");
  fields.set("csrf", desk.dataset.csrf);
  try {
    const answer = await fetch("/desk/live", { method: "POST", body: fields });
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    if (!page.getElementById("cab")) return location.assign("/desk");
    for (const id of ["tracks", "plot", "log"]) {
      document.getElementById(id).replaceChildren(...page.getElementById(id).childNodes);
    }
    showButtons(page);
    document.getElementById("cab").replaceWith(page.getElementById("cab"));
    if (isAction) problem.replaceChildren(page.getElementById("refusal") ?? "");
    showChosen();
  } catch {
    problem.textContent = desk.dataset.lost;
  }
}

const send = (fields) => (last = last.then(() => exchange(fields)));

desk.parentElement.addEventListener("submit", (event) => {
  event.preventDefault();
  send(new URLSearchParams(new FormData(event.target, event.submitter)));
});

async function tick() {
  if (document.getElementById("cab").dataset.speed !== "0") await send(new URLSearchParams());
  setTimeout(tick, TICK_MS);
}

for (const button of desk.querySelectorAll("[name=speed]")) button.hidden = false;
showChosen();
tick();
