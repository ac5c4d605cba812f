"""What a campaign has found so far. Its size does not grow with the runs."""

from __future__ import annotations

import math
from itertools import accumulate
from typing import Any

from pydantic import BaseModel

from scmt.studies.campaign.trial import Outcome

MOST_NAMED = 20
_PERCENTILES = {"least": 0, "p1": 1, "p5": 5, "median": 50, "p95": 95, "most": 100}


class Tally(BaseModel):
    fingerprint: str  # of the files, the rules and the seed
    runs: int = 0
    cycles: int = 0
    bad_runs: int = 0
    first_bad: list[int] = []
    tenths: dict[str, dict[int, int]] = {}  # by kind, how many runs had each margin, in tenths of a km/h rounded down

    def add(self, outcome: Outcome) -> None:
        self.runs, self.cycles, self.bad_runs = (
            self.runs + 1,
            self.cycles + outcome.cycles,
            self.bad_runs + outcome.is_bad,
        )
        self.first_bad += [outcome.number] * (outcome.is_bad and len(self.first_bad) < MOST_NAMED)
        for kind, kmh in outcome.margins_kmh.items():
            counts, tenth = self.tenths.setdefault(kind, {}), math.floor(kmh * 10)
            counts[tenth] = counts.get(tenth, 0) + 1

    def to_json(self) -> dict[str, Any]:
        margins = {kind: _distribution(counts) for kind, counts in sorted(self.tenths.items())}
        return self.model_dump(include={"runs", "cycles", "bad_runs", "first_bad"}) | {"margins_kmh": margins}


def _distribution(counts: dict[int, int]) -> dict[str, Any]:
    tenths, total = sorted(counts), sum(counts.values())
    so_far = list(zip(tenths, accumulate(counts[each] for each in tenths), strict=True))
    found = {
        name: next(tenth / 10 for tenth, count in so_far if 100 * count >= share * total)
        for name, share in _PERCENTILES.items()
    }
    by_kmh: dict[int, int] = {}
    for tenth in tenths:
        by_kmh[tenth // 10] = by_kmh.get(tenth // 10, 0) + counts[tenth]
    return {"runs": total} | found | {"histogram": [{"from_kmh": kmh, "runs": runs} for kmh, runs in by_kmh.items()]}
