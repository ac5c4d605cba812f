"""Everything that a user's program can rely on, as one fact a line: names, arguments, flags, JSON keys and routes.

To record a release, run `python -m tests.public_surface FOLDER > FOLDER/surface.txt` on it. FOLDER is its folder in
`tests/stored/`, whose `demo/` holds the inputs that its `scmt demo` wrote.
"""

import inspect
import json
import re
import shlex
import shutil
import sqlite3
import sys
from contextlib import chdir, closing
from pathlib import Path
from tempfile import TemporaryDirectory

import typer
from fastapi.testclient import TestClient
from typer.testing import CliRunner

import scmt
from scmt.cli.main import app
from scmt.staff.service.register_service import RegisterService
from scmt.staff.web.app import ROUTERS, create_app

PASSWORD = "an invented password"
LINE = "Salerno - Mercato S. Severino"
TRIP = {"line": LINE, "track": "unico", "from": "0+000", "to": "17+600"}
URGENT = {"line": LINE, "track": "unico", "from": "6+000", "to": "6+200", "kmh": "30", "reason": "frana"}

# Facts are numbered by their place in this list, so a new command goes last.
JSON_COMMANDS = (
    "check line.yaml slowdowns.yaml pis-mistake.csv --margins",
    "check line.yaml slowdowns.yaml no-such-file.csv",
    "check line.yaml register.db",
    "bench --rounds 1 --workload plain --loop plain_loop.py:PlainLoop",
    "campaign scenario.yaml -o campaign --runs 4 --jobs 1",
    "import speeds.csv -o imported.yaml",
    "mutate --plans 1 --jobs 1",
    "curve --lambda 100 --brake P --length 700 --from 160 --to 0",
    "rules",
    "pis line.yaml pis.csv",
    "run signals/repair.yaml",
    "run signals/following.yaml",
    "run signals/trip.yaml --realtime --speed-up 1000",
    "test signals/trip.yaml",
    "station station.yaml",
    "panel station.yaml 'take Ch1' 'set PD-3D' 'set PP-3P' 'set PD-1D'",
    "explore junction.yaml",
    "ask lost possession.yaml equipment=B1",
    "ask works possession.yaml on=signalling equipment=B1 regime=tp",
    "ask possession possession.yaml track=dispari from_station=Alba to_station=Brera",
    "register steps",
    "register list",
    "register show RL-1",
    "register waiting --as probe",
    "register history RL-1",
    "register m3 " + shlex.join(f"{field}={value}" for field, value in TRIP.items()),
)

API_CALLS = (
    ("/api/steps", None),
    ("/api/waiting", None),
    ("/api/cases", None),
    ("/api/cases/RL-1", None),
    ("/api/cases/RL-1/history", None),
    ("/api/cases/RL-99", None),
    ("/api/export.json", None),
    ("/api/m3", {"data": TRIP}),
    ("/api/new/urgent", {"data": URGENT}),
)

# The methods and attributes that the manual gives for what the public classes and functions return.
MEMBERS = {
    "OnboardUnit": "enter_train_data step preload",
    "Simulation": "step finish result finished time_s cabs inputs balises",
    "Panel": "command to_json",
    "plan": "pis measures check",
    "check": "verdict runs to_json findings",
    "finding": "rule severity by message to_json",
    "margin": "to_json",
    "run": "time_s to_json as_expected trace traces",
    "reason": "to_json",
    "exploration": "states complete violations to_json",
    "imported": "write text to_json",
    "curve": "braking_m build_up_s intervention_m alert_m",
}


def copy_demo(release, folder):
    """The release's demo files in a folder of their own, with its register made from the stored dump."""
    shutil.copytree(release / "demo", folder, dirs_exist_ok=True)
    with closing(sqlite3.connect(folder / "register.db")) as connection:
        connection.executescript((folder / "register.sql").read_text("utf-8"))
    (folder / "speeds.csv").write_text("km,kmh\n0,80\n5,80\n", "utf-8")


def command_output(*words):
    result = CliRunner().invoke(app, words, env={"SCMT_PASSWORD": PASSWORD}, catch_exceptions=False)
    assert result.stdout, (words, result.stderr)
    return result.stdout


def add_account():
    command_output("user", "add", "probe", "--name", "Prova", "--role", "cri", "--role", "agente")


