"""Clients that keep their connection, and the work that the benchmarks time."""

import http.client
import itertools
import json
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

_prices = itertools.count(1000)


class Client:
    def __init__(self, address, headers):
        self.connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=120)
        self.headers = headers

    def send(self, method, path, body=None, **headers):
        self.connection.request(method, path, body and json.dumps(body), {**self.headers, **headers})
        response = self.connection.getresponse()
        return response.status, response.read()

    def api(self, method, path, body=None):
        status, content = self.send(method, f"/api/v1/{path}", body)
        assert status in (200, 201), (path, status, content[:300])
        return json.loads(content)

    def page(self, path):
        assert self.send("GET", path)[0] == 200, path


def request_body(product=None):
    """No two have the same total, so the search for warnings never ends early at a duplicate."""
    price = next(_prices)
    lines = [
        {"product": product, "description": "Laptop", "quantity": n, "unit_price": price} for n in (1, 2, 3)
    ]
    return {"title": "Benchmark", "lines": lines}


def timed(samples, name, call, *arguments):
    started = time.perf_counter()
    result = call(*arguments)
    samples.setdefault(name, []).append((time.perf_counter() - started) * 1000)
    return result


def cycle(samples, requester, approver, product=None):
    key = timed(samples, "create", requester.api, "POST", "purchase-requests/", request_body(product))["id"]
    timed(samples, "submit", requester.api, "POST", f"purchase-requests/{key}/submit")
    (task,) = timed(samples, "find", approver.api, "GET", f"tasks/?document_id={key}")["result"]
    timed(samples, "approve", approver.api, "POST", f"tasks/{task['id']}/decision", {"decision": "approve"})
    return key


def cycles_at_once(pairs, count, product=None):
    """Cycles a second, and each call's times."""
    samples, started = {}, time.perf_counter()
    with ThreadPoolExecutor(len(pairs)) as pool:
        list(
            pool.map(lambda pair: [cycle(samples, *pair, product) for _ in range(count // len(pairs))], pairs)
        )
    return count / (time.perf_counter() - started), samples


def medians(samples):
    return {name: round(statistics.median(times), 1) for name, times in samples.items()}
