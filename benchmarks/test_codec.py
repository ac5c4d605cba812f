import random

import pytest

from telegrams.eurobalise import receive, shape, shape_many, stream, unshape, unshape_many, verify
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


@both_formats
def test_shape_singly(benchmark, report_each, form):
    users = random_users(form)
    telegrams = benchmark.pedantic(lambda: [shape(user) for user in users], rounds=20, warmup_rounds=1)
    assert [decoded.user for decoded in unshape_many(telegrams)] == users
    report_each(f"{form.name} telegram shaped, one call from Python", COUNT)


@both_formats
def test_unshape_many(benchmark, report_each, form):
    users = random_users(form)
    decoded = benchmark.pedantic(unshape_many, [shape_many(users)], rounds=20, warmup_rounds=1)
    assert decoded == [(user, False) for user in users]
    report_each(f"{form.name} telegram unshaped, in a batch", COUNT)


@both_formats
def test_verify(benchmark, report_each, form):
    telegrams = shape_many(random_users(form))
    assert benchmark.pedantic(lambda: set(map(verify, telegrams)), rounds=20, warmup_rounds=1) == {None}
    report_each(f"{form.name} telegram verified, one call from Python", COUNT)


@both_formats
def test_receive(benchmark, report_each, form):
    users = random_users(form)[:200]
    passages = [stream(telegram, start, 3000) for start, telegram in enumerate(shape_many(users))]
    found = benchmark.pedantic(lambda: [receive(bits)[0].user for bits in passages], rounds=20, warmup_rounds=1)
    assert found == users
    report_each(f"{form.name} telegram received, from 3000 bits", len(users))
