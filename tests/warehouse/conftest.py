"""A tiny plan, made once for the tests of publishing and reading."""

import pytest

from sparewise.nightly.run import run_plan
from tests.folders import AS_OF, write_folder


@pytest.fixture(scope="session")
def tiny_output(tmp_path_factory):
    """One run's output, without the report. Copy it before changing it."""
    root = tmp_path_factory.mktemp("tiny")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sparewise.nightly.outputs.write_staged_report", lambda *_: None)
        run_plan(write_folder(root / "inputs", parts=2), root / "output", as_of=AS_OF)
    return root / "output"
