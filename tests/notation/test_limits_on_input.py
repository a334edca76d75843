import pytest

from hamilcar_nb import HamilcarError, Limits, Theory

BASE = "constant a, b, c, d\ntensor w\n"
MACROS = "\\def\\mA{a+a}\n" + "".join(f"\\def\\m{'A' * (n + 1)}{{\\m{'A' * n}+\\m{'A' * n}}}\n" for n in range(1, 40))
CHAIN = "define X0 = w\n" + "".join(f"define X{n + 1} = 1 + X{n}\n" for n in range(120))


@pytest.mark.parametrize(
    ("limit", "text"),
    [
        ("input_size", "#" * 5_000_001),
        ("input_size", MACROS + f"check \\m{'A' * 40} = 0"),
        ("nesting", f"check {'(' * 5000}a{')' * 5000} = a"),
        ("nesting", "check " + "\\sqrt{" * 5000 + "a" + "}" * 5000 + " = a"),
        ("nesting", "check " + "D_i " * 5000 + "w = 0"),
        ("nesting", CHAIN),
        ("exponent", "check a^1000000000 = 0"),
        ("exponent", "check ((a^100)^100)^100 = 0"),
        ("exponent", "define X = (1 + w)^20\ncheck (1 + X)^20 = 0"),
        ("exponent", "define X0 = 1 + w\n" + "".join(f"define X{n + 1} = 1 + X{n} X{n}\n" for n in range(30))),
        ("derivative_order", f"check {' '.join(f'D_{{i{n}}}' for n in range(13))} w = 0"),
        ("derivative_order", "define X0 = w\n" + "".join(f"define X{n + 1} = D_i D^i X{n}\n" for n in range(7))),
        ("rank", "tensor T_{abcdefghijk}"),
        ("digits", f"check {'9' * 100_000} = 0"),
        ("digits", "check 1e999999999 = 0"),
        ("digits", "check ((2^100)^100)^100 = 0"),
        ("terms", "check (a + b + c + d + w)^100 = 0"),
        ("terms", f"check {'(a + b + c + d + w)' * 200} = 0"),
        ("terms", "tensor T_{abcdefghij}\ncheck T_{(abcdefghij)} = 0"),
    ],
    ids=lambda value: value[:24],
)
def test_input_past_a_limit_is_refused_with_the_way_to_raise_it(limit, text):
    with pytest.raises(HamilcarError, match=f"past the limit .* --limit {limit}=N"):
        Theory(BASE + text)


def test_a_limit_can_be_raised_or_lowered():
    assert Theory(BASE, limits=Limits(exponent=500)).check("a^500 = (a^250)^2").holds
    with pytest.raises(HamilcarError, match="past the limit of 2"):
        Theory(BASE, limits=Limits(exponent=2)).check("a^3 = 0")


def test_input_at_the_limits_is_read():
    assert Theory(BASE).check(f"{'(' * 99}a^100{')' * 99} = a^50 a^50").holds


def test_nesting_past_what_python_can_do_is_still_our_error():
    with pytest.raises(HamilcarError, match="nested too deeply"):
        Theory(BASE, limits=Limits(nesting=10**6))[f"{'(' * 5000}a{')' * 5000}"]


def test_a_macro_that_calls_itself_is_refused():
    with pytest.raises(HamilcarError, match="in terms of itself"):
        Theory("\\def\\x{\\y}\n\\def\\y{\\x}\ncheck \\x = 0")


def test_a_limit_is_a_positive_whole_number():
    with pytest.raises(ValueError, match="exponent"):
        Limits(exponent=0)
