import pytest

import scmt  # noqa: F401  (chooses the compile cache before numba is imported)

_FIGURES = []


@pytest.fixture
def report_each(benchmark):
    """Report the median time of a round, shared out over the units of work in it."""

    def report(what, count):
        if benchmark.stats:
            _FIGURES.append(f"{benchmark.stats['median'] / count * 1e9:>14,.0f} ns  {what}")

    return report


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("for each unit of work")
    for line in _FIGURES:
        terminalreporter.line(line)
