"""Draw the manual's pictures from real plans and runs: `python docs/make_pictures.py [NAME]...`.

Every line here is invented. The picture of the report needs `chromium` on the PATH, and that of the workbook needs
`soffice` and `pdftoppm`.
"""

from __future__ import annotations

import csv
import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.ticker import FuncFormatter
from openpyxl import load_workbook

import scmt
from scmt.reports.line_diagram import write_diagram

DOCS = Path(__file__).resolve().parent
INK, GREY, BLUE, RED, AMBER, GREEN, SAND = "#1d2733", "#7a8594", "#1459a8", "#c0271d", "#e3a008", "#2c8a4b", "#fdf1cf"
ORANGE = "#d9730d"
STYLE: dict[Any, Any] = {"font.size": 10, "axes.spines.top": False, "axes.spines.right": False, "text.color": INK}
BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
DPI = 130

DESCENT = """
scmt: 1
line: An invented descent
tracks:
  - id: unico
    km: [{from: 0+000, to: 12+000}]
    speeds: [{km: 0+000, kmh: 80}]
    gradients: [{km: 0+000, permille: -15}]
"""
SLOWDOWN_ON_DESCENT = "{scmt: 1, slowdowns: [{id: RL-1, track: unico, from: 6+000, to: 6+400, kmh: 30}]}"
RECKLESS_RUN = """
scmt: 1
line: line.yaml
slowdowns: slowdowns.yaml
train: {length_m: 400, max_kmh: 100, braked_percent: 100, brake: G, rank: A}
route: {track: unico, from: 4+700, to: 6+500}
start: {kmh: 60}
driver: [{at_s: 0, kmh: 78}, {at_s: 23, drive: reckless}]
worst_case: true
"""

LINE_WITH_HALTS = """
scmt: 1
line: An invented line with two halts
tracks:
  - id: unico
    km: [{from: 0+000, to: 12+000}]
    direction: increasing
    speeds: [{km: 0+000, kmh: 100}]
    places:
      - {km: 5+350, name: Alfa, from: 5+250, to: 5+450, starts: true}
      - {km: 6+600, name: Beta, from: 6+500, to: 6+700, starts: false, staffed: true}
"""
REDUCTION = "{scmt: 1, slowdowns: [{id: RV-1, kind: reduction, track: unico, from: 6+000, to: 7+300, kmh: 30}]}"

Row = dict[str, str]


def metres(km: str) -> int:
    post, past = km.split("+")
    return int(post) * 1000 + int(past)


def km_text(position_m: float, _: object = None) -> str:
    return f"{position_m // 1000:.0f}+{position_m % 1000:03.0f}"


def write_inputs(folder: Path, line: str, slowdowns: str) -> None:
    (folder / "line.yaml").write_text(line, "utf-8")
    (folder / "slowdowns.yaml").write_text(slowdowns, "utf-8")


def tutorial_blocks(language: str) -> list[str]:
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / "tutorial.md").read_text("utf-8"), re.DOTALL)


def planned_rows(folder: Path) -> list[Row]:
    line = scmt.load_line(folder / "line.yaml")
    plan = scmt.plan_pis(line, scmt.load_slowdowns(folder / "slowdowns.yaml", line), first_pi="3-1-1")
    scmt.write_pis(plan.pis, folder / "pis.csv")
    return list(csv.DictReader((folder / "pis.csv").read_text("utf-8").splitlines()))


def label(axes: Axes, text: str, point: tuple[float, float], place: tuple[float, float], colour: str = INK) -> None:
    arrow = {"arrowstyle": "-", "color": colour, "linewidth": 0.7}
    axes.annotate(text, point, place, color=colour, ha="center", va="center", arrowprops=arrow)


def dimension(axes: Axes, begin: tuple[float, float], end: tuple[float, float], colour: str) -> None:
    axes.annotate("", begin, end, arrowprops={"arrowstyle": "<->", "color": colour, "shrinkA": 0, "shrinkB": 0})


