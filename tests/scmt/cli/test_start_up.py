import os
import random
import subprocess
import sys
from pathlib import Path

import pytest

import scmt
from telegrams.eurobalise import LONG, SHORT, shape_many
from tests.plants import EXAMPLES
from tests.workshop import cli


@pytest.mark.parametrize(
    "words",
    [
        "--help",
        "rules",
        "station station.yaml",
        "panel station.yaml",
        "explore junction.yaml",
        "ask lost possession.yaml equipment=B1",
        "diagram line.yaml -o OUT.svg",
        "schema scenario",
        "template pis -o OUT.xlsx",
        "import OUT.csv -o OUT.yaml",
        "register steps",
    ],
)
def test_a_command_that_compiles_nothing_imports_no_numba(shop, words):
    table = shop.write("out.csv", "km,kmh\n0,80\n5,80")
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "scmt",
        *words.replace("OUT", str(table.with_suffix(""))).split(),
    ]
    done = subprocess.run(command, cwd=EXAMPLES, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert ("typer" in imported, "numba" in imported) == (True, False)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems name the user's cache otherwise")
def test_compiled_code_goes_to_the_users_cache_and_never_into_the_installation(tmp_path):
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-m", "scmt", "telegram", "verify", "-"]
    subprocess.run(command, input=b"00" * 43, env=environment | {"XDG_CACHE_HOME": str(tmp_path)}, capture_output=True)
    installed = Path(scmt.__file__).parent.parent / "telegrams"
    assert (bool(list(tmp_path.glob("scmt/**/*.nbi"))), list(installed.glob("**/*.nbi"))) == (True, [])


class TestTelegramFilesInBatches:
    @pytest.fixture(autouse=True)
    def small_batches(self, monkeypatch):
        monkeypatch.setattr("scmt.files.telegram_lines._BATCH_BYTES", 2000)

    def users(self):
        bits = random.Random(0).getrandbits
        forms = [LONG] * 60 + [SHORT, LONG] * 10 + [SHORT] * 120
        return [(bits(form.user_bits) << -form.user_bits % 8).to_bytes(form.user_bytes) for form in forms]

    @pytest.mark.parametrize(
        ("jobs", "ending", "encoding"), [(1, "\n", "utf-8"), (3, "\r\n", "utf-16"), (2, "\r", "utf-8-sig")]
    )
    def test_each_line_keeps_its_place(self, tmp_path, jobs, ending, encoding):
        users = self.users()
        lines = [user.hex() for user in users]
        (tmp_path / "u").write_bytes(ending.join([*lines[:30], "# città", "", *lines[30:]]).encode(encoding))
        shaped = cli("telegram", "shape", tmp_path / "u", "--jobs", jobs).stdout
        assert list(map(bytes.fromhex, shaped.split())) == shape_many(users)
        assert cli("telegram", "unshape", "-", stdin=shaped).stdout.lower().split() == lines

    def test_a_late_bad_line_is_named_and_nothing_is_printed(self):
        lines = [user.hex() for user in self.users()]
        lines[49], lines[189] = lines[49][:-1] + "1", "z" * 54
        done = cli("telegram", "shape", "-", stdin="\r\n".join(lines))
        assert (done.exit_code, done.stdout) == (2, "")
        assert [line.partition(":")[0] for line in done.stderr.splitlines()[-2:]] == [
            "<stdin>, line 50",
            "<stdin>, line 190",
        ]
