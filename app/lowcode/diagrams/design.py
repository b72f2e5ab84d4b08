"""An extension as it will be built. It is kept beside the code, for the next run to compare with."""

from dataclasses import dataclass, field
from typing import Any, Self

RECORD, LINE, DOCUMENT = "record", "line", "document"
TEXTS = ("text", "email", "longtext")
NOW = "now()"
OWN = "paraf."  # before the key of a built-in table


@dataclass
class Slot:
    """A field, and the column behind it."""

    name: str
    attribute: str
    label: str
    kind: str  # one of TEXTS, or integer, bigint, number, money, flag, day, moment, choice, reference
    size: int = 0  # characters or digits
    places: int = 0
    required: bool = False
    may_be_null: bool = True  # in the database, where older rows may lack what is now required
    unique: bool = False
    default: str | None = None
    choices: list[str] = field(default_factory=list)
    target: str = ""  # a table's `stored` name, or OWN and a key
    key: str = ""  # what the diagram calls a reference's column
    hint: str = ""
    is_secret: bool = False
    is_inherited: bool = False  # a document's own title or total

    @property
    def column(self) -> str:
        return f"{self.attribute}_id" if self.kind == "reference" else self.attribute


@dataclass
class Entity:
    name: str
    stored: str
    model: str
    kind: str
    label: str
    plural: str
    icon: str
    purpose: str = ""
    slots: list[Slot] = field(default_factory=list)
    parent: str = ""  # of a line: the attribute of its reference to it
    together: list[list[str]] = field(default_factory=list)  # attributes that are unique as a group
    prefix: str = ""  # of a document's numbers

    def slot(self, attribute: str) -> Slot:
        return next(one for one in self.slots if one.attribute == attribute)

    def named(self, column: str) -> str:
        return f"{self.name}.{column}"

    @property
    def naming(self) -> list[Slot]:
        """What a row is called by: its name or its first text, or else what it links."""
        texts = [one for one in self.slots if one.kind in TEXTS and not one.is_secret]
        usual = ("name", "nama", "title", "judul", "label", "full_name")
        texts.sort(
            key=lambda one: (
                one.attribute not in usual,
                one.kind == "longtext",
                not one.unique,
                not one.required,
            )
        )
        links = [
            one
            for one in self.slots
            if one.kind == "reference" and one.required and one.target != self.stored
        ]
        return texts[:1] or [one for one in links if one.attribute != self.parent][:2]


@dataclass
class Design:
    name: str
    title: str
    plans: list[str]
    entities: list[Entity] = field(default_factory=list)

    def entity(self, stored: str) -> Entity | None:
        return next((one for one in self.entities if one.stored == stored), None)

    def lines_of(self, parent: Entity) -> Entity | None:
        return next(
            (one for one in self.entities if one.parent and one.slot(one.parent).target == parent.stored),
            None,
        )

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        entities = [
            Entity(**{**one, "slots": [Slot(**slot) for slot in one["slots"]]}) for one in stored["entities"]
        ]
        return cls(stored["name"], stored["title"], stored["plans"], entities)
