"""The frames' words and numbers, as the delegate is told of them."""

from adapter.delegate import Idiom
from adapter.xml.dialect import Dialect


def idiom_of(dialect: Dialect) -> Idiom:
    return Idiom(
        request="frame",
        join="FedJoin",
        publish="ObjPublish",
        object_name="<ObjName>",
        time="LogicalTime",
        lookahead="Lookahead",
        own_number=dialect.number,
        heard_number=Dialect().number,
    )