def draw_curves(folder: Path) -> None:
    write_inputs(folder, DESCENT, SLOWDOWN_ON_DESCENT)
    (folder / "scenario.yaml").write_text(RECKLESS_RUN, "utf-8")
    trace = scmt.run_scenario(scmt.load_scenario(folder / "scenario.yaml")).trace
    position_m, kmh = metres(trace["km"][0]) + trace["run_m"], trace["kmh"]
    is_braking = trace["emergency"].astype(bool)

    figure = Figure(figsize=(10, 5), layout="constrained")
    axes = figure.subplots()
    axes.axvspan(6000, 6400, color=SAND)
    axes.text(6200, 4, "slowdown to 30 km/h", ha="center")
    for name, colour, dashes in (("intervention", RED, "--"), ("alert", ORANGE, ":"), ("permitted", GREEN, "-")):
        axes.plot(position_m, trace[f"{name}_kmh"], dashes, color=colour, linewidth=1.4, label=f"{name} speed")
    axes.plot(position_m, kmh, color=BLUE, linewidth=2, label="the train's speed")
    braked_kmh = np.where(is_braking, kmh, np.nan)
    axes.plot(position_m, braked_kmh, color=RED, linewidth=7, alpha=0.18, label="emergency brake commanded")

    command = int(np.argmax(is_braking))
    release = command + int(np.argmin(is_braking[command:]))
    peak = command + int(np.argmax(kmh[command:release]))
    command_m, peak_m, arrow_m = position_m[command], position_m[peak], position_m[peak] + 90
    axes.plot([command_m, peak_m], kmh[[command, peak]], "o", color=INK, markersize=5)
    axes.hlines(kmh[[command, peak]], [command_m, peak_m], arrow_m + 15, color=GREY, linewidth=0.7)
    dimension(axes, (arrow_m, kmh[command]), (arrow_m, kmh[peak]), INK)
    run_on = f"run-on: {kmh[peak] - kmh[command]:.1f} km/h"
    axes.text(arrow_m + 25, kmh[[command, peak]].mean(), run_on, va="center", fontweight="bold")
    label(axes, "the brake is commanded", (command_m, kmh[command]), (command_m - 30, 99))
    label(axes, "the brake acts", (peak_m, kmh[peak]), (peak_m + 60, 99))

    axes.set(xlim=(4900, 6400), ylim=(0, 105), xlabel="km", ylabel="km/h")
    axes.set_title("A 400 m train in brake position G, on a descent of 15 ‰", loc="left", fontweight="bold")
    axes.xaxis.set_major_formatter(FuncFormatter(km_text))
    axes.grid(color="#e6e9ee", linewidth=0.6)
    axes.legend(loc="lower left", frameon=False)
    figure.savefig(DOCS / "curves.png", dpi=DPI)


def draw_layout(rows: list[Row], title: str, width_m: tuple[int, int]) -> tuple[Figure, Axes]:
    """Draw a track with its PIs, and under it what each PI is coded with. Trains run from left to right."""
    warning = next(row for row in rows if row["role"] == "warning")
    start_m = metres(warning["km"]) + float(warning["distance_m"])
    end_m = start_m + float(warning["length_m"])
    figure = Figure(figsize=(10, 1.7 + 0.42 * len(rows)), layout="constrained")
    axes = figure.subplots()
    axes.set(xlim=width_m, ylim=(-len(rows) - 0.7, 2.4))
    axes.set_axis_off()
    axes.set_title(title, loc="left", fontweight="bold")
    axes.axhline(0, color=INK, linewidth=2)
    axes.plot([start_m, end_m], [0, 0], color=AMBER, linewidth=8, solid_capstyle="butt")
    for depth, row in enumerate(rows, start=1):
        pi_m = metres(row["km"])
        limit_m = pi_m + float(row["distance_m"])
        axes.plot([pi_m, pi_m], [0, -depth], color=BLUE, linewidth=0.6, alpha=0.5)
        axes.plot(pi_m, 0, ">", color=BLUE, markersize=11, markeredgecolor="white")
        axes.text(
            pi_m - 15, -depth, f"{row['role']} PI, {row['km']}", ha="right", va="center", color=BLUE, bbox=BACKING
        )
        for column, begin_m, colour in (("distance_m", pi_m, BLUE), ("length_m", limit_m, ORANGE)):
            if span_m := float(row[column]):
                dimension(axes, (begin_m, -depth), (begin_m + span_m, -depth), colour)
                text = f"{column} = {span_m:g}"
                place = begin_m + span_m / 2, 0.1 - depth
                axes.text(*place, text, ha="center", va="bottom", color=colour, fontsize=9, bbox=BACKING)
    return figure, axes


def draw_usual_pis(folder: Path) -> None:
    write_inputs(folder, *tutorial_blocks("yaml"))
    rows = [row for row in planned_rows(folder) if row["facing"] == "increasing"]
    figure, axes = draw_layout(rows, "The two usual PIs, for trains in the increasing direction  →", (4400, 6550))
    signs = (("warning", 5000, "o", AMBER), ("start", 6000, "s", AMBER), ("end", 6400, "s", GREEN))
    for name, sign_m, marker, colour in signs:
        axes.plot([sign_m, sign_m], [0, 0.9], color=INK, linewidth=1, zorder=1)
        axes.plot(sign_m, 0.9, marker, color=colour, markeredgecolor=INK, markersize=10)
        axes.text(sign_m, 1.25, f"{name} sign\n{km_text(sign_m)}", ha="center", va="bottom")
    figure.savefig(DOCS / "pi-usual.png", dpi=DPI)


