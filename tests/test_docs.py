"""The README, the tutorial and the examples run as they are written."""

import os
import re
import runpy
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import hushcount as hc

ROOT = Path(__file__).parent.parent
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.S | re.M)


def commands(page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    return [shlex.split(line, comments=True) for line in lines]


def run_all(page, cli, folder):
    ours = [words[1:] for words in commands(page) if words[:1] == ["hushcount"]]
    for words in ours:
        if words[0] != "demo" and "--demo" not in words:  # each has a test of its own, and takes a while
            cli(*words, cwd=folder)
    return {words[0] for words in ours}


def test_the_readme(cli, tmp_path, monkeypatch, capsys):
    office = hc.synthetic_office(days=8).counts().select(["private-1"])
    hc.write_counts(replace(office, zones=("room-1",)), tmp_path / "counts.csv")
    assert {"study", "audit", "apply"} <= run_all("README.md", cli, tmp_path)
    assert hc.read_counts(tmp_path / "reported.csv").zones == ("room-1",)
    (tmp_path / "gateway.toml").write_text(blocks("README.md", "toml")[0])
    cli("gateway", "gateway.toml", "--check", cwd=tmp_path)

    monkeypatch.chdir(tmp_path)
    (program,) = blocks("README.md", "python")
    exec(program, {})
    assert float(capsys.readouterr().out.split()[0]) > 0

    for target in (words[1] for words in commands("README.md") if words[:1] == ["make"]):
        assert re.search(rf"^{target}:", (ROOT / "Makefile").read_text(), re.M)


def test_the_tutorial(cli, tmp_path):
    assert {"inspect", "fit", "study", "audit", "gateway"} <= run_all("docs/tutorial.md", cli, tmp_path)
    assert hc.read_mechanism(tmp_path / "mechanism.json").calendar.timezone == "Europe/Copenhagen"


def test_the_notebook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in blocks("docs/notebook.md", "python"):
        exec(cell, names)
    table, ours = names["table"], names["study"].results.recommended
    assert 0 < table.loc[ours, "extra_cost"] < 1 and names["private"].cost > names["honest"].cost
    assert table.loc["Noise", "air_shortfall"] > table.loc[ours, "air_shortfall"]
    assert (tmp_path / "tradeoff.pdf").stat().st_size and (tmp_path / "study/report.html").exists()


@pytest.mark.parametrize(
    ("name", "printed"),
    [("own_mechanism", r"Linger: \d+\.\d% extra cost"), ("lift_dispatch", r"The reports leak 0\.\d+")],
)
def test_the_examples(name, printed, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [name])
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    assert re.search(printed, capsys.readouterr().out)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_every_public_name_is_there_and_documented():
    assert all(getattr(hc, name) is not None for name in hc.__all__)
    page = (ROOT / "docs/api.md").read_text("utf-8")
    assert [name for name in hc.__all__ if not re.search(rf"`{name}\b", page)] == []


def test_help_loads_no_numerical_library():
    done = subprocess.run(
        [sys.executable, "-m", "hushcount", "--help"],
        env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert "study" in done.stdout and "typer" in done.stderr and "numpy" not in done.stderr
