"""The part of the demo that runs in a second process, while the first plans and checks."""

from pathlib import Path

import scmt
from railway.rules import Rules
from scmt.emulator.expectations import ExpectationResult
from scmt_messages.text import Language


def run_and_plot(file: Path, rules: Rules, lang: Language) -> tuple[list[ExpectationResult], int]:
    """Run and plot a scenario. Return its verdicts and its number of trains."""
    result = scmt.run_scenario(scmt.load_scenario(file, rules))
    scmt.write_plot(result, file.with_suffix(".svg"), lang)
    return result.verdicts, len(result.scenario.services)
