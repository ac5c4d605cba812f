"""Sharing the runs out among processes. They are counted in their own order, whichever ends first."""

from __future__ import annotations

import os
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context, parent_process
from pathlib import Path
from threading import Thread

from railway.rules import Rules
from scmt.batches import cores, in_order
from scmt.studies.campaign.folder import Folder
from scmt.studies.campaign.tally import Tally
from scmt.studies.campaign.trial import Outcome, Trials
from scmt_messages.errors import Invalid
from scmt_messages.text import say

_BATCH = 50


def run_campaign(
    file: Path,
    folder: Folder,
    runs: int,
    seed: int,
    jobs: int | None,
    rules: Rules,
    progress: Callable[[int, int], None],
) -> Tally:
    """It goes on from where the folder's tally stands, which is saved after each batch."""
    tally = folder.open(file, rules, seed)
    if tally.runs > runs:
        en, it = (
            "the folder holds {n} runs already; ask for as many or more",
            "la cartella ha già {n} corse; chiederne altrettante o più",
        )
        raise Invalid(say(en, it, n=tally.runs))
    trials = Trials(folder.base, rules, seed)
    batches = (range(first, min(first + _BATCH, runs)) for first in range(tally.runs, runs, _BATCH))
    jobs = min(jobs or cores(), -(-(runs - tally.runs) // _BATCH))
    if jobs > 1:
        trials.run(0)  # which compiles, once for all
        found = _apart(partial(_run_batch, folder.base, rules, seed), batches, jobs)
    else:
        found = ([trials.run(number) for number in batch] for batch in batches)
    for outcomes in found:
        for outcome in outcomes:
            tally.add(outcome)
            if outcome.is_bad:
                margins = (f"{kind} margin {kmh:.1f} km/h" for kind, kmh in outcome.margins_kmh.items())
                folder.write_bad_run(
                    outcome.number,
                    trials.scenario(outcome.number),
                    ", ".join([*margins, *["collision"] * outcome.collided]),
                )
            progress(tally.runs, runs)
        folder.save(tally)
    return tally


def _apart(work: Callable[[range], list[Outcome]], batches: Iterator[range], jobs: int) -> Iterator[list[Outcome]]:
    with ProcessPoolExecutor(jobs, get_context("spawn"), _follow_the_parent) as pool:
        yield from in_order(pool, work, batches, jobs)


def _follow_the_parent() -> None:
    """Ctrl-C is the parent's to handle; and if it is killed, no worker stays behind."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    Thread(target=watch, daemon=True).start()


_trials = cache(Trials)


def _run_batch(file: Path, rules: Rules, seed: int, numbers: range) -> list[Outcome]:
    trials = _trials(file, rules, seed)
    return [trials.run(number) for number in numbers]
