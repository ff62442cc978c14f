"""Prints options.md from the option table: make_options.py build/vpw > docs/options.md"""

import json
import subprocess
import sys
from collections import Counter, defaultdict

HEADING = """# Options

<!-- Made by make_options.py from host/model/option_table.h. -->

Set an option with `--set NAME=VALUE`, in a [configuration file](files.md), or with
`vpw_options_set`. The defaults below apply where the model suggests nothing, and a model's
discount shortens `depth` and `rollout_depth` to where it has fallen to 0.05.
`vpw solvers NAME --problem PROBLEM` shows what applies to one problem, and adding
`--preset paper` shows the published values.

| option | default | range | solvers | meaning |
| --- | --- | --- | --- | --- |"""


def main() -> None:
    solvers = json.loads(subprocess.check_output([sys.argv[1], "solvers", "--json"]))["solvers"]
    uses = defaultdict(list)
    for solver in solvers:
        for option in solver["options"]:
            uses[option["name"]].append((solver["name"], option))

    print(HEADING)
    for name, users in sorted(uses.items()):
        usual = Counter(option["text"] for _, option in users).most_common(1)[0][0]
        others = [
            f"{solver}: {option['text']}" for solver, option in users if option["text"] != usual
        ]
        default = f"{usual} ({', '.join(others)})" if others else usual
        unused_by = [solver["name"] for solver in solvers if solver["name"] not in dict(users)]
        if len(unused_by) > 2:
            used_by = ", ".join(dict(users))
        else:
            used_by = f"all but {', '.join(unused_by)}" if unused_by else "all"
        option = users[0][1]
        summary = option["summary"].replace("*", "×")
        print(f"| `{name}` | {default} | {option['range']} | {used_by} | {summary} |")


if __name__ == "__main__":
    main()
