"""What the pictures draw."""

import argparse
import csv
import json
import os
from pathlib import Path

import numpy as np
import pytest
from vpw.plot.studies import draw_returns, draw_scatter
from vpw.plot.traces import draw_trace

SHARED = "[study]\nproblem=lqg\ndevice=native\nsolver=vomcpow\nruns=3\nfilter_particles=100\n"


def study(vpw, grids):
    Path("s.ini").write_text(SHARED + grids)
    vpw.run("study s.ini")
    rows = list(csv.DictReader(Path("s.csv").read_text().splitlines()))
    return argparse.Namespace(file=Path("s.csv"), target=None), rows


def test_a_scatter_has_a_named_panel_for_each_cell(vpw, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(vpw.path).parent), prepend=os.pathsep)
    given, rows = study(vpw, "mode=plan\nqueries=10|200\nseed=1|2\n")
    axes = draw_scatter(given).axes
    assert len({axis.get_title() for axis in axes}) == 4
    assert (axes[0].get_xlabel(), axes[0].get_ylabel()) == ("u1", "u2")
    drawn = np.concatenate([axis.collections[0].get_offsets() for axis in axes])
    assert drawn.tolist() == [[*map(float, row["action"].split())] for row in rows]


def test_returns_keep_cells_apart_over_the_policys_baseline(vpw):
    given, rows = study(vpw, "[a]\ntime=0.001|0.002\nseed=1|2\n[b]\nsolver=policy\n")
    (axis,) = draw_returns(given).axes
    lines = {line.get_label(): list(line.get_ydata()) for line in axis.lines}

    def mean(**keys):
        return np.mean([float(row["return"]) for row in rows if keys.items() <= row.items()])

    assert list(lines) == ["vomcpow, seed=1", "vomcpow, seed=2", "policy"]
    assert lines["policy"] == pytest.approx([mean(solver="policy")] * 2)
    assert lines["vomcpow, seed=2"] == pytest.approx(
        [mean(seed="2", time=t) for t in ("0.001", "0.002")]
    )


def test_a_trace_shows_actions_and_rewards_despite_a_torn_line(vpw, capsys):
    line = "run --problem classic-tiger --device native --set max_steps=9 --queries 99"
    vpw.run(f"{line} --episodes 1 --trace t.jsonl")
    Path("t.jsonl").write_text(Path("t.jsonl").read_text()[:-20])
    steps = list(map(json.loads, Path("t.jsonl").read_text().splitlines()[:-1]))
    figure = draw_trace(argparse.Namespace(file=Path("t.jsonl"), episode=None, states=False))
    axes = {axis.get_ylabel(): axis for axis in figure.axes}
    assert "cut short" in capsys.readouterr().err
    assert list(axes["reward"].lines[0].get_ydata()) == [step["reward"] for step in steps]
    assert list(axes["move"].patches[0].get_data().values) == [step["action"][0] for step in steps]
    assert "listen" in [label.get_text() for label in axes["move"].get_yticklabels()]
