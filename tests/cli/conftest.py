import json

import pytest

from workstation.cli.main import main


@pytest.fixture
def answer(capsys):
    def ask(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return ask


@pytest.fixture
def refusal(capsys):
    def ask(*arguments):
        assert main([*map(str, arguments), "--json"]) == 2
        printed = capsys.readouterr()
        assert printed.out == "" and printed.err.count("\n") == 1
        return printed.err

    return ask
