import pytest

from tests.frontend.preprocess.support import run


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("a;#pragma pack(1);b;#pragma pack();c", "b"),
        ("#pragma pack(push, 2);a;#pragma pack(push, 16);b;#pragma pack(pop);c;#pragma pack(pop);d", "a c"),
        ("#pragma pack(push, outer, 1);a;#pragma pack(push, 2);b;#pragma pack(pop, outer);c", "a b"),
        ("#pragma pack(push);a;#pragma pack(WIDTH);b;#pragma pack(show);c", "b c"),
        ('#define PACK(x) _Pragma("pack(push, 1)") x _Pragma("pack(pop)");a PACK(b) c', "b"),
        ("#if 0;#pragma pack(1);#endif;a", ""),
    ],
)
def test_pragma_pack_marks_the_text_that_it_covers(lines, expected):
    result = run(lines.replace(";", "\n"))
    assert b" ".join(result.text[start:end] for start, end in result.packed).decode().split() == expected.split()
