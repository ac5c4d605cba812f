"""The parts of the demo that run side by side on two cores. A first run spends most of its time compiling."""

import pathlib
from importlib.resources import files

import scmt
from railway.km import Heading
from railway.path import Path
from railway.rules import Rules
from scmt.emulator.course import Course
from scmt.emulator.expectations import ExpectationResult
from scmt.emulator.journey import Journey
from scmt.slowdowns.trains import DEFAULT_FLEET
from scmt_messages.text import Language
from ssb.telegram import TelegramLibrary
from telegrams import eurobalise


def compile_emulator() -> None:
    """Run a train on a course with no PIs, which does not need the codec."""
    line = scmt.load_line(str(files("scmt") / "examples" / "line.yaml"))
    path = Path.along(line.tracks[0], Heading.FORWARD)
    rules = Rules()
    journey = Journey(Course(path, 0, 100, [], TelegramLibrary(), rules), DEFAULT_FLEET[0], rules, 0, 100)
    journey.run_in()
    journey.advance(1)


def compile_codec() -> None:
    telegram = eurobalise.shape(bytes(eurobalise.LONG.user_bytes))
    eurobalise.unshape(telegram)
    eurobalise.verify(telegram)


def run_and_plot(file: pathlib.Path, rules: Rules, lang: Language) -> tuple[list[ExpectationResult], int]:
    """Run and plot a scenario. Return its verdicts and its number of trains."""
    result = scmt.run_scenario(scmt.load_scenario(file, rules))
    scmt.write_plot(result, file.with_suffix(".svg"), lang)
    return result.verdicts, len(result.scenario.services)
