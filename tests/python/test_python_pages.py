"""The Python that the manual shows."""

import re

import pytest


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_its_code_runs(vpw, page):
    blocks = re.findall(r"```python\n(.*?)```", (vpw.root / page).read_text(), re.DOTALL)
    assert blocks
    exec("\n".join(blocks), {"__name__": "manual"})
