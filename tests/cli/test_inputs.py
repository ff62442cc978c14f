"""Files as people and their tools really save them are read rightly, or not in silence."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

NAMES = ["x1", "x2", "t"]
STATES = np.array([[-10.5, 9.5, 0], [-4.25, 2.5, 0], [-1, 7, 0], [1500.5, 0.125, 0]])
WEIGHTS = np.array([0.25, 0.5, 0.125, 0.125])
BOTH = np.column_stack([STATES, WEIGHTS])
FRAME = pd.DataFrame(BOTH, columns=[*NAMES, "weight"])
ROWS = [",".join(map(str, row)) for row in BOTH]
POLICY = "--problem lqg --device native --solver policy"


def lines(*rows):
    return lambda path: path.write_text("\n".join(rows) + "\n")


def read_belief(vpw, save):
    """The mean that vpw finds in the file, and its remarks."""
    save(Path("b.npy"))  # the name says nothing of the contents
    _, err = vpw.run(f"run {POLICY} --episodes 1 --belief b.npy --trace t.jsonl")
    return json.loads(Path("t.jsonl").read_text().splitlines()[0])["belief"]["mean"], err


WEIGHTED = {
    "to_csv": FRAME.to_csv,
    "no index": lambda path: FRAME.to_csv(path, index=False),
    "nothing but numbers": lambda path: FRAME.to_csv(path, index=False, header=False),
    "German": lambda path: FRAME.to_csv(path, sep=";", decimal=",", encoding="utf-8-sig"),
    "UTF-16": lambda path: FRAME.to_csv(path, sep="\t", encoding="utf-16"),
    "all quoted": lambda path: FRAME.to_csv(path, quoting=1),
    "reordered": lambda path: FRAME[["weight", "t", "x2", "x1"]].to_csv(path),
    "saved twice": lambda path: FRAME.reset_index(names="Unnamed: 0").to_csv(path),
    "to_string": lambda path: FRAME.to_string(path, index=False),
    "text columns": lambda path: FRAME.assign(a="a; b", b="x", c="y", d="z").to_csv(path),
    "sparse columns": lambda path: pd.concat(
        [pd.DataFrame({name: [None, 1, 2, 3] for name in "abcd"}), FRAME], axis=1
    ).to_csv(path, index=False),
    "savetxt": lambda path: np.savetxt(path, BOTH),
    "savetxt with names": lambda path: np.savetxt(path, BOTH[:, ::-1], header="weight t x2 x1"),
    "savetxt with ids": lambda path: np.savetxt(
        path, np.column_stack([range(4), BOTH]), header="id x1 x2 t weight"
    ),
    "save": lambda path: np.save(path, BOTH),
    "save by columns": lambda path: np.save(path, np.asfortranarray(BOTH.astype(">f4"))),
    "write.table": lines(
        '"x1" "x2" "t" "weight"', *(f'"{i + 1}" {r.replace(",", " ")}' for i, r in enumerate(ROWS))
    ),
}
UNWEIGHTED = {
    "an unnamed frame": pd.DataFrame(STATES).to_csv,
    "write.csv of a matrix": lines(
        '"","V1","V2","V3"', *(f'"{i + 1}",{x},{y},{t}' for i, (x, y, t) in enumerate(STATES))
    ),
}


@pytest.mark.parametrize("way", [*WEIGHTED, *UNWEIGHTED])
def test_a_belief_is_read_whole(vpw, way):
    mean, err = read_belief(vpw, {**WEIGHTED, **UNWEIGHTED}[way])
    assert mean == pytest.approx(np.average(STATES, 0, WEIGHTS if way in WEIGHTED else None))
    assert "b.npy" not in err


@pytest.mark.parametrize(
    ("save", "remark"),
    [
        (lambda path: pd.DataFrame(BOTH).to_csv(path, index=False), "line 1 is taken for the head"),
        (lambda path: pd.concat([FRAME, FRAME.sum().to_frame("Total").T]).to_csv(path), "line 6"),
        (lines("x1,x2,t,weight", "m,m,s,share", *ROWS), "line 2 is not taken for a row"),
        (lines("x1,x2,t,weight", ROWS[0], ",,,", *ROWS[1:]), "line 3 has only empty cells"),
        (lines("north,east,step,weight", *ROWS), "line 1 names none of the state"),
        (lines(*ROWS[:2], "#5,5,0,1", *ROWS[2:]), "line 3 is a comment"),
    ],
)
def test_a_line_that_is_left_out_gets_a_remark(vpw, save, remark):
    mean, err = read_belief(vpw, save)
    assert mean == pytest.approx(np.average(STATES, 0, WEIGHTS)) and remark in err


def test_an_unlabelled_total_gets_a_remark(vpw):
    _, err = read_belief(vpw, lambda path: np.savetxt(path, [*BOTH, BOTH.sum(0)]))
    assert "line 5 is read as a particle, but is the sum" in err


@pytest.mark.parametrize(
    ("save", "cause"),
    [
        (lambda path: np.savetxt(path, STATES, header="x2 x1 time"), ":1: this header neither"),
        (lambda path: pd.DataFrame(STATES).to_csv(path, header=False), "row numbers"),
        (lambda path: FRAME.replace(2.5, np.nan).to_csv(path), ":3: x2 is ''"),
        (lines("x1,x2,t,weight", "NA,NA,NA,0.1", *ROWS), ":2: x1 is 'NA'"),
        (lambda path: np.save(path, np.zeros((3, 9))), "it is 3 by 9"),
        (lambda path: np.save(path, STATES * np.nan), "in row 0"),
        (lambda path: np.save(path, STATES.astype(complex)), "type"),
        (lambda path: np.save(path, FRAME.to_records()), "type"),
    ],
)
def test_a_doubtful_belief_is_refused(vpw, save, cause):
    save(Path("b.npy"))
    assert cause in vpw.run(f"plan {POLICY} --belief b.npy", status=2)[1]


def test_every_section_of_a_study_is_a_grid(vpw):
    long = "lqg with the published settings and a long horizon, more"
    sections = f"[baseline]\n[{long} omega]\nomega=0.9\n[{long} k_obs]\nk_obs=3\n"
    shared = "problem=lqg\ndevice=native\nmode=plan\nsolver=vomcpow\nqueries=20\nruns=1"
    Path("s.ini").write_text(f"[study]\n{shared}\n{sections}")
    vpw.run("study s.ini")
    assert list(pd.read_csv("s.csv")["grid"]) == ["baseline", f"{long} omega", f"{long} k_obs"]


@pytest.mark.parametrize(
    ("setting", "note"),
    [
        ("voo_sigma = 0,5", "voo_sigma = 0,5"),
        ("queries = 1.000", "queries = 1.000"),
        ("[params]\nx0 = 1,5 ; 2,5", "';' starts a comment"),
    ],
)
def test_a_number_with_other_marks_gets_a_note(vpw, setting, note):
    Path("c.ini").write_text(f"problem = lqg\ndevice = native\nsolver = vomcpow\n{setting}\n")
    assert note in vpw.run("plan --config c.ini")[1]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16"])
def test_a_models_text_keeps_its_letters(vpw, encoding):
    text = (vpw.root / "problems/lqg.cl").read_text()
    text = text.replace("//@ summary ", "//@ summary\u00a0Größe in € ")
    Path("m.cl").write_bytes(text.encode(encoding))
    assert "Größe in € " in json.dumps(vpw.json("problems m.cl"), ensure_ascii=False)


def test_a_number_that_is_not_finite_keeps_its_place(vpw):
    np.save("b.npy", np.tile([[9e17, 0, 0], [-9e17, 0.001, 0]], (1024, 1)))
    vpw.run(f"run {POLICY} --episodes 1 --belief b.npy --trace t.jsonl")
    deviations = json.loads(Path("t.jsonl").read_text().splitlines()[0])["belief"]["std"]
    assert deviations[0] in (None, pytest.approx(9e17))
    assert deviations[1:] == pytest.approx([0.0005, 0], abs=1e-6)
