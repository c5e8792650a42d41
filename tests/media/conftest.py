"""Runs a test with each video decoder."""

import sys

import pytest


@pytest.fixture(params=["pyav", "opencv"])
def decoder(request, monkeypatch):
    if request.param == "pyav":
        pytest.importorskip("av")
    else:
        monkeypatch.setitem(sys.modules, "av", None)
