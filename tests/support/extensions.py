"""The extensions that every test's installation has: the shipped example, and one made of awkward names."""

from app.factory import create_app
from app.foundation.core.paths import EXAMPLES
from app.lowcode.diagrams.generating import files_for, propose, write
from config import Config

EXAMPLE = EXAMPLES / "expense_claims.dbml"
HOSTILE = """x"); import os #'; DROP TABLE tenants; -- %(a)d {{7*7}} <b>"""
ODD = f"""
Table class [note: \'\'\'{HOSTILE}\'\'\'] {{
  id int [pk]
  name varchar(60) [not null, unique]
  select varchar(80) [default: \'\'\'{HOSTILE}\'\'\', note: \'\'\'{HOSTILE}\'\'\']
  from int [default: 3]
  order decimal(8,3)
  price money
  version bigint
  metadata text
  status enum(new, "in use") [default: 'new']
  npwp varchar(20)
  seenAt timestamp
  lambda date
  is_active boolean
  parent_id int [ref: > class.id]
  user_id int [ref: > users.id]
  supplier_id int [ref: > suppliers.id]
}}
Table table {{
  label varchar(60) [not null]
  shelf int
  indexes {{ (label, shelf) [unique] }}
}}
Ref: class.id <> table.id
"""
BY_HAND = """
from app.foundation.core.errors import invalid_field

from .declarations import TableScreens


class Checked(TableScreens):
    def before_save(self, actor, record, adding):
        super().before_save(actor, record, adding)
        if record.shelf == 13:
            raise invalid_field("shelf", "Not that one.")
"""


def write_extensions(root):
    create_app(Config(root.parent), "k" * 40)  # the diagrams refer to types that this declares
    for name, text in (("expenses", EXAMPLE.read_text()), ("odd", ODD)):
        proposal = propose(text, name, root)
        assert proposal.is_sound, proposal.problems
        write(files_for(proposal, text, root / name, EXAMPLE)[0])
    (root / "odd/custom.py").write_text(BY_HAND)


def claim(firm, *amounts, **fields):
    lines = [{"description": firm.slug, "amount": amount} for amount in amounts]
    return firm.requester.add("ext/expenses/expense_claims", **{"title": firm.slug, "lines": lines, **fields})
