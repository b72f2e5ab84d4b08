from playwright.sync_api import expect

from tests.browser.test_imports import choose
from tests.support.browsing import press, sees


def test_a_guessed_unit_is_told_and_can_be_changed(firm, screen):
    page = screen.open(firm, "owner", "/imports/?kind=products")
    content = (
        "Nama Produk;Nama Variasi;SKU Induk;SKU;Stok;Berat;Satuan 2;Isi\n;;;;Wajib;Wajib\n"
        "Topi;Biru;TP;TP-B;4;250;lusin;12\nTopi;Merah;TP;;0;300"
    )
    choose(page, "topi.csv", content.encode())
    sees(page, "“Berat (kg)”")
    expect(page.locator("#preview")).to_contain_text("1 lusin = 12 pcs")
    screen.check(page, "import-guesses")
    page.get_by_label("F · Berat").select_option("weight")
    press(page, screen("Check again"))
    sees(page, "“Berat (gram)”")
    press(page, screen("Import %(n)s rows", n=2))
    sees(page, screen("The file is imported."))
    assert [(one["name"], one["weight"]) for one in firm.owner.all("products")] == [
        ("Topi - Biru", "250"),
        ("Topi - Merah", "300"),
    ]
