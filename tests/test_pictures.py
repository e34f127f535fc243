from unittest.mock import Mock

from fahr.drawing.pictures import write


def test_a_candidate_stands_right_of_its_confidence_with_its_number_in_order():
    draw = Mock()
    write(draw, (0, 0), "91.5%   ۱۲ در، او")
    assert draw.text.call_args.args[1] == "91.5%   وا ،رد ۱۲"
