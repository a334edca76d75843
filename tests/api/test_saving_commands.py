import json

import pytest

from hamilcar_nb.api.questions import check
from hamilcar_nb.cli import main


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.ham").write_text("field phi, p\npoisson {phi^2[f], p[s]}\ncheck phi = 1\n")
    (tmp_path / "b.ham").write_text("check {phi[f], p[s]} = f s\n")


def test_show_gives_what_run_gave(capsys, tmp_path):
    assert main(["run", "a.ham", "--json", "--save", "a.json"]) == 1
    ran = json.loads(capsys.readouterr().out)
    assert main(["show", "a.json", "--json", "--export", "out", "--format", "tex"]) == 1
    assert json.loads(capsys.readouterr().out) == ran
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a-2-poisson.tex", "a-3-check.tex"]
    assert main(["run", "b.ham", "--start", "a.json"]) == 0


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("run a.ham --save a.ham", "overwrite"),
        ("run a.ham --save no/a.json", "no such folder"),
        ("show a.ham", "not written by `save`"),
        ("show missing.json", "cannot read"),
        ("gallery procca", "did you mean proca"),
    ],
)
def test_a_mistake_is_named(command, words, capsys):
    assert main(command.split()) == 2 and words in capsys.readouterr().err


def test_a_theory_of_the_gallery_runs(capsys, tmp_path):
    assert main(["gallery"]) == 0 and "proca" in capsys.readouterr().out
    main(["gallery", "proca"])
    (tmp_path / "mine.ham").write_text(capsys.readouterr().out, "utf-8")
    assert main(["run", "mine.ham", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)[-1]["n_phys"] == 3


def test_a_fault_of_ours_takes_two_lines(capsys, monkeypatch):
    monkeypatch.setattr(check, "truncated", lambda *arguments: [][0])
    assert main(["run", "a.ham"]) == 70
    first, second = capsys.readouterr().err.splitlines()
    assert first.startswith("a.ham:3: ") and "IndexError" in first and "--details" in second
    main(["run", "a.ham", "--details"])
    assert "Traceback" in capsys.readouterr().err
