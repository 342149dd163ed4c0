"""The compiled code's cache follows upgrades, and is not needed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mfnow

HEADER = "from ..core.compilation import compiled\n"
CALLEE = HEADER + "@compiled\ndef inner():\n    return {}\n"
CALLER = HEADER + "from .callee import inner\n@compiled\ndef outer():\n    return inner()\n"
PROGRAM = "from mfnow.demo.caller import outer; print(outer(), sum(outer.stats.cache_hits.values()))"


@pytest.fixture
def package(tmp_path):
    """A copy of mfnow with one more folder, in which a compiled function calls one in another file."""
    copy = tmp_path / "mfnow"
    shutil.copytree(Path(mfnow.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__", "bundle"))
    (copy / "demo").mkdir()
    (copy / "demo" / "caller.py").write_text(CALLER)
    (copy / "demo" / "callee.py").write_text(CALLEE.format(1))
    return copy


def run(package, **variables):
    inherited = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    command = [sys.executable, "-B", "-c", PROGRAM]
    return subprocess.check_output(command, cwd=package.parent, env=inherited | variables, text=True).split()


def test_an_upgrade_of_a_callee_reaches_its_cached_caller(package):
    assert [run(package), run(package)] == [["1", "0"], ["1", "1"]]
    (package / "demo" / "callee.py").write_text(CALLEE.format(2))
    assert run(package) == ["2", "0"]


def test_no_folder_need_be_writable(package):
    blocked = package / "demo" / "__pycache__"
    blocked.touch()  # a file in the folder's place stops even root, who ignores permissions
    assert run(package, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == ["1", "0"]
