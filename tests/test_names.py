import ast
from collections import defaultdict
from pathlib import Path

import hushcount


def test_no_two_classes_share_a_name():
    places = defaultdict(list)
    for file in Path(hushcount.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef):
                places[node.name].append(file.name)
    assert len(places) > 100
    assert {name: files for name, files in places.items() if len(files) > 1} == {}
