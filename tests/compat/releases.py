"""The folders that record what each release offered. `released/` is that of 0004c8d."""

from pathlib import Path

import pytest

RELEASES = sorted(Path(__file__).parent.glob("released*/"))

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
