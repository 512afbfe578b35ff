import gc
import json
import os
import signal
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from treelp.cli.main import main
from treelp.core.kernels import running

# Seeded, so that a failure repeats. HYPOTHESIS_PROFILE=thorough searches longer, with fresh seeds.
COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=30, derandomize=True, **COMMON)
settings.register_profile("thorough", max_examples=3000, derandomize=False, **COMMON)
settings.load_profile(PROFILE := os.environ.get("HYPOTHESIS_PROFILE", "quick"))
# Compiling is much of the tests' time. Code that is optimised less must stay out of the product's own cache.
if PROFILE == "quick":
    os.environ.setdefault("NUMBA_OPT", "1")
    os.environ.setdefault("NUMBA_CACHE_DIR", str(Path(__file__).parents[1] / ".pytest_cache" / "numba"))

DATA = Path(os.environ.get("TREELP_DATA", Path(__file__).parents[2] / "shared" / "data"))


def pytest_collection_finish():
    """Numba and Hypothesis fill the heap, which the collector would otherwise walk again and again."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 50)


def pytest_runtest_setup(item):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a job started in the background ignores Ctrl-C
    running._planner.forget()  # or one test's large job would make all later ones compile their kernels
    if item.get_closest_marker("thorough") and PROFILE == "quick":
        pytest.skip("a long test; set HYPOTHESIS_PROFILE=thorough")


@pytest.fixture
def data():
    """The folder of public instances, which is no part of the repository."""
    if not DATA.is_dir():
        pytest.skip("the public instances are absent; set TREELP_DATA to their folder")
    return DATA


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run `treelp` in a scratch folder, after making `files`. Text is split at spaces; paths stay whole."""
    monkeypatch.chdir(tmp_path)

    def run(*parts, files=None):
        for name, content in (files or {}).items():
            Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        words = [word for part in parts for word in (part.split() if isinstance(part, str) else [str(part)])]
        with pytest.raises(SystemExit) as stop:
            main(words)
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run
