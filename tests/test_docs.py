import importlib
import re
import shlex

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


PAGES = ["README.md", *(f"docs/{path.name}" for path in sorted((ROOT / "docs").glob("*.md")))]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh") or blocks(page, "python")])
def test_the_examples_of_a_page_run(run, page):
    commands = [shlex.split(line, comments=True) for line in "".join(blocks(page, "sh")).splitlines()]
    assert {command[0] for command in commands} <= {"xrit", "make"}
    for command in (command for command in commands if command[0] == "xrit"):
        run(*command[1:], installed=page == "README.md")
    exec("\n".join(blocks(page, "python")), names := {})
    assert "image" not in names or names["image"].valid.all()


@pytest.mark.parametrize("page", PAGES)
def test_every_link_leads_to_a_page_and_a_heading(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", (ROOT / page).read_text()):
        target = (ROOT / page).parent / name if name else ROOT / page
        assert target.is_file(), name
        headings = re.findall(r"(?m)^#+ (.*)", target.read_text()) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings], name


def test_the_readme_lists_every_page():
    assert [page for page in PAGES[1:] if f"({page})" not in (ROOT / "README.md").read_text()] == []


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
