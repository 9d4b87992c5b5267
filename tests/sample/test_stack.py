import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayesmh import InputError
from bayesmh.sample.stack import Layer, parse_stack

MAGNETIC = ("Co", "Co85Ru15")


def test_seeds_and_caps_are_ignored_and_the_inner_metal_is_the_spacer():
    stack = parse_stack("Ta(3.5)/Ru(3.5)/Co(5)/Ru(0.4)/Co(0.8)/Co85Ru15(3)/Ru(3.5)", MAGNETIC)
    assert stack.left == (Layer("Co", 5),)
    assert stack.spacer == "Ru"
    assert stack.right == (Layer("Co", 0.8), Layer("Co85Ru15", 3))


@pytest.mark.parametrize(
    ("written", "thickness"),
    [
        ("4 +- 0.1", "4 +- 0.1"),
        ("4±0.1", "4 +- 0.1"),
        ("4 +/- 0.1 nm", "4 +- 0.1"),
        (" 4nm ", 4),
        ("[3, 5]", (3, 5)),
    ],
)
def test_ways_to_write_a_thickness(written, thickness):
    assert parse_stack(f"Co({written}) / SL / Co(2)", MAGNETIC).left[0].thickness == thickness


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Co(4)/Co(4)", "no spacer"),
        ("Ru(1)/Co(4)/Ru(1)", "no spacer"),
        ("Co(4)/SL/Co(4)/Ru(1)/Co(4)", "2 spacers"),
        ("Co(-4)/SL/Co(4)", "must be positive"),
        ("Co/SL/Co(4)", "needs a thickness"),
        ("Co(4,5)/SL/Co(4)", "decimal point"),
        ("Co85Ru51(4)/SL/Co(4)", "Did you mean 'Co85Ru15'"),
        ("Fe(4)/SL/Co(4)", "Choose from: Co, Co85Ru15"),
        ("Co(4)//Co(4)", "Cannot read the layer"),
    ],
)
def test_a_bad_stack_names_its_fault(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_stack(text, MAGNETIC)


PIECES = st.sampled_from([*MAGNETIC, "SL", "Ru", *"()/[],. -e4", "+-", "1e99", "nan", "\n", "٤"])


@given(st.one_of(st.text(), st.lists(PIECES).map("".join)), st.sampled_from(["", "Co(1)/SL/Co("]))
def test_any_text_gives_a_stack_or_our_own_error(text, start):
    try:
        stack = parse_stack(start + text + ")" * bool(start), MAGNETIC)
    except InputError as error:
        assert error.key == "stack"
    else:
        assert stack.left and stack.right
