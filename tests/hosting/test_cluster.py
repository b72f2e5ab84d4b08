"""Several nodes, in short. `run.py test --cluster` sends every isolation and race test through them."""

import http.client
import re
import ssl
from contextlib import closing

from tests.support.cluster import cluster
from tests.support.firms import APPROVE, OPERATOR, PASSWORD, Api, ServedFirm, at_once
from tests.support.server import paraf


def scraped(node, token="rahasia"):
    return node.test_client().get("/metrics", headers={"Authorization": f"Bearer {token}"})


def sees_only_its_own(firm):
    return lambda: {one["name"] for _ in range(15) for one in firm.owner.all("suppliers")} == {firm.slug}


def races_have_one_winner(firm):
    firm.hire("second", "APPROVER")
    key = firm.submitted()
    path = f"tasks/{firm.task('manager', key)['id']}/decision"
    answers = at_once(
        *(lambda who=who: who.post(path, APPROVE, None) for who in firm.staff("manager", "second") * 2)
    )
    assert sorted(one.status_code for one in answers) == [200, 409, 409, 409]
    numbers = sorted(one["number"][-1] for one in at_once(*[firm.draft] * 6))
    assert numbers == list("234567")


def a_change_on_one_node_binds_the_other_at_once(firm, nodes):
    owner, requester = (
        Api(node, firm.email(name)) for node, name in zip(nodes, ("owner", "requester"), strict=True)
    )
    for roles, status in ((["REQUESTER"], 200), ([], 403), (["REQUESTER"], 200)):
        owner.put(f"users/{firm.user('requester')['id']}", {"role_codes": roles})
        requester.get("purchase-requests/", status)


def test_two_nodes_and_two_workers_behind_a_pooler_and_a_proxy(external):
    with cluster({**external, "PARAF_METRICS_TOKEN": "rahasia", "PARAF_SECRET_KEY": "k" * 40}) as front:
        assert (
            paraf("operator", "add", OPERATOR, "--password-stdin", env=front.env, stdin=PASSWORD).returncode
            == 0
        )
        firms = at_once(*[lambda: ServedFirm(front)] * 2)
        ids = [firm.owner.add("suppliers", name=firm.slug)["id"] for firm in firms]
        assert at_once(*map(sees_only_its_own, firms * 4)) == [True] * 8
        firms[0].owner.get(f"suppliers/{ids[1]}", 403)
        races_have_one_winner(firms[0])
        a_change_on_one_node_binds_the_other_at_once(firms[0], front.nodes)

        trusting = ssl.create_default_context(cafile=front.certificate)
        trusting.check_hostname = False
        with closing(http.client.HTTPSConnection("127.0.0.1", front.secure_port, context=trusting)) as line:
            line.request("GET", "/login/")
            headers = line.getresponse().headers
        assert "Secure" in headers["Set-Cookie"] and "Strict-Transport-Security" in headers
        assert len(headers["X-Request-ID"]) == 32  # the proxy's

        assert (scraped(front).status_code, scraped(front.nodes[0], "salah").status_code) == (404, 401)
        pages = [scraped(node).text for node in front.nodes]
        listing = r'paraf_requests_total{method="GET",route="/api/v1/suppliers/",status="200"} (\d+)'
        counts = [int(re.search(listing, page)[1]) for page in pages]
        assert (sum(counts), min(counts) > 0) == (120, True)
        assert all(
            line in pages[0] for line in ("paraf_workers 2.0", "paraf_tenants 2.0", "paraf_database_up 1.0")
        )
