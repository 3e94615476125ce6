import importlib
import re

import pytest

import xrit
from tests.support import ROOT
from xrit.conformance._adapter import load

PUBLIC = ["xrit", "xrit.chain", "xrit.compression", "xrit.encryption", "xrit.files", "xrit.imagery", "xrit.link",
          "xrit.missions.electro", "xrit.missions.goes",
          "xrit.missions.jma", "xrit.missions.msg", "xrit.missions.msg.level15",
          "xrit.missions.msg.products", "xrit.physical", "xrit.transport"]  # fmt: skip


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_api_examples_run():
    examples = blocks("docs/api.md", "python")
    assert len(examples) >= 3
    exec("\n".join(examples), {})


@pytest.mark.parametrize("page", ["README.md", "docs/encryption.md", "docs/gk2a.md"])
def test_the_examples_of_a_page_run(run, page):
    commands = [line.partition("#")[0].split() for line in "".join(blocks(page, "sh")).splitlines()]
    for command in commands:
        if command[0] == "xrit":
            run(*command[1:], installed=True)
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    assert names["image"].valid.all()


@pytest.mark.parametrize("page", ["docs/impair.md", "docs/conformance.md"])
def test_the_commands_of_a_page_run(run, page):
    commands = [line.partition("#")[0].split() for line in "".join(blocks(page, "sh")).splitlines()]
    assert [run(*command[1:]).returncode for command in commands] == [0] * max(3, len(commands))


def test_the_example_adapter_loads(tmp_path):
    (tmp_path / "a.toml").write_text(*blocks("docs/conformance.md", "toml"))
    assert load(str(tmp_path / "a.toml")).runs[0].where.pictures == "images/*.png"


def test_the_example_profile_loads(tmp_path):
    (tmp_path / "a.toml").write_text(*blocks("docs/missions.md", "toml"))
    assert xrit.read_mission(tmp_path / "a.toml").channel("IR").bits == 12


@pytest.mark.parametrize("package", PUBLIC)
def test_every_public_name_exists_and_is_documented(package):
    module = importlib.import_module(package)
    page = "".join((ROOT / "docs" / name).read_text() for name in ("api.md", "level15.md", "msg-products.md"))
    assert [name for name in module.__all__ if not (hasattr(module, name) and re.search(rf"\b{name}\b", page))] == []
