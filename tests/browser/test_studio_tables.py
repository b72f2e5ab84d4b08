"""An analyst mends in the table editor what the checks flag."""

from playwright.sync_api import expect

from tests.browser.test_studio import ready, saved, source
from tests.support.browsing import look
from tests.support.drafts import DIRECTOR_ONLY, Draft
from tests.support.flows import dmn


def test_mending_an_imported_table(firm, screen):
    firm.staff("director")
    imported = (
        dmn([("-", '"manager"'), ("> 100", '"director"')], "PRIORITY")
        .replace("<outputEntry", '<outputEntry expressionLanguage="juel"', 1)
        .replace("</input>", "<inputValues><text>[1..5]</text></inputValues></input>")
        .replace(
            "<decisionTable",
            '<informationRequirement><requiredDecision href="#fee"/></informationRequirement><decisionTable',
        )
        .replace(
            "</definitions>", '<decision id="fee" name="Fee"><literalExpression/></decision></definitions>'
        )
    )
    draft = Draft(firm.analyst, bpmn=DIRECTOR_ONLY, dmn=imported)
    page = ready(screen.open(firm, "analyst", f"/flow-drafts/show/{draft.id}"))
    checks = page.locator("#checks")

    def fill(label, name, text):
        page.get_by_label(screen(label, name=name), exact=True).fill(text)
        page.keyboard.press("Tab")

    checks.get_by_role("button", name="Fee").first.click()
    expect(page.locator("#table-settings")).to_have_text(
        screen("This is not a decision table, so Paraf does not run it.")
    )
    page.locator("#table-choice").select_option("table")
    expect(page.locator("#table")).to_contain_text("director")
    expect(page.get_by_label(screen("Run “%(name)s” first", name="fee"))).to_be_checked()
    look(page, f"table-flagged-{screen.language}")
    page.locator("#table-choice").select_option("fee")
    page.locator("#remove-table").click()
    page.get_by_role("button", name=screen("Read the cells as FEEL")).click()

    fill("%(name)s: allowed values, the most important first", "result", '"director"')
    expect(checks).to_contain_text('"manager"')
    expect(page.get_by_label(screen("%(name)s: if no rule fits", name="result"))).to_be_focused()
    fill("%(name)s: allowed values, the most important first", "result", '"director", "manager"')
    fill("%(name)s: if no rule fits", "result", '"manager"')
    fill("%(name)s: allowed values", "total", "")
    expect(checks).to_contain_text(screen("No problems"))

    page.locator("#add-table").click()
    expect(page.locator("#table")).to_contain_text("result_1")
    page.get_by_label(screen("Run “%(name)s” first", name="table")).check()
    page.locator("#table-choice").select_option("table")
    cell = page.locator("#table td.input-cell[data-element-id]").last
    expect(cell).to_contain_text("100")
    cell.click()
    cell.locator(".cm-content").fill("> 200")
    page.get_by_role("heading", level=1).click()
    expect(checks).to_contain_text(screen("No problems"))
    look(page, f"table-mended-{screen.language}")
    saved(page)
    stored = source(draft, "dmn")
    assert all(part in stored for part in ("&gt; 200", "defaultOutputEntry", 'href="#table"'))
    draft.publish()
