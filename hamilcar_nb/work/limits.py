"""How much work each search may take, and what that buys.

A unit is about ten nanoseconds of work on formulas, and one or two of work on power series in the compiled kernel.
`Limits.work` multiplies every budget.
"""

TERM = 1e4
"""The cost of handling one term of a formula."""

MEGABYTES = 400
"""For any one array. A calculation holds a few at once, and so stays near a gigabyte."""
ENTRIES_OF_A_COUNT = 30_000_000
"""A count copies its matrices more often, so they are smaller."""

COUNT = 1.2e10
"""All searches for the solutions of one theory: ten to twenty seconds, enough for Poincaré gauge theory."""
COUNT_WITHOUT_SPACE = 8e8
"""The same in mechanics, where a long search has gone astray."""
EXPLORING = 1e7
"""Searches for other branches that nothing points to. They add a tenth of a second to a small theory."""
STOPPING_TIME = 2e7
"""The dearest first search after which the branch with no lapse is still looked for."""
WIDENING = 3e7
"""Searching again with one more coordinate, where no solution was found and nothing says that this is the cause."""
DEAR_SEARCH = 5e8
"""After this much, which takes about as long as it does to start a worker, attempts are shared with workers."""
CONFIRMING = 9e9
"""Repeating a count on a solution that depends on all coordinates: enough for Lovelock gravity in five dimensions."""
LATER_QUESTIONS = 2e9
"""Extending a solution that has been counted, to evaluate something on it."""

ASSUMPTIONS, ASSUMPTION_LEVELS = 2e8, 2
"""Looking for a contradiction among assumptions as they are declared, and how often they are differentiated for it."""

COVARIANT_COUNT = 6e9
"""All searches for solutions of the covariant field equations: about ten seconds."""
ONE_WAY = 1e9
"""The first of them, after which other ways to solve the equations are tried."""
OTHER_WAYS = 1e8
"""Each of those, beyond three times the cost of the family that is known, if something vanishes on that. They find the
general branch of f(T) gravity."""
ALL_COORDINATES = 8e8
"""Seeking the most general family again with more coordinates. Massive gravity reaches all four within this."""

QUICK_FORMULAS = 4_000 * TERM
"""The textbook's algorithm in plain `classify`. It ends within this for R² gravity."""
SHORT_COMBINATION = 600 * TERM
"""Solving for multipliers in closed form there. After more, the result has been too long to print."""
FORMULAS_ALONE = 40_000 * TERM
"""The same where no solution was found, and writing out the constraints of a count: about ten seconds. It has not been
seen to suffice for a theory as large as one with a connection, which therefore gets only the quick limit."""
ALL_FORMULAS = 200_000 * TERM
"""The same in `classify formulas`: about half a minute."""
FORMULAS_OF_A_BRANCH = 1_000 * TERM
"""Enough for the first constraint that tells a branch from the others."""
HARD_COUNT = 3.3e7
"""After a dearer count than this, the textbook's algorithm has not been seen to end within its quick limit."""
QUICK_TRANSFORM, THOROUGH_TRANSFORM = 2_500 * TERM, 8_000 * TERM
"""A closed form of the Legendre transform: for an action, whose velocities may as well stay, and for a Lagrangian."""
RANK_DROPS = 6e7
"""Counting again at the couplings by which the formulas divide."""
KINETIC_RANKS = 1e8
"""The rank of the kinetic matrix with each derivative of a function set to zero in turn."""
OTHER_SLICES = 6e8
"""The second count that a report gives, in the unitary gauge or outside it."""

MONOMIAL, PRODUCT_OF_MONOMIALS = 100, 3
"""The cost of one term of a polynomial in the couplings, in a greatest common divisor and in a product."""
HESSIAN = 2e9
"""The second variation of a Hamiltonian and its exact values, in `classify cases`."""
PENCIL, EQUATIONS = 2e8, 1e8
"""The minors of one matrix on one locus, and solving one system of their equations. Past either, the inside of that
locus is reported as not searched."""
MOST_SAMPLES = 12
"""Configurations at which a cheap minor is taken. With enough of them its equations lose their random numbers."""
CASE, TIMES_THE_GENERAL_CASE = 2.5e8, 10
"""The count on one locus, or so many times that of the general case if that is more. A theory that takes longer has
usually lost its kinetic terms, and ends undecided anyway."""
DEAR_CASE = 1.5e8
"""After a dearer count, the formulas of a case take ten seconds and more, so they wait until they are asked for."""
GLANCE = 0.3
"""The share of that for a locus inside a case that has no count."""
ALL_LOCI, MOST_LOCI, ALL_CASES, MOST_COUNTS = 4e9, 2000, 1.2e10, 100
"""The algebra on all loci and their number, and the counts on all and their number. Together they end a search in
about two minutes."""
BITS_OF_A_NUMBER = 400
"""With these, and four more for each bit of the coefficients, the real roots of a locus are told from the others."""

SPECTRUM = 4e9
"""The algebra of one spectrum: about a minute, enough for Horndeski's theory or a vector's with matter."""
BLOCK_OF_A_SPECTRUM = 2e8
"""The formulas of one spin or helicity. Past this its particles are only counted."""
PAIRS_OF_TERMS = 3e7
"""In one product of polynomials. FLINT cannot be interrupted, and this keeps it under a gigabyte."""
