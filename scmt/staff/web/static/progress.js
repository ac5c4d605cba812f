// Shows that long work is going on, and keeps a page that is left open up to date. Every page works without it.
"use strict";
(() => {
  const SLOW_MS = 600, WHILE_JUDGING_MS = 1500, AT_REST_MS = 15000;
  const working = document.getElementById("long-work");
  let ticking = null;

  function stopWorking() {
    clearInterval(ticking);
    working.hidden = true;
  }

  // On the window, so that a page's own handler has had its say.
  addEventListener("submit", (event) => {
    if (event.defaultPrevented || (event.submitter ?? event.target).closest("[data-download]")) return;
    const began = Date.now();
    stopWorking();
    ticking = setInterval(() => {
      working.hidden = false;
      working.querySelector("time").textContent = `${Math.round((Date.now() - began) / 1000)} s`;
    }, SLOW_MS);
  });
  addEventListener("pageshow", stopWorking);
  addEventListener("keydown", (event) => event.key === "Escape" && stopWorking());
  working.addEventListener("click", stopWorking);

  const judging = document.getElementById("judging");
  const shownState = document.body.dataset.state;
  const isInUse = () => !working.hidden || document.querySelector(".menu[open], main :is(input, select, textarea):focus");

  async function look() {
    try {
      const answer = await fetch("/progress");
      if (answer.status === 401) return location.reload();
      const now = await answer.json();
      document.getElementById("server-lost").hidden = true;
      const isJudging = now.judged < now.total;
      if (judging) {
        judging.querySelector("b").textContent = now.text;
        Object.assign(judging.querySelector("progress"), { max: now.total, value: now.judged });
      }
      const isStale = judging ? !isJudging && "reloads" in judging.dataset : now.state !== shownState;
      if (isStale && !isInUse()) return location.reload();
    } catch {
      document.getElementById("server-lost").hidden = false;
    }
    setTimeout(look, judging ? WHILE_JUDGING_MS : AT_REST_MS);
  }
  if (judging || shownState) setTimeout(look, judging ? WHILE_JUDGING_MS : AT_REST_MS);
})();