def draw_pi_types(folder: Path) -> None:
    write_inputs(folder, LINE_WITH_HALTS, REDUCTION)
    rows = sorted(planned_rows(folder), key=lambda row: metres(row["km"]))
    figure, axes = draw_layout(
        rows, "The PIs of a speed reduction, for trains in the increasing direction  →", (4250, 7450)
    )
    for text, begin_m, end_m in (("halt where\ntrains start", 5250, 5450), ("staffed\nplace (PdS)", 6500, 6700)):
        axes.plot([begin_m, end_m], [0.4, 0.4], color=GREY, linewidth=6, solid_capstyle="butt")
        axes.text((begin_m + end_m) / 2, 0.65, text, ha="center", va="bottom", color=GREY)
    for name, end_m in (("start", 6000), ("end", 7300)):  # a speed reduction has no signs
        axes.text(end_m, 0.4, f"{name}\n{km_text(end_m)}", ha="center", va="bottom")
    axes.set_ylim(top=1.7)
    figure.savefig(DOCS / "pi-types.png", dpi=DPI)


def draw_station(_: Path) -> None:
    line = scmt.load_line(Path(scmt.__file__).parent / "examples" / "station.yaml")
    scmt.write_plan(scmt.Panel(line), DOCS / "station.svg")
    write_diagram(line, DOCS / "line-diagram.svg")


def photograph_report(folder: Path) -> None:
    """Take the top of the report of the tutorial's mended table."""
    write_inputs(folder, *tutorial_blocks("yaml"))
    (folder / "pis.csv").write_text(tutorial_blocks("csv")[-1], "utf-8")
    check = ["check", "line.yaml", "slowdowns.yaml", "pis.csv", "--report", "report.html"]
    subprocess.run([sys.executable, "-m", "scmt", *check], cwd=folder, check=True)
    browser = ["chromium", "--headless", "--no-sandbox", "--hide-scrollbars", "--window-size=1040,970"]
    screenshot = f"--screenshot={DOCS / 'tutorial-report.png'}"
    subprocess.run([*browser, screenshot, (folder / "report.html").as_uri()], check=True, capture_output=True)


def photograph_workbook(folder: Path) -> None:
    """Take the usual columns of the example's first sheets, as LibreOffice prints them."""
    last_cells = {"Binari": "F5", "Fascicolo linea": "K10", "Segnali": "G9"}
    example = Path(scmt.__file__).parent / "examples" / "workbook.yaml"
    export = ["export", str(example), "-o", "line.xlsx", "--lang", "it"]
    subprocess.run([sys.executable, "-m", "scmt", *export], cwd=folder, check=True)
    book = load_workbook(folder / "line.xlsx")
    for sheet in book.worksheets:
        if sheet.title not in last_cells:
            book.remove(sheet)
            continue
        sheet.print_area = f"A1:{last_cells[sheet.title]}"
        sheet.print_options.headings = sheet.print_options.gridLines = True
        sheet.page_setup.paperSize = sheet.PAPERSIZE_A3  # so that no sheet is shrunk to fit
    book.save(folder / "line.xlsx")
    office = ["soffice", f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
    subprocess.run([*office, "--convert-to", "pdf", "line.xlsx"], cwd=folder, check=True, capture_output=True)
    subprocess.run(["pdftoppm", "-r", "95", "-png", "line.pdf", "page"], cwd=folder, check=True)

    pages = []
    for path in sorted(folder.glob("page-*.png")):
        page = imread(path)
        rows, columns = np.nonzero(page.min(axis=2) < 1)
        pages.append(page[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1])
    margin, gap = 10, 45  # pixels
    width, height = max(page.shape[1] for page in pages) + 2 * margin, sum(len(page) + gap for page in pages) + margin
    figure = Figure(figsize=(width / DPI, height / DPI), dpi=DPI)
    bottom = height
    for title, page in zip(last_cells, pages, strict=True):
        figure.text(margin / width, (bottom - gap + 9) / height, title, fontweight="bold")
        bottom -= len(page) + gap
        figure.figimage(page, margin, bottom)
    figure.savefig(DOCS / "workbook.png", dpi=DPI)


PICTURES: dict[str, Callable[[Path], None]] = {
    "curves": draw_curves,
    "pi-usual": draw_usual_pis,
    "pi-types": draw_pi_types,
    "station": draw_station,
    "workbook": photograph_workbook,
    "tutorial-report": photograph_report,
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(PICTURES):
        sys.exit(f"No picture is called {', '.join(sorted(unknown))}. Choose from {', '.join(PICTURES)}.")
    for name in names or PICTURES:
        with TemporaryDirectory() as folder, mpl.rc_context(STYLE):
            PICTURES[name](Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
