import io

import pyotp
import zxingcpp
from PIL import Image

from tests.support.browsing import fill, follow, press, sees
from tests.support.firms import PASSWORD


def test_two_step_sign_in_from_the_qr_code_on(firm, screen):
    page = screen.open(firm, "manager", "/account/")
    screen.check(page, "account")
    follow(page, screen("Turn on"))
    screen.check(page, "two-step-setup")
    (scanned,) = zxingcpp.read_barcodes(Image.open(io.BytesIO(page.locator(".qr").screenshot())))
    fill(page, {screen("Code"): pyotp.parse_uri(scanned.text).now(), screen("Current password"): PASSWORD})
    press(page, screen("Turn on"))
    recovery_code = page.locator("pre").inner_text().split()[0]
    screen.check(page, "recovery-codes")

    page.context.clear_cookies()
    page.goto("/sign-ins/")
    fill(page, {"Email": firm.email("manager"), "Kata sandi": PASSWORD})
    press(page, "Masuk")
    fill(page, {screen("Code"): recovery_code})
    screen.check(page, "two-step-code")
    press(page, screen("Sign in"))
    sees(page, screen("%(name)s (this one)", name="Chrome · Linux"))
    screen.check(page, "devices")
