"""An emulator of SCMT. The names in `__all__` are the public API; everything else may change.

They are imported on first use, so that a program pays only for what it calls.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from scmt.compile_cache import choose_cache_folder

choose_cache_folder()

if TYPE_CHECKING:
    from railway.rules import Rules
    from railway.text import Invalid
    from railway.train import Train
    from scmt.curve import braking_curve
    from scmt.emulator.simulation import Simulation, run_scenario
    from scmt.formats.line_file import load_line
    from scmt.formats.measures_file import load_measures, write_measures
    from scmt.formats.pi_table import load_pis, write_pis
    from scmt.formats.problems import Refused
    from scmt.formats.rules_file import load_rules
    from scmt.formats.scenario.file import load_scenario
    from scmt.formats.slowdown_file import load_slowdowns
    from scmt.formats.telegram_text import read_telegram
    from scmt.formats.trace_file import write_trace
    from scmt.formats.train_file import load_fleet
    from scmt.importers.recognise import import_file
    from scmt.reports.check_report import write_report
    from scmt.reports.run_plot import write_plot
    from scmt.reports.station_plan import write_plan
    from scmt.slowdowns.check import check_pis
    from scmt.slowdowns.margins import margins
    from scmt.slowdowns.planner import NoLayout, plan_pis
    from scmt.station import Panel, explore
    from ssb.cab import Cab
    from ssb.unit import OnboardUnit

_HOMES = {
    "Cab": "ssb.cab",
    "Invalid": "railway.text",
    "NoLayout": "scmt.slowdowns.planner",
    "OnboardUnit": "ssb.unit",
    "Panel": "scmt.station",
    "Refused": "scmt.formats.problems",
    "Rules": "railway.rules",
    "Simulation": "scmt.emulator.simulation",
    "Train": "railway.train",
    "braking_curve": "scmt.curve",
    "check_pis": "scmt.slowdowns.check",
    "explore": "scmt.station",
    "import_file": "scmt.importers.recognise",
    "load_fleet": "scmt.formats.train_file",
    "load_line": "scmt.formats.line_file",
    "load_measures": "scmt.formats.measures_file",
    "load_pis": "scmt.formats.pi_table",
    "load_rules": "scmt.formats.rules_file",
    "load_scenario": "scmt.formats.scenario.file",
    "load_slowdowns": "scmt.formats.slowdown_file",
    "margins": "scmt.slowdowns.margins",
    "plan_pis": "scmt.slowdowns.planner",
    "read_telegram": "scmt.formats.telegram_text",
    "run_scenario": "scmt.emulator.simulation",
    "write_measures": "scmt.formats.measures_file",
    "write_pis": "scmt.formats.pi_table",
    "write_plan": "scmt.reports.station_plan",
    "write_plot": "scmt.reports.run_plot",
    "write_report": "scmt.reports.check_report",
    "write_trace": "scmt.formats.trace_file",
}

__all__ = [
    "Cab",
    "Invalid",
    "NoLayout",
    "OnboardUnit",
    "Panel",
    "Refused",
    "Rules",
    "Simulation",
    "Train",
    "braking_curve",
    "check_pis",
    "explore",
    "import_file",
    "load_fleet",
    "load_line",
    "load_measures",
    "load_pis",
    "load_rules",
    "load_scenario",
    "load_slowdowns",
    "margins",
    "plan_pis",
    "read_telegram",
    "run_scenario",
    "write_measures",
    "write_pis",
    "write_plan",
    "write_plot",
    "write_report",
    "write_trace",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'scmt' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)
