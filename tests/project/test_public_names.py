"""docs/api.md is the promise: it lists each public name, and each name that it lists exists."""

import re
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "docs" / "api.md").read_text("utf-8")
LISTED = defaultdict(set)
for module, names in re.findall(r"^\| `((?:inexactprox|proxcheck)[\w.]*)` \|(.*?)\|", PAGE, re.M):
    LISTED[module] |= set(re.findall(r"`(\w+)`", names))


@pytest.mark.parametrize("name", LISTED)
def test_a_module_exports_what_the_page_lists(name):
    module = import_module(name)
    assert set(module.__all__) - {"__version__"} == LISTED[name]
    assert all(getattr(module, public) is not None for public in module.__all__)
