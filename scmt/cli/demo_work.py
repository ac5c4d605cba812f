"""The parts of the demo that two cores can do side by side. Most of a first run goes on compiling."""

from importlib.resources import files
from pathlib import Path

import scmt
from railway.km import Heading
from railway.path import Path as Way
from railway.rules import Rules
from scmt.emulator.course import Course
from scmt.emulator.expectations import Verdict
from scmt.emulator.journey import Journey
from scmt.slowdowns.trains import DEFAULT_FLEET
from scmt_messages.text import Language
from ssb.telegram import TelegramLibrary
from telegrams import eurobalise


def compile_trains() -> None:
    """On a course with no PIs, which needs no codec."""
    way, rules = (
        Way.along(scmt.load_line(str(files("scmt") / "examples" / "line.yaml")).tracks[0], Heading.FORWARD),
        Rules(),
    )
    journey = Journey(Course(way, 0, 100, [], TelegramLibrary(), rules), DEFAULT_FLEET[0], rules, 0, 100)
    journey.run_in()
    journey.advance(1)


def compile_codec() -> None:
    telegram = eurobalise.shape(bytes(eurobalise.LONG.user_bytes))
    eurobalise.unshape(telegram)
    eurobalise.verify(telegram)


def teach(file: Path, rules: Rules, lang: Language) -> tuple[list[Verdict], int]:
    """Run and draw a lesson; give its verdicts, and how many trains it has."""
    lesson = scmt.run_scenario(scmt.load_scenario(file, rules))
    scmt.write_plot(lesson, file.with_suffix(".svg"), lang)
    return lesson.verdicts, len(lesson.scenario.services)
