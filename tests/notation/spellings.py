"""Other ways in which authors write each kind of thing in `reference/pasted/`.

Each case is a theory in which every check holds with no warning. One that starts with `refused:` or `warned:` names
instead some words that the error or the warning must have.
"""

FLAT = "metric h_{ij} flat\n"
SCALAR = "field phi, p\nconstant m\n"
POINT = "dimension 0\nfield q, p\nconstant m\n"
MAXWELL = FLAT + "field A_i, E^i\n"
SU2 = FLAT + "indices a, b, c su(2)\nfield A^a_i, E^i_a\n"
GR = "constraint H = (pi^{ij} pi_{ij} - pi^2/2)/sqrt(h) - sqrt(h) R\nconstraint H_i = -2 D_j pi^j_i\n"


def defined(declarations, name, *pairs):
    """Cases that define `name` as a paper does, and check it against plain notation."""
    return [f"{declarations}define {name} = {pasted}\ncheck {name} = {plain}" for pasted, plain in pairs]


def checked(declarations, *claims):
    return [f"{declarations}check {claim}" for claim in claims]


def ending(verdict, words, declarations, *texts):
    return [f"{verdict}:{words}\n{declarations}{text}" for text in texts]


SPELLINGS = {
    "accented_index": ending(
        "refused",
        "one plain Latin or Greek letter",
        "",
        r"indices \bar{a}, \bar{b} dimension 2",
        r"field A_{\tilde{i}}",
        r"tensor T_{i'j'}",
    ),
    "align_no_comma": [
        SCALAR + r"define \begin{eqnarray} A &=& m \nonumber \\ && + 1 \\[2pt] B &=& 2 A \end{eqnarray}"
        "\ncheck B = 2 m + 2",
        SCALAR + r"define A = m \qquad B \equiv 2 A" "\ncheck B = 2 m",
        SCALAR + r"define A = m \quad\text{and}\quad B := 2 A." "\ncheck B = 2 m",
        SCALAR + "define \\begin{gather} A = m \\,; \\label{a} \\\\\n B = 2 A \\end{gather}\ncheck B = 2 m",
        SCALAR + r"check \begin{align} m &= m \\ 2 m &= m + m \end{align}",
    ],
    "bar_derivative": checked(
        "tensor N, N_i, u^i\ntensor S_{ij} symmetric\n",
        r"N_{i;j} = D_j N_i",
        r"N_{(i|j)} = (D_i N_j + D_j N_i)/2",
        r"u_{i;jk} = D_k D_j u_i",
        r"N^{|i}{}_{|i} = D^2 N",
        r"\pi_{\;\;|j}^{ij} = D_j pi^{ij}",
        r"u_{[i,j]} = (D_j u_i - D_i u_j)/2",
        r"S_{i[j;k]} = (D_k S_{ij} - D_j S_{ik})/2",
        r"N_{,(i} u_{j)} = (D_i N u_j + D_j N u_i)/2",
        r"(N u^i)_{;i} = D_i (N u^i)",
    )
    + ending("refused", "an index of N or a derivative", "tensor N, N^i\n", "check N_{|i}^i = 0"),
    "complex": ending(
        "refused",
        "two real ones",
        FLAT + "field psi, p\n",
        r"define X = \psi^{*} \psi",
        r"define X = \mathrm{i} \psi p",
        r"define X = e^{i\psi}",
    ),
    "curvature_argument": [
        *defined("", "U", (r"R[h]", "R"), (r"{}^{(3)}R(h)", "R"), (r"R_{ij}(h) h^{ij}", "R")),
        *defined("metric q_{ab}, p^{ab}\n", "U", (r"\sqrt{q} R\left(q\right)", "sqrt(q) R")),
        *defined("spacetime g_{mu nu}\n", "U", ("R(g)", "{}^{(4)}R")),
    ],
    "determinant": checked(
        "tensor F_{ij} antisymmetric\n",
        r"\det(h_{ij}) = h",
        r"\sqrt{\mathrm{det}\,h} = \left|h\right|^{1/2}",
        r"(\det h^{ij})^{-1} = \lvert h \rvert",
        r"\det(h + F) = h (1 + F_{ij} F^{ij}/2)",
        r"(h^{-1})^{ij} = h^{ij}",
    ),
    "dirac_bracket": checked(
        "dimension 0\nfield x, p\nfield y, q\nconstraint C1 = p + y/2\nconstraint C2 = q - x/2\n",
        r"\{x, y\}^* = -1",
        r"\left\{x, y\right\}_{\mathrm{D}} = -1",
        r"\{x, y\}_{\rm DB} = -1",
        r"\{x, y\}^{\ast} = -1",
    ),
    "elementary_function": checked(
        POINT,
        r"\{\mathrm{e}^{-q/m}, p\} = -\exp\left(-\frac{q}{m}\right)/m",
        r"\{\ln q, p\} = 1/q",
        r"\log(e^q) = q",
        r"\exp[2 q] = \exp\{q\}^2",
    )
    + ending("warned", "exp", POINT + "constant e\n", "define X = e^{2q}"),
    "equation_number": [
        *defined(
            SCALAR,
            "X",
            (r"m p \quad (2.13)", "m p"),
            (r"m p \,, \hfill (A.3b)", "m p"),
            (r"m p \eqno(12)", "m p"),
            (r"m p. (4)", "m p"),
            (r"m p \hspace{2cm} \text{(3)}", "m p"),
        ),
        SCALAR + r"define A = m \qquad (1) \\ B = 2 A \qquad (2)" "\ncheck B = 2 m",
        *ending("warned", "number of the equation", SCALAR, "define X = m p   (7)"),
    ],
    "font_pair": [
        POINT + "define \\mathscr{H} = p^2\nhamiltonian H = m \\mathscr{H}\ncheck dot(q) = 2 m p",
        POINT + "define \\mathcal L = \\dot q^2/2\nlagrangian L = {\\cal L}\ncheck HC = p^2/2",
        "multiplier N, \\mathcal{N}\ncheck D_i (N \\mathcal{N}) = N D_i \\mathcal{N} + Ncal D_i N",
        POINT + "define ℋ = p^2\ncheck p = p\nhamiltonian H = m ℋ\ncheck dot(q) = 2 m p",
    ],
    "gauge_derivative": [
        *ending(
            "refused",
            "D_i E^i_a + epsilon_{abc} A^{b}_i E^i_c",
            SU2,
            r"constraint G_a = \mathscr{D}_i E^i_a",
            r"constraint G_a = {\cal D}_i E^i_a",
        ),
        *ending("refused", "connection terms", SU2, r"constraint G_a = \hat{D}_i E^i_a", r"define X = \bar\nabla^2 h"),
        *ending("warned", "gauge-covariant", SU2, "constraint G_a = D_i E^i_a", r"constraint G_a = \nabla_i E^i_a"),
        *checked(SCALAR, r"\mathcal{D}_i \phi = D_i phi"),
        *checked("indices a, b dimension 2\nfield phi^a\n", r"\mathcal{D}_i \phi^a = D_i phi^a"),
    ],
    "greek_variant": [
        "constant \\varGamma\ncheck \\varGamma = Gamma",
        "constant \\upalpha\ncheck \\upalpha = alpha",
        "constant ϰ, \\digamma\ncheck \\varkappa \\digamma = ϰ ϝ",
        "constant \\kappa\ncheck \\varkappa = kappa",
    ],
    "implied_contraction": checked(
        SCALAR + "field A_i, E^i\n",
        r"(\nabla\phi)^2 = D_i phi D^i phi",
        r"|\nabla \phi|^2 = D_i phi D^i phi",
        r"\left(D_i A_j - D_j A_i\right)^2 = 2 D_i A_j (D^i A^j - D^j A^i)",
        r"E_i^2 + E^2 = 2 E_i E^i",
        r"\phi_{,i}^2 = D_i phi D^i phi",
    )
    + checked("spacetime g_{mu nu}\nfield phi\ndefine X = (\\partial\\phi)^2\n", "X = D_mu phi D^mu phi"),
    "label_letter": [
        "field \\phi, \\pi_\\phi\ncheck {\\phi[f], \\pi_{\\phi}[s]} = f s",
        "constant M_{Pl}, m_e\ndefine H_G = M_{Pl}^2 R\ncheck 2m_eH_G = 2 m_e M_Pl^2 R",
        "field N^i, \\pi^N_i\ncheck {N^i[f_i], \\pi_j^N[s^j]} = f_i s^i",
        "field N, p_N\ntypeset p_N as \\Pi\ncheck \\Pi = p_N",
        "function G_4, F_X\ncheck F_X(R) G_4(R) = G_4(R) F_X(R)",
        *ending("warned", "read as a label", SCALAR, "constraint H_m = p"),
    ],
    "label_name": [
        SCALAR + "constraint H_{\\rm matter} = p\ncheck H_{\\text{matter}} = p",
        SCALAR + "constraint H^{\\mathrm{m}}_i = p D_i phi\ncheck H_j^{\\mathrm{m}} = p D_j phi",
        SCALAR + "define H_{grav} = R\ncheck H_{grav}^2 = R^2",
        "tensor K_{\\perp i}, K_{\\bot\\bot}, u_+, u_-\n"
        "check K_{\\perp j} K_{⊥⊥} u_+ u_- = K_perp_j K_perpperp u_{-} u_plus",
    ],
    "label_upper": [
        MAXWELL + "constraint \\chi^{(2)}_i = E_i\ncheck \\chi_j^{(2)} = E_j",
        FLAT + "field B_{0i}, \\pi^{0i}\ncheck {B_{0i}[f^i], \\pi^{0j}[s_j]} = f^i s_i",
        "field N, \\pi^{\\perp}\ndefine H^{(0)}_\\perp = \\pi^\\perp\ncheck H_\\perp^{(0)} = \\pi^\\perp",
    ],
    "lie": checked(
        "tensor N^i, M^i\n" + SCALAR,
        r"\pounds_{\vec N} h_{ij} = D_i N_j + D_j N_i",
        r"\mathscr{L}_N p = D_i (N^i p)",
        r"L_{\mathbf{N}} \pi^{ij} = D_k (N^k pi^{ij}) - pi^{kj} D_k N^i - pi^{ik} D_k N^j",
        r"[N, M]^i = N^j D_j M^i - M^j D_j N^i",
        r"(\partial_t - \mathcal{L}_N) \phi = dot(phi) - N^i D_i phi",
    ),
    "number_pi": [
        *defined(FLAT + "constant G\n", "X", (r"1/(4\pi G)", "1/(4 PI G)")),
        "constant G\nconstraint H = 8\\pi G \\pi^2/\\sqrt{h} - \\sqrt{h} R\n"
        "check H = 8 PI G pi^i_i pi^j_j/sqrt(h) - sqrt(h) R",
        *checked("field phi, p\n", r"\sin(2 \pi \phi) = \sin(2 \uppi \phi)"),
        "spacetime g_{mu nu}\nconstant G\ndefine k = 8 \\pi G\ncheck k = 8 PI G",
        "spacetime g_{mu nu}\nconstant G\naction S = \\frac{1}{16\\pi G}\\int d^4x \\sqrt{-g} R\n"
        "check 16 PI G S = sqrt(-g) R",
        *ending("warned", "PI for the number", "constant G\n", r"define k = 8\pi G", r"define k = \frac{1}{2\pi}"),
        *ending("warned", "PI for the number", FLAT + "field phi, pi\n", r"define k = 4\pi \phi"),
        *ending("warned", "read as the number", "", r"define k = \sqrt{h} R + \frac{\pi}{2} \sqrt{h}"),
    ],
    "one_dimension": [
        *checked(
            "dimension 1\n" + FLAT + SCALAR,
            r"\phi'' = D^2 phi",
            r"\{\phi(\sigma), p(\sigma')\} = \delta(\sigma - \sigma')",
            r"(p \phi)' = p' \phi + p \phi^\prime",
            r"\{\phi'(x), p(y)\} = \delta'(x - y)",
        ),
        *ending("refused", "write D_i", "dimension 1\n" + SCALAR, r"define X = \phi'"),
    ],
    "over": checked(
        SCALAR,
        r"{1\over2} m = m/2",
        r"\sqrt{m \over 4} = m^{1 \over 2}/2",
        r"\left(m + 1 \over {m \over 3}\right) = 3 + 3/m",
    ),
    "partial_curved": [
        *checked(
            "field A_i, E^i\ntensor N^i\n",
            r"\partial_i E^i = D_i E^i",
            r"\partial_{[i} A_{j]} = D_{[i} A_{j]}",
            r"N^k \partial_k h_{ij} + 2 h_{k(i} \partial_{j)} N^k = 2 D_{(i} N_{j)}",
            r"\partial_i(\sqrt{h} N^i) = sqrt(h) D_i N^i",
        ),
        *ending("refused", "not a tensor", "tensor N^i\n", r"define X = \partial_i N^i", r"define X_i = \partial_i h"),
    ],
    "phase_space_action": [
        POINT + "lagrangian L = -q \\dot p - p^2/2\ncheck HC = p^2/2",
        POINT + "lagrangian L = \\frac12 (p \\dot q - q \\dot p) - p q\ncheck HC = p q",
        "multiplier N\nlagrangian L = \\pi^{ij} \\dot h_{ij} - N \\pi\ncheck pi ≈ 0",
        MAXWELL + "field A_0\nlagrangian L = E^i (\\dot A_i - D_i A_0) - E^2/2\n"
        "check HC = E^2/2 + E^i D_i A_0, piA_0 ≈ 0",
        *ending("refused", "p dot(q) - H", POINT, r"lagrangian L = 2 p \dot q - p^2", r"lagrangian L = q \dot p^2"),
    ],
    "point_argument": [
        *defined(SCALAR, r"X(\vec x)", (r"p(\vec{x}, t) \phi^2(t, \mathbf{x})", "p phi^2")),
        *defined(POINT, "X(t)", (r"\dot q(t)^2", "dot(q)^2")),
        *checked(
            FLAT + SCALAR + "tensor f, s\n",
            r"\{\int d^3x f(x) \phi(x), \int d^3y\, s(y) p(y)\} = \int d^3x\, f(x) s(x)",
        ),
        *ending("refused", "only local", SCALAR, "define X = phi(x) phi(y)"),
    ],
    "point_bracket": [
        *checked(
            MAXWELL,
            r"\{A_i(\vec x), E^j(\vec y)\} = \delta^j_i\, \delta^3(\vec x - \vec y)",
            r"\{A_i(x), D_j E^j(x')\} = -\partial_i \delta(x, x')",
            r"\{A_i(x), D_j E^j(y)\} = \partial^y_i \delta(x - y)",
            r"\{A_i(x), D_j E^j(y)\} = \partial_i \delta(y - x)",
        ),
        *checked(
            GR,
            r"\{h_{ij}(x), \pi^{kl}(y)\} = \delta_{(i}^k \delta_{j)}^l \delta(x, y)",
            r"\{H(x), H(y)\} = H^i(x) \delta_{,i}(x, y) - (x \leftrightarrow y)",
            r"\{H(x), H(y)\} = \left(H^i(x) + H^i(y)\right) \partial_i \delta(x, y)",
            r"\{H_i(x), H(y)\} = H(x) \partial_i \delta(x, y)",
            r"\{H_i(x), H_j(y)\} = H_j(x) \partial_i \delta(x, y) + H_i(y) \partial_j \delta(x, y)",
            r"\{h_{ij}(x), H_k[N^k]\} = 2 D_{(i} N_{j)}(x)",
        ),
    ],
    "prescript": checked(
        "tensor u^i\n",
        r"{}^{(3)}D_i u^i = D_i u^i",
        r"2\,^{(3)}\!\nabla_i u^i = 2 D_i u^i",
        r"^{(3)}\nabla^2 R = D^2 R",
    ),
    "slash": [
        *ending(
            "warned",
            "from left to right",
            POINT + "constant mu\n",
            r"define X = p^2/2\mu",
            "define X = p^2/2 m",
            "define X = 1/2mq^2",
            r"define X = p/m\sqrt{q}",
            r"define X = 1/16\pi m",
        ),
        *defined(
            POINT, "X", ("1/2 m q^2", "m q^2/2"), ("m^2/2 (q + p)", "m^2 (q + p)/2"), (r"1/2\dot q^2", "dot(q)^2/2")
        ),
    ],
    "smearing_style": [
        *checked(
            GR,
            r"\{H(N), H(M)\} = H^i(N D_i M - M D_i N)",
            r"\{H_i(N^i), H(M)\} = H(\mathcal{L}_N M)",
            r"\{\vec{H}[\vec N], \vec{H}[\vec M]\} = \vec{H}[[\vec N, \vec M]]",
            r"\{H(\vec N), H(M)\} = H(\mathcal{L}_{\vec N} M)",
            r"\{H[f], H[s]\} = H^i[f D_i s - (f \leftrightarrow s)]",
        ),
        *ending("warned", "for the vector", GR, r"poisson \{H[\vec N], H[M]\}"),
    ],
    "spacetime_index": [
        *ending(
            "refused",
            "give it as an `action`",
            FLAT + "field phi\n",
            r"lagrangian L = -\nabla_\alpha\phi \nabla^\alpha\phi",
            r"lagrangian L = (\partial\phi)^2",
            "field A_\\mu\ndefine F_{\\mu\\nu} = 2 \\partial_{[\\mu} A_{\\nu]}\n"
            "lagrangian L = F_{\\mu\\nu} F^{\\mu\\nu}",
            r"lagrangian L = \phi_{,\mu} \phi^{,\mu}",
        ),
        *ending("warned", "index of space", FLAT + "field u\nfield v\n", r"lagrangian L = \dot u^2 + (D_\mu v)^2"),
    ],
    "symmetriser_across_factors": checked(
        "tensor u_i, v_i, S_{ij}\n",
        "2 S_{[i|k} u^k v_{|j]} = S_{ik} u^k v_j - S_{jk} u^k v_i",
        "2 u_{(i|} v_k u_{|j)} = 2 u_i u_j v_k",
        r"2 D^{(i\vert} S^{k\vert j)} = D^i S^{kj} + D^j S^{ki}",
        "2 S_{k(i} v_{j)} = S_{ki} v_j + S_{kj} v_i",
    ),
    "time_partial": checked(
        SCALAR,
        r"\partial_0 \phi = dot(phi)",
        r"\partial_{t}^2 \phi = \ddot\phi",
        r"\phi_{,t} + \phi_{,0} = 2 dot(phi)",
        r"\frac{\partial \phi}{\partial t} = dot(phi)",
        r"\frac{d}{dt} (\phi^2) = 2 phi \frac{\mathrm{d}\phi}{\mathrm{d}t}",
    ),
    "trace_laplacian": checked(
        "tensor K_{ij} symmetric\n",
        r"\operatorname{tr}(K^2) = K_{ij} K^{ij}",
        r"\text{Tr}[K \pi] = K_{ij} pi^{ij}",
        r"{\rm tr}\, K = K",
        r"\Delta K = D^2 K",
        r"\triangle K = D^2 K",
    ),
    "traceless_square": ending(
        "refused",
        "for its square write",
        "tensor F_{ij} antisymmetric\ndefine S_{ij} = pi_{ij} - pi h_{ij}/3\n",
        "define X = F^{2}",
        "define X = S^2",
        "define X = F²",
    )
    + ending(
        "warned",
        "which vanishes",
        "tensor F_{ij} antisymmetric\n",
        "define X = F F",
        "check F^2 = 0",
        "define X = F_{ij} F^{ij} - F^2",
        "define X = (F)^2",
    ),
    "trigonometry": [
        *checked(
            POINT,
            r"\cosh^2 q - \sinh^{2}{q} = 1",
            r"\sin 2q = 2 \sin q \cos q",
            r"\{\tan(q), p\} = \sec^2\left(q\right)",
            r"\operatorname{sech}(q)^2 = 1 - \tanh^2 q",
        ),
        *ending("refused", "brackets round the argument", POINT, r"define X = \sin m q"),
        *ending("warned", "brackets round the argument", POINT, r"define X = \sin q p", r"define X = \cos q/2"),
    ],
    "vector_notation": [
        *ending("refused", "D_i E^i", MAXWELL, r"define G = \vec\nabla \cdot \vec E", r"define G = \mathrm{div}\, E"),
        *ending("refused", "E_i E^i", MAXWELL, r"define U = \vec E \cdot \vec E"),
        *checked(MAXWELL, r"\mathbf{E}^2 = E_i E^i"),
    ],
    "velocity_root": [
        POINT + r"lagrangian L = -m \sqrt{1 - \dot{q}^2}" "\ncheck L^2 = m^2 (1 - dot(q)^2)",
        POINT + r"lagrangian L = -m \left(1 - (\partial_t q)^2\right)^{1/2}" "\ncheck L^2 = m^2 (1 - dot(q)^2)",
        POINT + r"lagrangian L = -m \sqrt{1 - \left(\frac{dq}{dt}\right)^2}" "\ncheck L^2 = m^2 (1 - dot(q)^2)",
    ],
    "function_with_arguments": [
        *checked(
            SCALAR + "function V(\\phi), G_4(\\phi, X)\ndefine X = D_i phi D^i phi\n",
            r"V + V' + V_{,\phi\phi}^2 = V(phi) + V'(phi) + V''(phi)^2",
            r"G_4 + G_{4X}(m + 1) + G_{4,X\phi} = G_4(phi, X) + (m + 1) G_4^{(0,1)}(phi, X) + G_4^{(1,1)}(phi, X)",
            r"D_i V = V_\phi D_i \phi",
        ),
        *ending("refused", "is this bracket the argument", SCALAR + "function V(phi)\n", "define X = V(1 + phi)"),
    ],
    "coordinates": [
        *checked(SCALAR, r"\frac{\partial \phi}{\partial x^i} = D_i phi", r"\partial_{x^{i}} \phi = D_i phi"),
        *checked(
            GR,
            r"\{H(x), H(y)\} = H^j(x) \frac{\partial}{\partial x^j} \delta(x,y) - H^j(y) \partial_{y^j} \delta(x,y)",
            r"R^{(3)} h_{ij} + R^{(3)}_{ij} = R h_{ij} + R_{ij}",
        ),
    ],
    "slips": [
        *ending("warned", "its momentum p has weight 0", "", "field phi, p weight 1"),
        *checked("field phi weight 1, p\n", "integral(phi p) = integral(p phi)"),
        *ending("warned", "no momentum is called pi", POINT, "hamiltonian H = pi^2/2"),
        *checked(FLAT + "field A_i, pi^i\n", "pi^2/(4 pi) = pi^i pi_i/(4 PI)"),
        *ending("warned", "vanishes identically", "tensor F_{ij} antisymmetric\n", "constraint C = F_{ij} pi^{ij}"),
        *ending("warned", "constrains nothing", POINT, "constraint C = m - 1"),
        *ending("refused", "did you mean `given`", POINT, "check m = 0 givn m = 0"),
        *ending("refused", "did you mean `classify cases`", POINT, "classify case"),
        *ending("refused", "did you mean `symmetric`", "", "tensor S_{ij} symetric"),
    ],
    "weakly_zero": [
        SCALAR + "constraint C = p \\simeq 0\\,.\ncheck p ≈ 0",
        FLAT + SCALAR + "constraint C \\equiv p \\overset{!}{=} 0, B := \\phi = 0\ncheck p + phi ≈ 0",
        FLAT + SCALAR + "constraint \\begin{align} C &= p \\approx 0 \\\\ B &= \\phi \\sim 0 \\end{align}\n"
        "check p + phi ≈ 0",
        *ending("refused", "`constraint`", SCALAR, r"define C = p \approx 0"),
    ],
}
