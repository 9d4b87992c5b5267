"""`lint-imports` compares siblings, so it misses a circle through a package's `__init__`."""

from graphlib import TopologicalSorter

import pytest

grimp = pytest.importorskip("grimp")


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("bayesmh", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    imports["bayesmh.results.result"] -= graph.find_descendants("bayesmh.report")  # plots and repr
    order = list(TopologicalSorter(imports).static_order())  # raises CycleError, which names them
    assert order.index("bayesmh.errors") < order.index("bayesmh.results.result")
