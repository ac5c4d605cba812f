import pytest

import scmt  # noqa: F401  (chooses the compile cache before numba is imported)

_FIGURES = {}


@pytest.fixture
def figures():
    """What is put here, under its name, is printed at the end."""
    return _FIGURES


@pytest.fixture
def report_each(benchmark):
    """Report the median time of a round, shared out over the units of work in it."""

    def report(what, count):
        if benchmark.stats:
            _FIGURES[what] = f"{benchmark.stats['median'] / count * 1e9:,.0f} ns"

    return report


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("figures")
    for what, figure in _FIGURES.items():
        terminalreporter.line(f"{figure:>20}  {what}")
