"""Writes more.pickle.gz and more.json. Run it with the release on the path: `python write_samples.py FOLDER`."""

import gzip
import json
import pickle
import sys
from pathlib import Path

from hamilcar_nb import HamilcarError, Theory
from hamilcar_nb.wolfram import Interpreter

PROCA = r"""
\newcommand{\half}{\frac{1}{2}}
metric h_{ij} flat
field A_i, E^i
field phi, p
constant m
function V
typeset E as \mathcal{E}
define F_{ij} = D_i A_j - D_j A_i
lagrangian L = \half (dot(A_i) - D_i phi)(dot(A^i) - D^i phi) - F_{ij} F^{ij}/4 + m^2 (phi^2 - A_i A^i)/2
classify
classify given m = 0
poisson {V(phi)[f], p[s]}
"""
YANG_MILLS = """
metric h_{ij} flat
indices a, b, c su(2)
field A^a_i, E_a^i
constant g
constraint G_a = D_i E_a^i + g f_{abc} A^b_i E^{ci}
findalgebra {G_a[u^a], G_b[v^b]}
findalgebra {G_a[u^a], G_b[v^b]} using G_a D(u^b) D(v^c)
check {G_a[u^a], G_b[v^b]} ≈ 0
poisson {G_a[u^a], G_b[v^b]} + O(g^2)
"""


def samples():
    proca, yang_mills = Theory(PROCA), Theory(YANG_MILLS)
    found = [*proca.results, proca, *yang_mills.results, yang_mills["G_a"], proca["sqrt(m^2 + phi^2)"]]
    found += [proca.check(proca["p"]["f"].bracket("phi[s]"), 0), proca.results[1].constraints[-1].definition]
    found += Interpreter(Theory()).run("RicciScalarCD[]")
    try:
        proca["Q_i"]
    except HamilcarError as error:
        found.append(error)
    return found


if __name__ == "__main__":
    folder, found = Path(sys.argv[1]), samples()
    shown = [{"text": str(x), "json": x.to_json() if hasattr(x, "to_json") else None} for x in found]
    (folder / "more.json").write_text(json.dumps(shown, indent=1, ensure_ascii=False) + "\n", "utf-8")
    (folder / "more.pickle.gz").write_bytes(gzip.compress(pickle.dumps(found), mtime=0))
