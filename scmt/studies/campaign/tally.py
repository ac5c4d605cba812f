"""What a campaign has found so far. Its size does not grow with the runs."""

import math
from collections import Counter
from itertools import accumulate
from typing import Any

from pydantic import BaseModel

from scmt.studies.campaign.varied_runs import Outcome

_MOST_BAD_RUNS_LISTED = 20
_PERCENTILES = {"least": 0, "p1": 1, "p5": 5, "median": 50, "p95": 95, "most": 100}


class Tally(BaseModel):
    """It is stored as campaign.json, so the names of its fields must stay."""

    fingerprint: str  # of the files, the rules, the seed and the emulator's sources
    runs: int = 0
    cycles: int = 0
    bad_runs: int = 0
    first_bad: list[int] = []
    tenths: dict[str, Counter[int]] = {}  # by kind, how many runs had each margin, in tenths of a km/h rounded down

    def add(self, outcome: Outcome) -> None:
        self.runs += 1
        self.cycles += outcome.cycles
        if outcome.is_bad:
            self.bad_runs += 1
            if len(self.first_bad) < _MOST_BAD_RUNS_LISTED:
                self.first_bad.append(outcome.number)
        for kind, kmh in outcome.margins_kmh.items():
            self.tenths.setdefault(kind, Counter())[math.floor(kmh * 10)] += 1

    def to_json(self) -> dict[str, Any]:
        margins = {kind: _distribution(counts) for kind, counts in sorted(self.tenths.items())}
        return self.model_dump(include={"runs", "cycles", "bad_runs", "first_bad"}) | {"margins_kmh": margins}


def _distribution(counts: Counter[int]) -> dict[str, Any]:
    tenths = sorted(counts)
    cumulative = list(zip(tenths, accumulate(counts[tenth] for tenth in tenths), strict=True))
    summary: dict[str, Any] = {"runs": counts.total()}
    for name, percent in _PERCENTILES.items():
        summary[name] = next(tenth / 10 for tenth, runs in cumulative if 100 * runs >= percent * counts.total())
    by_kmh = Counter[int]()
    for tenth in tenths:
        by_kmh[tenth // 10] += counts[tenth]
    return summary | {"histogram": [{"from_kmh": kmh, "runs": runs} for kmh, runs in by_kmh.items()]}
