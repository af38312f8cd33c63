import re
import shlex
from pathlib import Path

from volmcs.cli.main import main

PAGE = Path(__file__).parents[2] / "docs" / "mcs.md"


def test_examples_run_and_print_what_the_page_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    blocks = re.findall(r"```(\w+)\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    for language, code in blocks:
        if language == "python":
            exec(code, names)
        elif language == "text":
            assert capsys.readouterr().out == code
        else:
            for line in code.splitlines():
                assert main(shlex.split(line)[1:]) == 0
    assert "month" in capsys.readouterr().out
