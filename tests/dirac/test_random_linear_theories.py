"""Random linear theories, against Dirac's algorithm done on one Fourier mode with plain matrices."""

import random

import numpy as np
import pytest
from dirac_kit import classify
from flint import fmpq_mat

WAVE = np.array([1009, -317, 523], dtype=object)


def curl(k):
    return np.array([[0, -k[2], k[1]], [k[2], 0, -k[0]], [-k[1], k[0], 0]], dtype=object)


# By the ranks of result and argument: how an operator is written, and its matrix when a derivative is the vector k.
ON_A_LINE = {
    (0, 0): [("{}", lambda k: 1)] * 3 + [("epsilon^j D_j {}", lambda k: k[0]), ("D_j D^j {}", lambda k: k[0] ** 2)]
}
IN_SPACE = {
    (0, 0): [("{}", lambda k: 1)] * 3 + [("D_j D^j {}", lambda k: k @ k)],
    (0, 1): [("D^j {}_j", lambda k: k[None])],
    (1, 0): [("D_i {}", lambda k: k[:, None])],
    (1, 1): [("{}_i", lambda k: np.eye(3, dtype=object))] * 3
    + [("epsilon_i^{{jk}} D_j {}_k", curl), ("D_i D^j {}_j", lambda k: np.outer(k, k))],
}


class LinearTheory:
    def __init__(self, seed, operators, ranks):
        self.rng, self.operators, self.ranks = random.Random(seed), operators, ranks * 2
        self.names = [letter + suffix for letter in "xp" for suffix in "ABCD"[: len(ranks)]]
        self.starts = np.cumsum([0, *(3**rank for rank in self.ranks)])
        shapes = [self.rng.choice(ranks) for _ in range(self.rng.randint(1, 2))]
        self.constraints = [(rank, [self.term(rank) for _ in range(self.rng.randint(1, 2))]) for rank in shapes]
        fronts = [self.rng.randrange(len(self.names)) for _ in range(self.rng.randint(2, 5))]
        self.hamiltonian = [(front, self.term(self.ranks[front])) for front in fronts]

    def term(self, rank):
        variable = self.rng.randrange(len(self.names))
        return self.rng.choice([-2, -1, 1, 3]), variable, self.rng.choice(self.operators[rank, self.ranks[variable]])

    def text(self):
        def written(number, variable, operator):
            return f"({number}) {operator[0].format(self.names[variable])}"

        half = len(self.names) // 2
        lines = [f"dimension {3 if any(self.ranks) else 1}", "metric h_{ij} flat"]
        for field, momentum, rank in zip(self.names, self.names[half:], self.ranks, strict=False):
            lines.append(f"field {field}{'_i' * rank}, {momentum}{'^i' * rank}")
        for k, (rank, terms) in enumerate(self.constraints):
            lines.append(f"constraint C{k}{'_i' * rank} = " + " + ".join(written(*term) for term in terms))
        terms = [f"{self.names[front]}{'^i' * self.ranks[front]} {written(*term)}" for front, term in self.hamiltonian]
        return "\n".join([*lines, "hamiltonian E = " + " + ".join(terms)])

    def matrix(self, rank, terms, k):
        rows = np.zeros((3**rank, self.starts[-1]), dtype=object)
        for number, variable, operator in terms:
            rows[:, self.starts[variable] : self.starts[variable + 1]] += number * operator[1](k)
        return rows

    def counts(self):
        """The adjoint of an operator is its transpose at -k."""
        size = int(self.starts[-1])
        omega = fmpq_mat([[(b == a + size // 2) - (a == b + size // 2) for b in range(size)] for a in range(size)])

        def primaries(k):
            return fmpq_mat(np.concatenate([self.matrix(*constraint, k) for constraint in self.constraints]).tolist())

        def form(k):
            rows = np.zeros((size, size), dtype=object)
            for front, term in self.hamiltonian:
                rows[self.starts[front] : self.starts[front + 1]] += self.matrix(self.ranks[front], [term], k)
            return fmpq_mat(rows.tolist())

        def closure(k):
            rows, flow = primaries(k), omega * (form(k) + form(-k).transpose())
            while True:
                null = left_null_space(rows * omega * primaries(-k).transpose())
                more = fmpq_mat(rows.tolist() + ((fmpq_mat(null) * rows * flow).tolist() if null else []))
                if more.rank() == rows.rank():
                    return rows
                rows = fmpq_mat(more.rref()[0].tolist()[: more.rank()])

        second = (closure(WAVE) * omega * closure(-WAVE).transpose()).rank()
        return closure(WAVE).rank() - second, second


def left_null_space(matrix):
    reduced, rank = matrix.transpose().rref()
    rows = reduced.tolist()[:rank]
    pivots = [next(k for k, value in enumerate(row) if value) for row in rows]
    vectors = []
    for free in sorted(set(range(matrix.nrows())) - set(pivots)):
        vectors.append([int(k == free) for k in range(matrix.nrows())])
        for pivot, row in zip(pivots, rows, strict=True):
            vectors[-1][pivot] = -row[free]
    return vectors


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize(("operators", "ranks"), [(ON_A_LINE, [0, 0, 0]), (IN_SPACE, [0, 1, 1])], ids=["line", "space"])
def test_the_counts_are_those_of_a_generic_fourier_mode(operators, ranks, seed):
    theory = LinearTheory(seed, operators, ranks)
    result = classify(theory.text())
    assert (result.n_first, result.n_second) == theory.counts(), result.reason
    assert result.status == ("undecided" if result.n_second % 2 else "decided")
