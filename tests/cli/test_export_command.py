import shutil
from pathlib import Path

from pytest_reliability.cli import main

STORE = Path(__file__).parents[1] / "formats" / "format-1" / "history.db"


def test_export_replaces_only_what_it_wrote(tmp_path, capsys):
    store, out = shutil.copy(STORE, tmp_path), tmp_path / "out.csv"
    export = ["export", str(out), "--store", str(store)]
    assert main(export) == 0
    assert main([*export, "--exposure", "seconds"]) == 0
    assert out.read_text().startswith("FN,IF,FT")

    out.write_text(mine := "T,FC,CFC\n1,2,2\n")
    assert main(export) == 2
    assert "--force" in capsys.readouterr().err
    assert out.read_text() == mine
    assert main([*export, "--force"]) == 0
    assert out.read_text() != mine
