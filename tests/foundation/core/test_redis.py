import signal

import pytest

from app.foundation.core import cache, clock
from app.foundation.web import rate_limit
from config import ConfigError, load_config
from tests.support.firms import Api
from tests.support.queries import counted_queries


@pytest.fixture
def start_of_a_minute():
    with clock.set_to(clock.now().replace(second=0)):
        rate_limit._counters.cache_clear()
        yield


def test_an_ended_sign_in_is_blacklisted_and_redis_is_never_the_truth(application, firm, redis):
    first, second = (Api(application, firm.email("owner")) for _one in range(2))
    first.post("security/logout")
    first.get("me/", 401)
    assert len(redis.client.keys(f"tenant:{firm.id}:ended-sign-in:*")) == 1
    with counted_queries() as statements:
        first.get("me/", 401)
    assert statements == []

    redis.kill()
    second.get("me/")
    second.post("security/logout")
    second.get("me/", 401)
    redis.start()
    for ended in (first, second):
        ended.get("me/", 401)
    assert len(redis.client.keys("*")) == 2


@pytest.mark.usefixtures("start_of_a_minute")
def test_the_rate_limit_is_shared_through_redis_and_holds_without_it(firm, redis, configure):
    other = firm.requester
    configure(requests_per_minute=2)
    for expect in (200, 200, 429):
        rate_limit._counters.cache_clear()  # as if each request reached another process
        firm.owner.get("me/", expect)
    redis.kill()
    for expect in (200, 200, 429):
        other.get("me/", expect)
    with firm.later(minutes=1):
        other.get("me/")


def test_a_redis_that_hangs_is_left_alone_for_a_while(firm, redis, monkeypatch, caplog):
    monkeypatch.setattr(cache, "REST_SECONDS", 600)
    redis.process.send_signal(signal.SIGSTOP)
    for _time in range(3):
        firm.owner.get("me/")
    assert caplog.text.count("Redis is not answering") == 1


@pytest.mark.parametrize("address", ["localhost:6379", "http://localhost", "redis://"])
def test_a_malformed_address_is_named(address):
    with pytest.raises(ConfigError, match="REDIS_URL"):
        load_config({"REDIS_URL": address})
