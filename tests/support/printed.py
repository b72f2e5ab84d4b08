from urllib.parse import urlsplit

import pypdfium2
import zxingcpp


class Printed:
    def __init__(self, api, path):
        response = api.get(f"{path}/pdf", None)
        assert response.content_type == "application/pdf", response.text
        self.pages = pypdfium2.PdfDocument(response.data)
        self.text = " ".join(" ".join(page.get_textpage().get_text_range() for page in self.pages).split())

    def scan(self):
        (code,) = zxingcpp.read_barcodes(self.pages[len(self.pages) - 1].render(scale=2).to_pil())
        return urlsplit(code.text).path
