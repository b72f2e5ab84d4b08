def test_a_comment_reaches_the_other_side_and_changes_nothing(firm):
    firm.staff("manager")
    key = firm.submitted()
    path, before = f"purchase-requests/{key}", firm.requester.get(f"purchase-requests/{key}")["result"]
    firm.manager.post(f"{path}/comments", {"comment": "Why now?"}, 201)
    firm.requester.post(f"{path}/comments", {"comment": "Stock is low."}, 201)
    assert [event["comment"] for event in firm.history(key)[1:]] == ["Why now?", "Stock is low."]
    for reader, writer in (("requester", "manager"), ("manager", "requester")):
        assert [title for title in firm.notices(reader) if "commented" in title] == [
            f"{firm.name(writer)} commented on {before['number']}"
        ]
    assert firm.requester.get(path)["result"] == before
    firm.decide("manager", key)  # commenting is no part in the document


def test_readers_and_outsiders_cannot_comment(firm):
    path = f"purchase-requests/{firm.submitted()}/comments"
    for outsider in (firm.auditor, firm.hire("colleague", "REQUESTER")):
        outsider.post(path, {"comment": "x"}, 403)
    firm.requester.post(path, {"comment": " "}, 422)


def test_a_refused_comment_keeps_its_text(firm):
    response = firm.pages("requester").post(
        f"/purchase-requests/comment/{firm.submitted()}", comment="x" * 2001
    )
    assert (response.status_code, "x" * 2001 in response.text) == (422, True)
