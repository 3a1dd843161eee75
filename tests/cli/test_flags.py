import pytest

from vnacal.cli.flags import with_flags


@pytest.mark.parametrize(
    ("message", "printed"),
    [
        ("Use `force=True` to replace it.", "Use --force to replace it."),
        (
            "The kit's lines (`model=`), or `push=False`.",
            "The kit's lines (--model), or --no-push.",
        ),
        ('Use `calibration="mtrl"`: it\'s better', "Use --calibration mtrl: it's better"),
        ("'a' needs `ports=(1, 2)`, as 'b' does", "'a' needs --ports 1 2, as 'b' does"),
        ("`push_failed=True` or `undo_push`", "--push-failed or `vnacal push --undo`"),
    ],
)
def test_an_argument_becomes_its_flag(message, printed):
    assert with_flags(message) == printed


@pytest.mark.parametrize(
    "text",
    [
        "Land on 'the `force=True` one'.",
        "runs/`force=True` 2/thru.s2p",
        "`force=True`.s2p: exists",
        "Give `set_condition=`, or `switch_terms: none`, or `offset`.",
    ],
)
def test_users_text_and_what_has_no_flag_are_left_alone(text):
    assert with_flags(text) == text
