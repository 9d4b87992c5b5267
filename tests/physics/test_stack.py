import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayesmh import InputError
from bayesmh.physics.stack import Layer, parse_stack

MAGNETIC = ("Co", "Co85Ru15")


def test_seeds_and_caps_are_ignored_and_the_inner_metal_is_the_spacer():
    stack = parse_stack("Ta(3.5)/Ru(3.5)/Co(5)/Ru(0.4)/Co(0.8)/Co85Ru15(3)/Ru(3.5)", MAGNETIC)
    assert stack.layers == (Layer("Co", 5, 1), Layer("Co", 0.8, 2), Layer("Co85Ru15", 3, 3))
    assert stack.spacers == {0: "Ru"}
    assert stack.entries[:2] == ("Ta", "Ru") and stack.entries[-1] == "Ru"


@pytest.mark.parametrize(
    ("text", "spacers"),
    [
        ("Co(4)/Co(4)", {}),
        ("Ru(1)/Co(4)/Ru(1)", {}),
        ("Co(4)/SL/Co(4)/Ru(1)/Co(4)", {0: "SL", 1: "Ru"}),
        ("Co(4)/Pt(1)/Ru(1)/Co(4)", {0: "Pt_Ru"}),
        ("[Co(1)/Pt(1)]x3", {0: "Pt", 1: "Pt"}),
        ("[[Co(1)/Pt(1)]x2/Co(2)/Ru(1)]x2", {0: "Pt", 1: "Pt", 2: "Ru", 3: "Pt", 4: "Pt"}),
    ],
)
def test_a_spacer_is_whatever_lies_between_two_magnetic_layers(text, spacers):
    assert parse_stack(text, MAGNETIC).spacers == spacers


def test_the_copies_in_a_repeat_keep_the_number_of_the_first():
    layers = parse_stack("[[Co([1, 2])/Pt(1)]x2/Co(2)/Ru(1)]x2/Co(3)", MAGNETIC).layers
    assert [layer.thickness for layer in layers] == [(1, 2), (1, 2), 2] * 2 + [3]
    assert [layer.number for layer in layers] == [1, 1, 3, 1, 1, 3, 7]


def test_an_antiferromagnet_biases_the_faces_that_it_touches():
    stack = parse_stack("IrMn(5)/Co(1)/Cu(2)/Co(1)/PtMn(5)/Co(1)/Ru(1)/NiO(5)", MAGNETIC)
    assert stack.biased == [(0, False), (1, True), (2, False)]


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
    assert parse_stack(f"Co({written}) / SL / Co(2)", MAGNETIC).layers[0].thickness == thickness


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Ta(3)/Ru(1)", "no magnetic layer"),
        ("[Co(1)/Pt(1)]x101", "202 layers.* limit is 200"),
        ("[[Co(1)/Pt(1)]x50]x999999999", "limit is 200"),
        ("[Co(1)/Pt(1)]x0", "Cannot read a repeat"),
        ("[Co(1)/Pt(1)", "Cannot read a repeat"),
        ("Co(1)/Pt(1)]x2", "Cannot read a repeat"),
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


PIECES = st.sampled_from([*MAGNETIC, "SL", "Ru", *"()/[],. -e4x", "+-", "1e99", "nan", "\n", "٤"])


@given(st.one_of(st.text(), st.lists(PIECES).map("".join)), st.sampled_from(["", "Co(1)/SL/Co("]))
def test_any_text_gives_a_stack_or_our_own_error(text, start):
    try:
        stack = parse_stack(start + text + ")" * bool(start), MAGNETIC)
    except InputError as error:
        assert error.key == "stack"
    else:
        assert stack.layers
