"""Planning and checking through the public API: the texts of files go in, and JSON comes out.

Another installation runs this file as a script, with one request on each line. So it imports nothing of the
falsifier, and uses only names that every release has.
"""

import json
import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import scmt


def handle_request(files: Mapping[str, str]) -> dict[str, Any]:
    """Check the PI table if there is one; otherwise plan the slowdowns if there are any; otherwise read the line."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        for file, text in files.items():
            (folder / file).write_text(text, "utf-8")
        try:
            return _plan_or_check(folder)
        except scmt.NoLayout as failure:
            return {"no_layout": [str(reason) for reason in failure.reasons]}
        except (scmt.Refused, scmt.Invalid) as refusal:
            return {"refused": str(refusal).replace(f"{folder}/", "")}


def _plan_or_check(folder: Path) -> dict[str, Any]:
    line = scmt.load_line(folder / "line.yaml")
    if not (folder / "slowdowns.yaml").exists():
        return {}
    slowdowns = scmt.load_slowdowns(folder / "slowdowns.yaml", line)
    rules = scmt.load_rules(folder / "rules.yaml") if (folder / "rules.yaml").exists() else scmt.Rules()
    table, keys = folder / "pis.csv", folder / "pis.keys.csv"
    if table.exists():
        measures = scmt.load_measures(keys, line)
        checked = scmt.check_pis(line, slowdowns, scmt.load_pis(table, line), measures=measures, rules=rules)
        return {"check": checked.to_json()}
    plan = scmt.plan_pis(line, slowdowns, rules=rules)
    scmt.write_pis(plan.pis, table)
    scmt.write_measures(plan.measures, keys)
    return {"pis": table.read_text("utf-8-sig"), "keys": keys.read_text("utf-8-sig")}


def serve() -> None:
    for request in sys.stdin:
        try:
            with redirect_stdout(sys.stderr):
                reply = handle_request(json.loads(request))
        except Exception as error:  # one plant's crash must not end the campaign
            reply = {"crash": repr(error)}
        print(json.dumps(reply), flush=True)


if __name__ == "__main__":
    serve()
