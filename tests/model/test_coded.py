import pytest

from lyapaudit.coded import CodedModel, Quantity
from lyapaudit.model.coded import find_model
from lyapaudit.model.errors import InputError


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("brokem", "did you mean 'broken'"),
        ("broken", "cannot be loaded from no_such_module:MODEL"),
        ("number", "not a CodedModel"),
    ],
)
def test_a_model_that_cannot_be_had_is_bad_input(site, name, message):
    site("[lyapaudit.models]\nbroken = no_such_module:MODEL\nnumber = math:pi\n", {})
    with pytest.raises(InputError, match=message):
        find_model(name)


@pytest.mark.parametrize("name", ["k", "two words"])
def test_names_are_distinct_identifiers(name):
    with pytest.raises(ValueError, match=name):
        CodedModel(("k",), {name: Quantity(len, len, "by counting")})
