"""Tests of the command, as users run it. FSNAP_BUILD names the build folder."""

import pytest
from support import run


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def cantilever(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cantilever")
    run("cantilever", folder)
    return folder
