"""The FIX port has the same two flags in every command."""

import pytest
import typer

from strikepit.cli import app

COMMANDS = typer.main.get_command(app).commands
FLAGS = {"--fix-port", "--port"}


def ports(command):
    return [option for option in command.params if FLAGS & set(option.opts)]


@pytest.mark.parametrize("flag", sorted(FLAGS))
@pytest.mark.parametrize("name", [name for name, command in COMMANDS.items() if ports(command)])
def test_a_command_that_takes_one_takes_the_other(name, flag):
    [option] = ports(COMMANDS[name])
    words = [flag, "1234", *["fix.log"] * (name == "replay")]
    assert COMMANDS[name].make_context(name, words).params[option.name] == 1234


@pytest.mark.parametrize("name", ["serve", "demo", "scenario"])
def test_the_variable_still_gives_it(name, monkeypatch):
    monkeypatch.setenv("STRIKEPIT_FIX_PORT", "1234")
    assert COMMANDS[name].make_context(name, []).params["fix_port"] == 1234
