"""Tiny pieces of real work, each of which makes numba compile one part of scmt. None needs another's compiled code."""

from importlib.resources import files

from railway.km import Heading
from railway.line import Line
from railway.path import Path
from railway.rules import Rules
from scmt.emulator.course import Course
from scmt.emulator.journey import Journey
from scmt.files.line_file import load_line
from scmt.files.slowdown_file import load_slowdowns
from scmt.slowdowns.assessment import Assessor, Layout
from scmt.slowdowns.by_emulation.grid import Grid, places_between
from scmt.slowdowns.trains import DEFAULT_FLEET
from ssb.telegram import TelegramLibrary
from sst.line_pis import LinePI, Trackside
from telegrams import eurobalise
from telegrams.payload import decode

_EXAMPLES = files("scmt") / "examples"


def sweep() -> None:
    """Assess a slowdown on a line with no PIs, and so with no telegrams to code."""
    line, rules = _example_line(), Rules()
    slowdowns = load_slowdowns(str(_EXAMPLES / "slowdowns.yaml"), line, rules)
    layout = Layout(line, [], [], rules)
    layout.trackside = _BareTrackside(line, [], rules)
    Assessor(line, slowdowns, [DEFAULT_FLEET[0]], rules).assess(slowdowns[0], layout)


def codec() -> None:
    """Code a PI, and read it as the check and as a train do."""
    bits = Trackside(_example_line(), [], Rules()).pis[0].fixed_telegram
    eurobalise.verify(bits)
    decode(eurobalise.unshape(bits).user)
    TelegramLibrary().index(bits)


def braking() -> None:
    """Follow a braked train over a line that has a descent."""
    path = _example_path()
    grid = Grid(path, places_between(0, path.length_m, 1000, (), ()), [DEFAULT_FLEET[0]], Rules())
    grid.run_on(30)
    grid.brought_down_m(0, grid.zeros(), 0.0)


def run() -> None:
    """Run a train on a course with no PIs."""
    rules = Rules()
    journey = Journey(Course(_example_path(), 0, 100, [], TelegramLibrary(), rules), DEFAULT_FLEET[0], rules, 0, 100)
    journey.run_in()
    journey.advance(1)


class _BareTrackside(Trackside):
    def on(self, path: Path, begin_m: float = 0.0, end_m: float = 0.0) -> list[LinePI]:
        return []


def _example_line() -> Line:
    return load_line(str(_EXAMPLES / "line.yaml"))


def _example_path() -> Path:
    return Path.along(_example_line().tracks[0], Heading.FORWARD)
