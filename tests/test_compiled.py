import pytest

from tests.test_api import run_python

pytestmark = pytest.mark.slow

CODE = """
from sparewise.model.poisson import backorders
print(backorders(0, 2.0), sum(backorders.stats.cache_hits.values()))"""


def flip_a_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path):
    def run():
        return run_python(CODE, NUMBA_CACHE_DIR=str(tmp_path))

    assert run() == "2.0 0"
    for suffix, damage in (("nbi", lambda _: b""), ("nbc", flip_a_bit)):
        for file in tmp_path.rglob(f"*.{suffix}"):
            file.write_bytes(damage(file.read_bytes()))
        assert run() == "2.0 0"
    assert run() == "2.0 1"


KERNEL = """
from sparewise.compiled import kernel
from sparewise.trial_constant import WIDTH

@kernel
def width():
    return WIDTH"""


def test_a_kernel_is_compiled_again_when_a_constant_that_it_imports_changes(tmp_path):
    (tmp_path / "trial_kernel.py").write_text(KERNEL)
    code = f"""
import sparewise
sparewise.__path__.append({str(tmp_path)!r})
from sparewise.trial_kernel import width
print(width())"""
    for width in ("8", "16"):
        (tmp_path / "trial_constant.py").write_text(f"WIDTH = {width}")
        assert run_python(code, NUMBA_CACHE_DIR=str(tmp_path / "cache")) == width


def test_a_cached_kernel_runs_without_numbas_compiler_being_set_up():
    code = f"{CODE}\nimport sys; print('numba.np.arraymath' in sys.modules)"
    run_python(code)
    assert run_python(code).split() == ["2.0", "1", "False"]


@pytest.mark.parametrize(
    "change",
    [
        "del caching.IndexDataCacheFile",
        "caching.IndexDataCacheFile.__init__ = lambda self: None",
        "del caching.Cache._load_overload, caching.IndexDataCacheFile._open_for_write",
    ],
)
def test_a_kernel_runs_without_a_cache_when_numbas_private_parts_have_changed(tmp_path, change):
    code = f"from numba.core import caching\n{change}\n{CODE}"
    for _ in range(2):
        assert run_python(code, NUMBA_CACHE_DIR=str(tmp_path)) == "2.0 0"
