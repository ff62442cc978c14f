"""The suite's generated problems can be played, and their references deserve the name."""

import importlib

import pytest


@pytest.mark.filterwarnings("ignore:none of the model's results")
@pytest.mark.parametrize("family", ["linear", "nonlinear", "sensor", "tabular"])
def test_a_reference_beats_doing_nothing(vpw, monkeypatch, family):
    monkeypatch.syspath_prepend(vpw.root / "benchmarks")
    play = importlib.import_module("suite.case").play
    case = importlib.import_module(f"suite.{family}").case(0)
    best, trivial = (
        play(case, policy, 1, 3).mean() for policy in (case.reference, case.trivial[0])
    )
    assert best > trivial
