"""Takes docs/workbench.png in Chromium. Run it from the project's folder: `python -m docs.make_workbench_picture`."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import expect, sync_playwright

import scmt
from tests.staff import PEOPLE, Staff, days, serving
from tests.visit import DESK, Visit
from tests.workshop import Workshop

EXAMPLE = Path(scmt.__file__).parent / "examples" / "line.yaml"

with TemporaryDirectory() as folder, sync_playwright() as playwright:
    staff = Staff(Workshop(Path(folder))).with_accounts()
    line = staff.service.lines.load(PEOPLE["cri"], EXAMPLE)
    staff.open(line=line.name, starts=days(7), **{"from": "15+600", "to": "15+900"}).do("configure")
    with serving(staff.service) as address:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        page = Visit(browser, address, DESK).as_("agente").go("/language/en").go("/cases/RL-1/steps/configure").page
        page.locator('[name="2.km"]').fill("15+400")
        expect(page.locator("#verdict.bad")).to_be_visible(timeout=60_000)
        page.evaluate("document.activeElement.blur(); scrollTo(0, 0)")
        bottom = page.locator("#diagram").evaluate("figure => figure.getBoundingClientRect().bottom") + 8
        clip = {"x": 0, "y": 0, "width": DESK, "height": bottom}
        page.screenshot(path=Path(__file__).with_name("workbench.png"), full_page=True, clip=clip)
        browser.close()
