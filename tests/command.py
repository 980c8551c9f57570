"""The command line, without the start of a process."""

import json
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import pytest

from geodb.cli.main import main


class Command:
    """Runs `geodb` in this process and checks its exit status."""

    def __init__(self, capsys):
        self._capsys = capsys
        self.around_each_call = nullcontext

    def __call__(self, *arguments, status=0):
        with self.around_each_call(), pytest.raises(SystemExit) as exited:
            main([str(argument) for argument in arguments])
        out, err = self._capsys.readouterr()
        assert exited.value.code == status, out + err
        return SimpleNamespace(out=out, err=err)

    def json(self, *arguments):
        return json.loads(self(*arguments, "--json").out)

    def error(self, *arguments, status=1):
        return self(*arguments, status=status).err

    def load(self, kind, text, *options, network="net", file=None, status=0):
        path = Path(file or f"{kind}.csv")
        path.write_text("".join(line.strip() + "\n" for line in text.strip().splitlines()), encoding="utf-8")
        return self("import", kind, path, "--network", network, *options, status=status)
