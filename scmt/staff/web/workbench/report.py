"""A check's HTML report, as a download."""

from pathlib import Path
from tempfile import TemporaryDirectory

from fastapi.responses import HTMLResponse, Response

from scmt.reports.check_report import write_report
from scmt.slowdowns.check import CheckResult
from scmt_messages.text import Language


def report_download(result: CheckResult, lang: Language, name: str) -> Response:
    with TemporaryDirectory() as folder:
        write_report(result, path := Path(folder, "report.html"), lang)
        return HTMLResponse(path.read_bytes(), headers={"Content-Disposition": f'attachment; filename="{name}.html"'})
