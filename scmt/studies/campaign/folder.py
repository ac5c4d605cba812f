"""A campaign's folder: the scenario that it varies, its tally, and its bad runs, which `scmt run` replays."""

import hashlib
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError

import scmt
from railway.rules import Rules
from scmt.api.scenarios import load_scenario
from scmt.compile_cache import source_fingerprint
from scmt.files.disk import make_folder, read_text, write_file
from scmt.files.measures_file import measures_text
from scmt.files.parsing.keys import normalise_keys
from scmt.files.parsing.yaml_text import read_yaml, yaml_text
from scmt.files.pi_table import pi_table_text
from scmt.files.problems import Refused, refusal
from scmt.files.scenario.file import WithTrain
from scmt.studies.campaign.tally import Tally
from scmt_messages.text import say


class CampaignFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.base_file = path / "base.yaml"
        self._tally_file = path / "campaign.json"

    def open(self, file: Path, rules: Rules, seed: int) -> Tally:
        """Start or resume the campaign of a scenario file, and return its tally. The PIs are planned once, here."""
        scenario = load_scenario(file, rules)
        document = read_yaml(file)
        normalise_keys(document, WithTrain)
        data = {key: value for key, value in document.data.items() if key != "expect"} | {"pis": "pis.csv"}
        for key in ("line", "slowdowns", "train"):
            if isinstance(data.get(key), str):
                data[key] = os.path.relpath((file.parent / data[key].strip()).resolve(), self.path.resolve())
        files = {
            "base.yaml": yaml_text(data),
            "pis.csv": pi_table_text(scenario.pis),
            "pis.keys.csv": measures_text(scenario.measures),
        }
        # The emulator's sources count too, so that one tally never mixes the runs of two releases.
        release = source_fingerprint(Path(scmt.__file__).parent.parent)
        digest = hashlib.sha256(repr((files, rules, seed, release)).encode())
        for source in scenario.files:
            digest.update(source.read_bytes())
        tally = self._read_tally(digest.hexdigest())
        make_folder(self.path)
        self.save(tally)
        for name, text in files.items():
            write_file(self.path / name, text)
        return tally

    def _read_tally(self, digest: str) -> Tally:
        """An empty folder gives a new tally. A folder that holds anything but this very campaign is refused."""
        if not (self.path.is_dir() and any(self.path.iterdir())):
            return Tally(fingerprint=digest)
        with suppress(Refused, ValidationError):
            tally = Tally.model_validate_json(read_text(self._tally_file))
            if tally.fingerprint == digest:
                return tally
        text = say("this holds other files, or a campaign with other inputs, rules, seed or release; name a new folder")
        raise refusal(text, str(self.path))

    def save(self, tally: Tally) -> None:
        write_file(self._tally_file, tally.model_dump_json())

    def bad_run_file(self, number: int) -> Path:
        return self.path / f"bad-{number}.yaml"

    def write_bad_run(self, number: int, scenario: Mapping[str, Any], comment: str) -> None:
        write_file(self.bad_run_file(number), f"# {comment}\n{yaml_text(scenario)}")
