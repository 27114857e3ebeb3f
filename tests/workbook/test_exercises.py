import numpy as np
import pandas as pd
import pytest

from tslab import DataError
from tslab.workbook import check
from tslab.workbook._exercises import exercises


@pytest.mark.parametrize("name", exercises())
def test_the_answer_passes_and_each_usual_mistake_gets_its_own_hint(name):
    exercise = exercises()[name]
    assert check(name, exercise["answer"]).correct is True
    assert check(name, ...).correct is None
    assert exercise["hint"] in repr(
        check(name, "?" if isinstance(exercise["answer"], str) else 1e99)
    )
    for mistake in exercise["mistakes"]:
        feedback = check(name, mistake["answer"])
        assert feedback.correct is False
        assert mistake["hint"] in repr(feedback)


@pytest.mark.parametrize("answer", [166_100, np.array([166_100.0]), pd.Series([166_100]), "166100"])
def test_one_number_is_read_in_any_wrapping(answer):
    assert check("00.1", answer)


@pytest.mark.parametrize("answer", [[1, 2], "many", {}, print])
def test_anything_else_is_told_what_is_wanted(answer):
    assert "wants one number" in repr(check("00.1", answer))


def test_words_ignore_case_and_spaces():
    assert check("03.2", " Usage ")
    assert "a word in quotes" in repr(check("03.2", 1))


def test_an_unknown_exercise_is_an_error():
    with pytest.raises(DataError, match="Did you mean"):
        check("0.1", 1)
