import os
from pathlib import Path

import pytest

os.environ["ORT_DISABLE_TELEMETRY"] = "1"

CORPUS = Path(os.environ.get("EDGECOUGH_CORPUS", Path(__file__).parents[2] / "shared" / "corpus"))


@pytest.fixture(scope="session")
def corpus_dir():
    if not (CORPUS / "recordings.csv").exists():
        pytest.skip("no corpus: set EDGECOUGH_CORPUS")
    return CORPUS


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("EDGECOUGH_FAIL_ON_SKIP"):
        report.outcome = "failed"
        report.longrepr = f"skipped, but EDGECOUGH_FAIL_ON_SKIP is set: {report.longrepr}"
    return report
