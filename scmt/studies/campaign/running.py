"""Running a campaign in batches. Runs are counted in the order of their numbers, whichever ends first."""

import logging
import math
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from railway.rules import Rules
from scmt.batches import available_cores, map_in_processes
from scmt.studies.campaign.folder import CampaignFolder
from scmt.studies.campaign.tally import Tally
from scmt.studies.campaign.varied_runs import Outcome, VariedRuns
from scmt_messages.errors import Invalid
from scmt_messages.text import say

logger = logging.getLogger(__name__)

_BATCH_RUNS = 50
_runs_of_worker = cache(VariedRuns)  # a worker reads the scenario once


def run_campaign(
    file: Path,
    folder: CampaignFolder,
    runs: int,
    seed: int,
    jobs: int | None,
    rules: Rules,
    progress: Callable[[int, int], None],
) -> Tally:
    """Go on from the folder's tally until it has `runs` runs. The tally is saved after each batch."""
    tally = folder.open(file, rules, seed)
    if tally.runs > runs:
        raise Invalid(say("the folder holds {runs} runs already; ask for as many or more", runs=tally.runs))
    varied_runs = VariedRuns(folder.base_file, rules, seed)
    batches = (range(first, min(first + _BATCH_RUNS, runs)) for first in range(tally.runs, runs, _BATCH_RUNS))
    jobs = min(jobs or available_cores(), math.ceil((runs - tally.runs) / _BATCH_RUNS))
    logger.info("Campaign in %s: %d of %d runs are done already; processes: %d", folder.path, tally.runs, runs, jobs)
    if jobs > 1:
        varied_runs.run(0)  # compiles here, so that the workers need not
        results = map_in_processes(partial(_run_in_worker, folder.base_file, rules, seed), batches, jobs)
    else:
        results = map(varied_runs.run_batch, batches)
    for outcomes in results:
        for outcome in outcomes:
            tally.add(outcome)
            if outcome.is_bad:
                folder.write_bad_run(outcome.number, varied_runs.scenario(outcome.number), outcome.describe())
            progress(tally.runs, runs)
        folder.save(tally)
        logger.debug("Saved the tally at %d runs, of which %d are bad", tally.runs, tally.bad_runs)
    return tally


def _run_in_worker(file: Path, rules: Rules, seed: int, numbers: range) -> list[Outcome]:
    return _runs_of_worker(file, rules, seed).run_batch(numbers)
