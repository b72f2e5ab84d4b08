import os
from pathlib import Path

from playwright.sync_api import expect


def press(page, name):
    page.get_by_role("main").get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("main").get_by_role("link", name=name).first.click()


def menu(page, name):
    page.locator("#sidebar").get_by_role("link", name=name).click()


def fill(page, values):
    for label, value in values.items():
        page.get_by_label(label, exact=True).last.fill(value)


def pick(scope, label, typed, option):
    """Chooses from a search-as-you-type field."""
    scope.get_by_role("combobox", name=label).last.press_sequentially(typed)
    scope.locator(".ts-dropdown").get_by_role("option", name=option).click()


def sees(page, text):
    expect(page.get_by_role("main")).to_contain_text(text)


def look(page, name):
    """Checks that the page fits its screen. With SCREENSHOTS set to a folder, saves a picture there."""
    assert page.evaluate("() => document.documentElement.scrollWidth <= innerWidth"), name
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)
