"""The search tree's file, and its page in a real browser."""

import html
import json
import re
import subprocess
from pathlib import Path

import pytest

HOSTILE = "</script><img src=x onerror=document.body.remove()><!--&amp;"

# Each list of rows is as a reader would see it: a name, a reward, a Q and visits.
VISIT = """<script>
const rows = () => [...document.querySelectorAll("#tree .action")]
    .filter(row => row.checkVisibility())
    .map(row => [...row.children].slice(0, 4).map(cell => cell.textContent));
const settle = () => new Promise(done => setTimeout(done, 50));
(async () => {
  const seen = {title: document.querySelector("h1").textContent, first: rows()};
  seen.images = document.images.length;
  for (const kind of ["action", "belief"]) {
    document.querySelector(`summary.${kind}`).click();
    await settle();
  }
  seen.opened = rows();
  seen.branch = document.querySelector(".belief .name").textContent;
  document.querySelector("summary.action").click();
  seen.closed = rows();
  document.getElementById("follow").click();
  seen.followed = rows();
  document.body.textContent = JSON.stringify(seen);
})();
</script>"""


def test_the_file_has_the_first_runs_root_and_stops_at_its_depth(vpw):
    line = "plan --problem lqg --device native --solver vowss --set action_width=9 --root --runs 3"
    run = vpw.json(f"{line} --tree t.json --tree-depth 1")["runs"][0]
    assert len(run.pop("trajectory")) == 1
    assert run == vpw.json(line)["runs"][0]
    nodes = json.loads(Path("t.json").read_text())["nodes"]
    actions = [node for node in nodes if node.pop("reward", None)]
    assert actions == [{**action, "parent": 0} for action in run["root"]]
    vpw.run(f"{line} --tree t.json")
    assert len(json.loads(Path("t.json").read_text())["nodes"]) > len(nodes)
    Path("notes").write_text("{}")
    assert "not written over" in vpw.run(f"{line} --tree notes", status=2)[1]


def test_the_page_folds_and_shows_names_as_text(vpw):
    line = "plan --problem rock-sample --device native --solver pft-vpw --queries 2000"
    vpw.run(f"{line} --set filter_particles=500 --tree t.json")
    tree = json.loads(Path("t.json").read_text())
    Path("t.json").write_text(json.dumps({**tree, "problem": HOSTILE}))
    assert vpw.plot("tree", "t.json", "-o", "t.html").returncode == 0
    page = Path("t.html").read_text()
    assert "http" not in page.replace("http-equiv", "")

    Path("t.html").write_text(page + VISIT)
    browser = "chromium --headless --no-sandbox --user-data-dir=profile --virtual-time-budget=5000"
    browser += " --disable-background-networking --disable-component-update --dump-dom"
    shown = subprocess.check_output(
        [*browser.split(), Path("t.html").resolve().as_uri()], text=True
    )
    seen = json.loads(html.unescape(re.search("<body>(.*)</body>", shown, re.DOTALL)[1]))

    root = sorted((node for node in tree["nodes"] if node["parent"] == 0), key=lambda n: -n["q"])
    assert seen["first"] == [
        [f"move = {n['choices']['move']}", f"{n['reward']:.4g}", f"{n['q']:.6g}", str(n["visits"])]
        for n in root
    ]
    assert seen["branch"].startswith(f"sees {tree['observation_names'][0]} = ")
    assert seen["closed"] == seen["first"]
    assert len(seen["opened"]) > len(root) < len(seen["followed"])
    assert seen["title"].startswith(HOSTILE) and seen["images"] == 0


@pytest.mark.parametrize(
    "solver",
    ["auto", "belief-graph", "pft-vpw", "vomcpow", "powss", "powss --set pool_leaves=0"],
)
@pytest.mark.parametrize("device", ["native", "opencl"])
def test_a_branch_has_its_observation_and_its_reward(vpw, solver, device):
    line = f"plan --problem classic-tiger --param accuracy=1 --param start_left=0 --solver {solver}"
    vpw.run(f"{line} --device {device} --tree t.json")
    tree = json.loads(Path("t.json").read_text())
    nodes = tree["nodes"]
    actions = {n["choices"]["move"]: i for i, n in enumerate(nodes) if n["parent"] == 0}
    rewards = {name: nodes[i]["reward"] for name, i in actions.items()}
    assert rewards == pytest.approx({"open_left": 10, "open_right": -100, "listen": -1})
    assert {n["observation"][0] for n in nodes if n["parent"] == actions["listen"]} == {1}
    assert tree["answered_by"] == {"auto": "point-based"}.get(solver, solver.split()[0])
