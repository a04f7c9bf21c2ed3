"""What the manual names must exist."""

import re
from importlib import import_module

import pytest
from sparewise.flows.cli import app
from typer.main import get_command

import sparewise
from tests.docs.pages import PAGES, ROOT, blocks, prose

COMMANDS = get_command(app).commands

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@each_page
def test_commands_and_their_options_exist(page):
    inline = re.findall(r"`(sparewise [a-z][^`]*)`", prose(page))
    for line in inline + [line for block in blocks(page) for line in block.commands]:
        name = line.split()[1]
        if not name.startswith("-"):
            known = {"--help", *(opt for param in COMMANDS[name].params for opt in param.opts)}
            assert set(re.findall(r"(?<=[ \[])--[a-z][a-z-]*", line)) <= known, line


@each_page
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!\w+://)([^)]+)\)", prose(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_names_every_page_and_command():
    readme = prose(ROOT / "README.md")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
    assert [name for name in COMMANDS if f"`sparewise {name}" not in readme] == []


def test_the_public_names_exist():
    rows = re.findall(r"^\| `(sparewise[.\w]*)` \| (.*) \|", prose(ROOT / "docs/library.md"), re.M)
    listed = {module: re.findall(r"`(\w+)`", names) for module, names in rows}
    assert sorted(listed["sparewise"]) == sorted(sparewise.__all__)
    for module, names in listed.items():
        assert all(hasattr(import_module(module), name) for name in names), module


def test_the_glossarys_names_are_in_the_source():
    files = [*(ROOT / "src").rglob("*.py"), *(ROOT / "sql").rglob("*.sql")]
    source = " ".join(f"{file.stem} {file.read_text(encoding='utf-8')}" for file in files)
    names = set(re.findall(r"`(\w+)`", prose(ROOT / "docs/glossary.md")))
    assert names - set(re.findall(r"\w+", source)) == set()
