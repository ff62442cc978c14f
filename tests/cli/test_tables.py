"""Tables and maps are read rightly, or refused with the cause."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

CELLS = np.array([[1.5, 2, -3], [5, 6.25, 7], [9, 10, 12.5]])
GREYS = np.array([[0, 100, 254], [205, 254, 254]], np.uint8)
MODEL = """//@ format 3
//@ state x y
//@ observation z
//@ action a interval 0 1
//@ discount 1
//@ table floor
//@ map floor x y
//@ set max_steps=1
void model_initial(const Params *p, const real *n, real *s) { s[0] = -0.25F; s[1] = 2.75F; }
real model_step(const Params *p, const real *s, const real *a, const real *n, real *t)
{ t[0] = s[0]; t[1] = s[1]; return p->floor->frame.resolution > 0 ? vpw_map_at(p->floor, s[0], s[1]) : (real)0.0F; }
void model_observe(const Params *p, const real *a, const real *s, const real *n, real *o) { o[0] = 0.0F; }
real model_log_likelihood(const Params *p, const real *a, const real *s, const real *o) { return 0.0F; }
"""  # noqa: E501
YAML = "# saved\nimage: 'my map.png'\nresolution: 0.5\norigin:\n- -1.0\n- 2\n- 0.0\nnegate: 0\n"


@pytest.fixture(autouse=True)
def model(vpw):
    Path("m.cl").write_text(MODEL)


def text(contents):
    return lambda path: path.write_text(contents)


def as_r(separator, quote, header=True):
    rows = [[f"{quote}{i + 1}{quote}", *map(str, row)] for i, row in enumerate(CELLS)]
    names = [[f"{quote}V{i}{quote}" for i in (1, 2, 3)]] * header
    return text("\n".join(map(separator.join, names + rows)))


def picture(array, **options):
    return lambda path: Image.fromarray(array).save(path, **{"format": "png", **options})


def read(vpw, save):
    save(Path("t"))
    (table,) = vpw.json("check m.cl --param floor=t")["tables"]
    return [table[key] for key in ("rows", "columns", "least", "greatest")]


@pytest.mark.parametrize(
    "save",
    [
        as_r("\t", '"'),
        as_r(",", '"'),
        as_r(" ", ""),
        as_r(" ", '"', header=False),
        pd.DataFrame(CELLS, list("abc"), list("xyz")).to_csv,
        pd.DataFrame(CELLS).reset_index(names="Unnamed: 0").to_csv,
        text("# name: A\n# type: matrix\n# rows: 3\n 1.5 2 -3\n 5 6.25 7\n 9 10 12.5\n\n\n"),
    ],
)
def test_row_names_and_headers_are_no_cells(vpw, save):
    assert read(vpw, save) == [3, 3, -3, 12.5]


@pytest.mark.parametrize(
    ("save", "greatest"),
    [
        (picture(GREYS), 254),
        (picture(GREYS.astype(np.int32) * 200), 50800),
        (picture(np.dstack([GREYS, GREYS, GREYS // 2, 0 * GREYS + 9])), 635 / 3),
        (picture(GREYS > 0), 255),
    ],
)
def test_a_png_gives_its_levels(vpw, save, greatest):
    assert read(vpw, save) == pytest.approx([2, 3, 0, greatest])


@pytest.mark.parametrize(
    ("save", "cause"),
    [
        (lambda path: pd.DataFrame([[50, 100, 0], [1, 0, 3]]).to_csv(path, index=False), "pandas"),
        (lambda path: pd.Series([5, 2, 1]).to_csv(path, index=False), "pandas"),
        (lambda path: pd.DataFrame(CELLS).to_csv(path, header=False), "row numbers"),
        (pd.DataFrame(CELLS, columns=list("abc")).to_string, "row numbers"),
        (pd.DataFrame({"a": [1.5, 2], "b": [3, 4], "c": np.nan}).to_csv, "a heading and no value"),
        (text("# name: r\n# type: double_range\n0 10 0.5\n"), "double_range"),
        (text("# name: i\n# type: int32 matrix\n# ndims: 2\n 1 1\n 5\n"), "int32 matrix"),
        (text("# type: matrix\n 1 5\n\n# name: C\n# type: matrix\n 3 4\n"), "second variable"),
        (text("a,b\n1,5\n3,4\nTotal,9\n"), "line 4: this sums up"),
        (text("1,x,y\n3,4,5\n"), "line 1: this sums up the other rows, or has words"),
        (picture(GREYS, format="jpeg"), "a JPEG picture"),
        (picture(GREYS, format="tiff"), "a TIFF picture"),
        (lambda path: np.savez(path.open("wb"), CELLS), "a ZIP archive"),
        (pd.DataFrame(CELLS).to_pickle, "pickle"),
        (lambda path: path.write_bytes(b"\x89PNG\r\n\x1a\n\0\0"), "damaged PNG"),
        (text("P5 17000 17000 255\n"), "at most 268435456 cells"),
        (text(YAML.replace("0.0\n", "1.57\n")), "a yaw of 1.57"),
        (text("image: m.png\nresolution: [\n"), "not valid YAML"),
        (text("image: m.png\n"), "'resolution: 0.05'"),
    ],
)
def test_a_doubtful_table_is_refused(vpw, save, cause):
    save(Path("t"))
    assert cause in vpw.run("check m.cl --param floor=t", status=2)[1]


@pytest.mark.parametrize(("negate", "level"), [(0, 100), (1, 155)])
def test_a_map_of_ross_lies_in_its_frame(vpw, negate, level):
    Path("maps").mkdir()
    picture(GREYS)("maps/my map.png")
    Path("maps/m.yaml").write_text(YAML.replace("negate: 0", f"negate: {negate}"))
    given = "--param floor=maps/m.yaml"
    assert "2 rows by 3 columns" in (said := vpw.run(f"check m.cl {given}")[0])
    assert "cells of 0.5 from (-1, 2)" in said
    line = f"run --problem m.cl {given} --solver policy --set filter_particles=9 --episodes 1"
    assert vpw.json(f"{line} --trace t.jsonl")["returns"] == [level]
    assert json.loads(Path("t.jsonl").read_text())["map"]["top_left"] == [-1, 3]
    vpw.draw("trace", "t.jsonl")


def test_a_trace_keeps_thin_walls(vpw):
    floor = np.full((2000, 2000), 254, np.uint8)
    floor[201:1900:101, 200:1800] = 0
    np.save("t.npy", floor)
    Path("m.cl").write_text(MODEL.replace("floor x y", "floor x y 1"))
    line = "run --problem m.cl --param floor=t.npy --solver policy --set filter_particles=9"
    vpw.run(f"{line} --episodes 1 --trace t.jsonl")
    rows = json.loads(Path("t.jsonl").read_text())["map"]["rows"]
    assert sum("0" in row for row in rows) == 17
