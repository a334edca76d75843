import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from hamilcar_nb import Theory
from hamilcar_nb.cli import main

REFERENCE = Path(__file__).parent.parent / "reference"
THEORY = "field phi, p\npoisson {phi^2[f], p[s]}\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(text, *options):
        Path("theory.ham").write_text(text, encoding="utf-8")
        return main(["run", "theory.ham", *options]), *capsys.readouterr()

    return run


def test_results_are_printed_in_plain_notation(run):
    assert run(THEORY) == (0, "{phi^2[f], p[s]} = integral(2 f s phi)\n\n", "")


def test_json_has_an_object_for_each_question(run):
    status, out, _ = run(THEORY + "constant m\ncheck m = m", "--json", "--jobs", "2")
    bracket, check = json.loads(out)
    assert status == 0
    assert bracket.pop("seconds") >= 0
    assert bracket.pop("bracket") == "{phi^2[f], p[s]}"
    assert bracket == {"statement": "poisson", "line": 2, "result": "integral(2 f s phi)", "terms": 1}
    assert (check["statement"], check["line"], check["holds"]) == ("check", 4, True)


def test_a_failed_check_gives_status_one_and_the_rest_still_runs(run):
    status, out, _ = run(THEORY + "check 3 phi = phi\ncheck phi = phi", "--json")
    assert status == 1
    assert [(found["holds"], found.get("difference")) for found in json.loads(out)[1:]] == [
        (False, "2 phi"),
        (True, None),
    ]


def test_an_undecided_check_gives_status_one_and_a_reason(run):
    status, out, _ = run("tensor w\ncheck sqrt(w^2) = w", "--json")
    (check,) = json.loads(out)
    assert (status, check["holds"]) == (1, None)
    assert "sign" in check["reason"]


def test_bad_input_gives_status_two_and_its_place_after_the_results_so_far(run):
    status, out, err = run(THEORY + "check 1 + chi = 0", "--json")
    assert status == 2
    assert err.startswith("theory.ham:3:11: chi is not declared")
    assert len(json.loads(out)) == 1


@pytest.mark.parametrize("name", ["missing.ham", ".", "missing.wl"])
def test_a_file_that_cannot_be_read_gives_status_two(name, capsys):
    assert main(["run", name]) == 2
    assert capsys.readouterr().err.startswith(f"{name}:1:1: cannot read the file")


def test_an_empty_file_gives_an_empty_list(run):
    assert run("# nothing\n", "--json") == (0, "[]\n", "")


def test_a_limit_can_be_raised(run):
    text = "constant m\ncheck m^200 = m^100 m^100"
    assert run(text)[0] == 2
    assert run(text, "--limit", "exponent=200")[0] == 0


@pytest.mark.parametrize(
    "options", [["--jobs", "0"], ["--limit", "size=3"], ["--limit", "exponent"], ["--format", "gif"]]
)
def test_a_bad_option_gives_status_two(run, options):
    with pytest.raises(SystemExit) as caught:
        run(THEORY, *options)
    assert caught.value.code == 2


def test_each_result_is_exported_under_its_line(run):
    status, *_ = run(THEORY + "check p = p, phi = phi", "--export", "out", "--format", "tex")
    assert status == 0
    assert sorted(path.name for path in Path("out").iterdir()) == [
        "theory-2-poisson.tex",
        "theory-3-check-2.tex",
        "theory-3-check.tex",
    ]
    assert r"\phi" in Path("out/theory-2-poisson.tex").read_text(encoding="utf-8")


def test_piped_output_is_utf8_in_any_locale(tmp_path):
    path = tmp_path / "weak.ham"
    path.write_text("check 1 ~ 1")
    command = [sys.executable, "-m", "hamilcar_nb", "run", path]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.stdout.decode("utf-8").startswith("1 ≈ 1")


def test_gr_gives_the_dirac_algebra_without_importing_anything_heavy():
    script = (
        "import sys; from hamilcar_nb.cli import main; status = main(sys.argv[1:]); "
        "sys.exit(status or ', '.join({'sympy', 'matplotlib', 'IPython', 'loky'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, "run", REFERENCE / "gr.ham", "--json"], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    found = [entry["result"] for entry in json.loads(done.stdout) if entry["statement"] == "findalgebra"]
    published = {
        "{H[f], H[s]}": "H^i[f D_i s - s D_i f]",
        "{H[f], H_i[s^i]}": "H[-s^i D_i f]",
        "{H_i[f^i], H_j[s^j]}": "H_i[f^j D_j s^i - s^j D_j f^i]",
        "{H^i[f_i], H^j[s_j]}": "H^i[s^j D_i f_j - f^j D_i s_j]",
    }
    gr = Theory(REFERENCE / "gr.ham")
    for result, (bracket, algebra) in zip(found, published.items(), strict=True):
        ours, theirs = (gr.expression(text, like=gr[bracket]) for text in (result, algebra))
        assert ours.polynomial == theirs.polynomial