def arguments(label, function):
    parameters = list(inspect.signature(function).parameters.values())
    required = [parameter.name for parameter in parameters if parameter.default is parameter.empty]
    yield f"python {label} requires ({', '.join(required)})"
    for position, parameter in enumerate(parameters):
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"python {label} takes {parameter.name} at {position}"
        if parameter.kind is not parameter.POSITIONAL_ONLY:
            yield f"python {label} takes {parameter.name} by name"


def python_names():
    for name in scmt.__all__:
        if name != "ScmtError":  # it has Exception's own constructor, which has no signature
            yield from arguments(name, getattr(scmt, name))
    for name in ("Invalid", "Refused", "NoLayout"):
        builtin = [base for base in getattr(scmt, name).__mro__ if base.__module__ == "builtins"]
        yield from (f"python {name} is caught as {base.__name__}" for base in builtin)


def python_results():
    line, station = scmt.load_line("line.yaml"), scmt.load_line("station.yaml")
    slowdowns = scmt.load_slowdowns("slowdowns.yaml", line)
    check = scmt.check_pis(line, slowdowns, scmt.load_pis("pis-mistake.csv", line))
    scenario = scmt.load_scenario("scenario.yaml")
    panel = scmt.Panel(station)
    panel.command("set PD-1D")
    results = {
        "OnboardUnit": scmt.OnboardUnit(),
        "Simulation": scmt.Simulation(scenario),
        "Panel": panel,
        "plan": scmt.plan_pis(line, slowdowns),
        "check": check,
        "finding": check.findings[0],
        "margin": scmt.margins(check)[0],
        "run": scmt.run_scenario(scenario),
        "reason": panel.command("set PD-3D")[0],
        "exploration": scmt.explore(scmt.load_line("junction.yaml")),
        "imported": scmt.import_file("speeds.csv"),
        "curve": scmt.braking_curve(scmt.Train(200, 140, 110), 100, 0),
    }
    for label, result in results.items():
        for name in MEMBERS[label].split():
            member = getattr(result, name)
            yield f"python {label} has {name}"
            if callable(member):
                yield from arguments(f"{label}.{name}", member)
    yield from (f"python run.trace has {column}" for column in results["run"].trace)


def flags(command=None, words="scmt"):
    command = command or typer.main.get_command(app)
    positional = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
    options = [parameter for parameter in command.params if parameter not in positional]
    required = [option.opts[0] for option in options if option.required]
    yield f"{words} requires {sum(argument.required for argument in positional)} arguments and {required}"
    yield from (f"{words} takes an argument at {position}" for position in range(len(positional)))
    for option in options:
        yield from (f"{words} takes {flag}" for flag in (*option.opts, *option.secondary_opts))
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from flags(subcommand, f"{words} {name}")


def key_paths(document, path=""):
    if isinstance(document, list):
        for item in document:
            yield from key_paths(item, f"{path}[]")
    elif isinstance(document, dict) and not path.endswith("histogram"):  # whose keys are measured values
        for key, value in document.items():
            yield f"{path}.{key}"
            yield from key_paths(value, f"{path}.{key}")


def json_of_commands():
    add_account()
    for number, command in enumerate(JSON_COMMANDS):
        document = json.loads(command_output(*shlex.split(command), "--json"))
        yield from (f"json {number} {command.split()[0]} {path}" for path in key_paths(document))


def routes():
    for router in ROUTERS:
        for route in router.routes:
            path = re.sub(r"\{.*?\}", "{}", route.path)
            for method in route.methods:
                yield f"route {method} {path}"
                yield from (f"route {method} {path} takes {query.alias}" for query in route.dependant.query_params)


def json_of_the_api():
    add_account()
    client = TestClient(create_app(RegisterService(Path("register.db"))))
    token = client.post("/api/login", json={"login": "probe", "password": PASSWORD}).json()["token"]
    for url, body in API_CALLS:
        answer = client.request("POST" if body else "GET", url, json=body, headers={"Authorization": f"Bearer {token}"})
        yield f"api {url} answers {answer.status_code}"
        yield from (f"api {url} {path}" for path in key_paths(answer.json()))


# Each part, under the word with which its facts begin. They are run in a copy of the release's demo.
PARTS = {
    "python": (python_names, python_results),
    "scmt": (flags,),
    "json": (json_of_commands,),
    "route": (routes,),
    "api": (json_of_the_api,),
}


def facts(part, release):
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder, chdir(folder):
        copy_demo(release, Path(folder))
        return {fact for probe in PARTS[part] for fact in probe()}


if __name__ == "__main__":
    release = Path(sys.argv[1]).resolve()
    print(*sorted(fact for part in PARTS for fact in facts(part, release)), sep="\n")
