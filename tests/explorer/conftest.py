import gc
from pathlib import Path

import pytest

from tests.explorer.programs import command, flags_in


@pytest.fixture
def explore(tmp_path, monkeypatch):
    def explore(text, *flags, name="test.c"):
        Path(name).write_text(text)
        return command(name, *flags_in(text), *flags)

    monkeypatch.chdir(tmp_path)
    thresholds = gc.get_threshold()  # the command sets its own
    yield explore
    gc.set_threshold(*thresholds)
