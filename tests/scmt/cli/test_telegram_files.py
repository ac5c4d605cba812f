import random

import pytest

from telegrams.eurobalise import LONG, SHORT, shape_many
from tests.workshop import cli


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
        assert done.exit_code == 2
        assert done.stdout == ""
        assert [line.partition(":")[0] for line in done.stderr.splitlines()[-2:]] == [
            "<stdin>, line 50",
            "<stdin>, line 190",
        ]
