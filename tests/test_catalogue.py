from lxml import etree

from app.foundation.core.paths import WORKFLOWS
from buildtools.catalogue import problems, translations, used_strings


def test_every_string_has_its_indonesian():
    used = used_strings()
    assert {"Access is Denied", "Sign out", "This is required."} <= used  # FAB's, a template's, the code's
    assert problems(used, translations()) == []


def test_the_check_notices_what_is_wrong():
    found = problems({"a", "b %(n)s"}, {"b %(n)s": "b", "c": "c"})
    assert [problem.split(":")[0] for problem in found] == [
        "no longer used",
        "not translated",
        "placeholders differ",
    ]


def test_every_label_in_a_shipped_flow_has_its_indonesian():
    labelled = [
        one
        for path in WORKFLOWS.glob("*.bpmn")
        for one in etree.parse(path).xpath("//*[@name][local-name() != 'lane']")
    ]
    assert len(labelled) > 50
    assert [one.get("id") for one in labelled if not one.get("{urn:paraf:bpmn:1}nameId")] == []
