import pytest

from hamilcar_nb import HamilcarError, Theory

CLEAN = """# Théorie
field phi, p
function V
define X = 0.5 p^2/sqrt(h)
    - sqrt(h) V'(phi)
poisson {X[f], p[s]}
poisson {phi[f], X[s]}
"""


def answers(tmp_path, data):
    path = tmp_path / "theory.ham"
    path.write_bytes(data)
    return [(result.line, str(result)) for result in Theory(path).results[1:]]


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("-", "–").replace("'", "’").replace(" ", "\xa0").encode("cp1252"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace("    ", "\t").replace("field ", "field\t").encode(),
        CLEAN.replace(" ", "\xa0").encode(),
        CLEAN.replace("-", "−").replace("'", "′").encode(),
        CLEAN.replace("\n", "  \n").rstrip().encode(),
        CLEAN.encode() + b"\x1a",
    ],
    ids=range(14),
)
def test_a_file_gives_the_same_answers_however_it_was_saved(tmp_path, data):
    assert answers(tmp_path, data) == answers(tmp_path, CLEAN.encode())


def test_the_clean_file_is_read_rightly():
    _, first, second = Theory(CLEAN).results
    assert first == "integral(-sqrt(h) f s V''(phi))"
    assert second == "integral(f s p/sqrt(h))"


def test_a_letter_that_depends_on_the_code_page_is_refused(tmp_path):
    with pytest.raises(HamilcarError, match="save it again as UTF-8") as caught:
        answers(tmp_path, CLEAN.replace("é", "e").replace("(phi)", "(φ)").encode("cp1253"))
    assert caught.value.line == 5


def test_decimals_are_exact():
    theory = Theory()
    assert theory.check("0.1 + 0.2 = 3/10").holds
    assert theory.check("2.5e-3 = 1/400").holds
    assert theory.check("0.3333333333333333333333 = 1/3").holds is False
