def test_a_product_keeps_every_field(firm):
    firm.owner.add("categories", name="Minuman")
    fields = {
        "sku": "007",
        "barcode": "0899123456789",
        "name": "Kopi",
        "description": "Giling\nhalus",
        "unit": "kg",
        "purchase_price": "13.75",
        "selling_price": "20000",
        "is_taxable": True,
        "stock_quantity": 5,
        "min_stock": 1,
        "max_stock": 9,
        "weight": "0.25",
        "dimensions": {"length": "30", "width": "20", "height": "2.5"},
        "is_active": True,
    }
    product = firm.owner.get(f"products/{firm.owner.add('products', category='minuman', **fields)['id']}")[
        "result"
    ]
    assert {name: product[name] for name in fields} == fields
    assert (product["category"]["name"], product["tax_rate"]) == ("Minuman", "11")
    assert firm.owner.put(f"products/{product['id']}", {"is_taxable": False})["result"]["tax_rate"] == "0"
    assert "max_stock" in firm.owner.put(f"products/{product['id']}", {"min_stock": 10}, 422)["errors"]


def test_a_supplier_keeps_every_field_and_gets_a_free_code(firm):
    firm.owner.add("suppliers", name="Manual", supplier_code="sup-0001")
    fields = {
        "name": "CV A",
        "contact_person": "Ani",
        "address": "Jl. Mawar 1",
        "payment_terms": 14,
        "bank_account": "0012345",
    }
    supplier = firm.owner.add(
        "suppliers", email="Ani@A.co.id", phone="0812 3456 7890", tax_id="01.234.567.4-012.000", **fields
    )
    assert {name: supplier[name] for name in fields} == fields
    normalized = [supplier[name] for name in ("supplier_code", "email", "phone", "tax_id")]
    assert normalized == ["SUP-0002", "ani@a.co.id", "+6281234567890", "0012345674012000"]
