"""An emulator of SCMT. The names in `__all__` are the public API; everything else may change.

They are imported on first use, so that a program pays only for what it calls. docs/api.md describes them.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from scmt.compile_cache import choose_cache_folder
from scmt.version import __version__ as __version__

choose_cache_folder()

if TYPE_CHECKING:
    from railway.rules import Rules
    from railway.train import Train
    from scmt.api.curve import braking_curve
    from scmt.api.scenarios import load_scenario
    from scmt.emulator.simulation import Simulation, run_scenario
    from scmt.files.importers.recognise import import_file
    from scmt.files.line_export import export_line
    from scmt.files.line_file import load_line
    from scmt.files.measures_file import load_measures, write_measures
    from scmt.files.pi_table import load_pis, write_pis
    from scmt.files.problems import Refused
    from scmt.files.rules_file import load_rules
    from scmt.files.slowdown_file import load_slowdowns
    from scmt.files.telegram_text import read_telegram
    from scmt.files.trace_file import write_trace
    from scmt.files.train_file import load_fleet
    from scmt.panel import Panel, explore
    from scmt.reports.check_report import write_report
    from scmt.reports.run_plot import write_plot
    from scmt.reports.station_diagram import write_plan
    from scmt.slowdowns.check import check_pis
    from scmt.slowdowns.margins import margins
    from scmt.slowdowns.planner import NoLayout, plan_pis
    from scmt_messages.errors import Invalid, ScmtError
    from ssb.cab import Cab
    from ssb.unit import OnboardUnit

_MODULE_OF = {
    "Cab": "ssb.cab",
    "Invalid": "scmt_messages.errors",
    "NoLayout": "scmt.slowdowns.planner",
    "OnboardUnit": "ssb.unit",
    "Panel": "scmt.panel",
    "Refused": "scmt.files.problems",
    "Rules": "railway.rules",
    "ScmtError": "scmt_messages.errors",
    "Simulation": "scmt.emulator.simulation",
    "Train": "railway.train",
    "braking_curve": "scmt.api.curve",
    "check_pis": "scmt.slowdowns.check",
    "explore": "scmt.panel",
    "export_line": "scmt.files.line_export",
    "import_file": "scmt.files.importers.recognise",
    "load_fleet": "scmt.files.train_file",
    "load_line": "scmt.files.line_file",
    "load_measures": "scmt.files.measures_file",
    "load_pis": "scmt.files.pi_table",
    "load_rules": "scmt.files.rules_file",
    "load_scenario": "scmt.api.scenarios",
    "load_slowdowns": "scmt.files.slowdown_file",
    "margins": "scmt.slowdowns.margins",
    "plan_pis": "scmt.slowdowns.planner",
    "read_telegram": "scmt.files.telegram_text",
    "run_scenario": "scmt.emulator.simulation",
    "write_measures": "scmt.files.measures_file",
    "write_pis": "scmt.files.pi_table",
    "write_plan": "scmt.reports.station_diagram",
    "write_plot": "scmt.reports.run_plot",
    "write_report": "scmt.reports.check_report",
    "write_trace": "scmt.files.trace_file",
}

__all__ = [
    "Cab",
    "Invalid",
    "NoLayout",
    "OnboardUnit",
    "Panel",
    "Refused",
    "Rules",
    "ScmtError",
    "Simulation",
    "Train",
    "braking_curve",
    "check_pis",
    "explore",
    "export_line",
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
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'scmt' has no attribute '{name}'")
    return getattr(import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
