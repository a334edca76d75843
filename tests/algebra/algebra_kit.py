import re
from pathlib import Path

from hamilcar_nb import Theory

REFERENCE = Path(__file__).parents[1] / "reference"


def statements(name, *keywords):
    found = re.findall(r"(?m)^[a-z].*(?:\n .*)*", (REFERENCE / f"{name}.ham").read_text())
    return [statement for statement in found if statement.split()[0] in keywords]


def theory_of(name, without=None):
    keywords = ["metric", "field", "constant", "multiplier", "function", "define", "constraint", "hamiltonian"]
    return Theory("\n".join(line for line in statements(name, *keywords) if not without or without not in line))


def holds_as_printed(theory, question, algebra):
    """The printed answer, read back and decided afresh."""
    bracket, modifiers = re.fullmatch(r"(\{.*\})(.*)", question.split("using")[0].strip(), re.DOTALL).groups()
    whole = algebra.value if algebra.found else algebra.value + algebra.remainder
    return theory.check(f"{bracket} = {whole} {modifiers}").holds


def vanishes_with(algebra, names):
    return all(any(symbol.name in names for symbol in term.symbols) for term in algebra.value.polynomial.summands())
