"""What a user's own model may hand to a site."""

import pytest

import cotakt
from tests.helpers import run_inline, write

FACTORY = {"model": "factory", "stations": {"s": {"input": "b", "time": 1}}}
WAREHOUSE = {
    "model": "warehouse",
    "doors": 1,
    "racks": {"main": {"aisles": 1, "bays": 1}},
    "goods": {"tea": {"stock": 1}},
    "orders": {"o": {"buffer": "b"}},
}


@pytest.mark.parametrize(
    ("taker", "data", "words"),
    [
        (FACTORY, 5, '"giver" has put an item into "b" whose data is 5. Give it a dict'),
        (FACTORY, ["red"], r"whose data is \['red'\]"),
        (FACTORY, {"released": "yes"}, "whose \"released\" is 'yes'.*rename it"),
        (WAREHOUSE, 5, "the data of the item .* is 5. Give a dict"),
    ],
    ids=range(4),
)
def test_data_that_a_site_cannot_use_is_named(tmp_path, taker, data, words):
    with pytest.raises(cotakt.RunFailed, match=words):
        hand_over(tmp_path, taker, data)


def test_a_store_takes_an_item_with_a_list(tmp_path):
    store = FACTORY | {"stations": {}, "stores": {"shelf": {"input": "b"}}}
    assert hand_over(tmp_path, store, ["red"]).buffers["b"].shipped == 1


def hand_over(tmp_path, taker, data):
    model = """
        from cotakt import Item

        def build(federate, data):
            def give():
                yield federate.outbox("b").put(Item("tea", data=data))

            federate.env.process(give())
    """
    write(tmp_path / "tea_giver.py", model)
    giver = {"model": "tea_giver:build", "settings": {"data": data}}
    buffers = {"b": {"from": "giver", "to": "taker", "type": "tea"}}
    return run_inline(tmp_path, {"until": 5, "buffers": buffers, "federates": {"giver": giver, "taker": taker}})
