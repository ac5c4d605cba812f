"""The disk fills under the real SQLite. benchmarks/test_mishaps.py does the same at every write."""

import pytest

from tests.full_disk import CAN_FILL, assert_a_full_disk_does_no_harm


@pytest.mark.slow
@pytest.mark.skipif(not CAN_FILL, reason="needs Linux and a C compiler")
def test_the_files_are_as_they_were_and_the_message_names_the_cause(tmp_path):
    assert_a_full_disk_does_no_harm(tmp_path, every=7)
