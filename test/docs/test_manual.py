"""What holds for every page of the manual."""

import re

import pytest
import yaml
from support.commands import ROOT
from support.pages import PAGES, blocks

from rot_bridge.config.files import read_parameters
from rot_bridge.config.reference import parameter_table
from rot_bridge.config.settings import DEFAULT_SETTINGS
from rot_bridge.config.streams import resolve


def snippets(language, pages=PAGES):
    found = [block for page in pages for block in blocks(page) if block.language == language]
    assert found
    return found


def test_the_docs_table_of_parameters_is_the_schemas():
    page = (ROOT / "docs/reference/parameters.md").read_text(encoding="utf-8")
    assert parameter_table() in page, (
        "paste in the output of: python -m rot_bridge.config.reference"
    )


def test_links_between_the_docs_lead_to_a_file_and_to_its_heading():
    def leads_somewhere(page, path, anchor):
        target = page.parent / path if path else page
        if not (anchor and target.exists()):
            return target.exists()
        headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
        return anchor in (re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings)

    link = re.compile(r"\]\(([^)#:]*)(?:#([^)]*))?\)")
    links = [(page, *to) for page in PAGES for to in link.findall(page.read_text("utf-8"))]
    assert links and [each for each in links if not leads_somewhere(*each)] == []


def test_the_docs_python_prints_what_its_comments_say(capsys):
    """That of the tutorial and the guides needs their files, so test_guides.py runs it."""
    others = [page for page in PAGES if page.parent.name not in ("tutorial", "guides")]
    for block in snippets("python", others):
        exec(block.text, {})
        printed = capsys.readouterr().out.replace("-0.", "0.").replace(" ", "").splitlines()
        assert printed == [
            said.replace(" ", "") for said in re.findall(r"^print.*# (.*)", block.text, re.M)
        ]


def test_the_docs_settings_are_ones_that_the_node_takes(tmp_path):
    for block in snippets("yaml"):
        tree = yaml.safe_load(block.text)
        if "ekf_filter_node" in tree:  # robot_localization's own
            continue
        for section in tree.values() if "/**" in tree else [{"ros__parameters": tree}]:
            (tmp_path / "p.yaml").write_text(yaml.safe_dump({"/**": section}))
            parameters = read_parameters(tmp_path / "p.yaml")
            assert resolve(parameters, pytest.fail) != {"": DEFAULT_SETTINGS}
