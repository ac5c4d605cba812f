import random

import pytest

from telegrams.eurobalise.codec import shape_many, unshape
from telegrams.eurobalise.formats import FORMATS

COUNT = 2000
both_formats = pytest.mark.parametrize("form", FORMATS, ids=lambda form: form.name)


def random_users(form):
    bits = random.Random(1).getrandbits
    return [(bits(form.user_bits) << -form.user_bits % 8).to_bytes(form.user_bytes) for _ in range(COUNT)]


@both_formats
def test_shape(benchmark, report_each, form):
    users = random_users(form)
    telegrams = benchmark.pedantic(shape_many, [users], rounds=20, warmup_rounds=1)
    assert [unshape(telegram).user for telegram in telegrams] == users
    report_each(f"{form.name} telegram shaped, in a batch", COUNT)


@both_formats
def test_unshape(benchmark, report_each, form):
    users = random_users(form)
    telegrams = shape_many(users)
    assert benchmark.pedantic(lambda: [unshape(bits).user for bits in telegrams], rounds=20, warmup_rounds=1) == users
    report_each(f"{form.name} telegram unshaped, one call from Python", COUNT)
