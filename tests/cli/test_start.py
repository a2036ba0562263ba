import os
import re
import subprocess
import sys

from hushcount.cli.app import COMMANDS


def run(*arguments, **environment):
    """What the command line prints, and the modules that it imports."""
    command = [sys.executable, "-X", "importtime", "-m", "hushcount", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    return done.stdout, set(re.findall(r"\| +(\S+)\n", done.stderr))


def test_the_list_of_commands_loads_none_of_them():
    text, modules = run("--help")
    assert all(f"{name} {summary}" in " ".join(text.split()) for name, summary in COMMANDS.items())
    assert "typer" in modules and not modules & {"hushcount.cli.output", "numpy", "pydantic"}


def test_a_shell_completes_the_options_of_a_command():
    asked = {"_HUSHCOUNT_COMPLETE": "complete_bash", "COMP_WORDS": "hushcount study --wor", "COMP_CWORD": "2"}
    assert run(**asked)[0].split() == ["--workers"]
