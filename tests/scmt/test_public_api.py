"""The public names can be found, are documented, and raise errors of one family."""

import importlib
import inspect
import pickle
import pkgutil
import re
from pathlib import Path

import pytest

import scmt
from tests.workshop import cli

ROOT = Path(__file__).parents[2]


def public_functions():
    for name in scmt.__all__:
        value = getattr(scmt, name)
        if inspect.isfunction(value):
            yield pytest.param(value, id=name)
    for kind in (scmt.OnboardUnit, scmt.Simulation, scmt.Panel):
        for name, method in vars(kind).items():
            if inspect.isfunction(method) and not name.startswith("_"):
                yield pytest.param(method, id=method.__qualname__)


def error_classes():
    for package in (marker.parent for marker in ROOT.glob("*/py.typed")):
        for module in pkgutil.walk_packages([str(package)], f"{package.name}."):
            if not module.name.endswith(("__main__", "migrations.env")):  # these are scripts
                for value in vars(importlib.import_module(module.name)).values():
                    if inspect.isclass(value) and value.__module__ == module.name and issubclass(value, Exception):
                        yield value


def test_dir_lists_the_public_names():
    assert set(dir(scmt)) == {*scmt.__all__, "__version__"}


def test_the_command_gives_the_same_version():
    assert re.fullmatch(r"\d+\.\d+\.\d+", scmt.__version__)
    assert cli("--version").stdout == f"scmt {scmt.__version__}\n"


@pytest.mark.parametrize("function", list(public_functions()))
def test_a_function_documents_its_arguments_and_its_result(function):
    signature = inspect.signature(function)
    assert function.__doc__
    assert [name for name in signature.parameters if name != "self" and f"{name}:" not in function.__doc__] == []
    if signature.return_annotation not in (None, "None"):
        assert "Returns:" in function.__doc__


@pytest.mark.parametrize("kind", [scmt.Train, scmt.Cab, scmt.OnboardUnit, scmt.Simulation, scmt.Panel])
def test_a_class_documents_its_arguments(kind):
    text = f"{kind.__doc__} {kind.__init__.__doc__}"
    assert [name for name in inspect.signature(kind).parameters if f"{name}:" not in text] == []


@pytest.mark.slow
def test_every_error_is_an_scmt_error_and_is_pickled_whole():
    # WrappedError only carries another error past typer, and never leaves the command line.
    kinds = [kind for kind in error_classes() if not issubclass(kind, Warning) and kind.__name__ != "WrappedError"]
    assert len(kinds) > 10
    for kind in kinds:
        assert issubclass(kind, scmt.ScmtError)
        error = kind.__new__(kind, "the message")  # their constructors differ
        error.detail = [1, 2]
        copy = pickle.loads(pickle.dumps(error))
        assert type(copy) is kind
        assert copy.args == ("the message",)
        assert copy.detail == [1, 2]


def test_a_refusal_keeps_its_problems_through_pickling(tmp_path):
    with pytest.raises(scmt.Refused, match=r"absent\.yaml") as raised:
        scmt.load_line(tmp_path / "absent.yaml")
    copy = pickle.loads(pickle.dumps(raised.value))
    assert str(copy) == str(raised.value)
    assert copy.problems == raised.value.problems
