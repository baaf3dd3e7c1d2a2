import pytest

from stoploc.ui import audience

HERE = {"Host": "127.0.0.1:8501", "Origin": "http://127.0.0.1:8501"}


@pytest.mark.parametrize("address", ["127.0.0.1", "127.0.0.2", "::1", "localhost"])
@pytest.mark.parametrize("host", ["127.0.0.1:8501", "LOCALHOST:8501", "[::1]:8501"])
def test_loopback_is_local(address, host):
    assert audience.is_local(address, {"Host": host, "Origin": f"http://{host}"})


@pytest.mark.parametrize("address", [None, "", "0.0.0.0", "::", "192.0.2.1", "unix:///s", "desk"])
def test_any_other_address_serves_others(address):
    assert not audience.is_local(address, HERE)


@pytest.mark.parametrize(
    "header",
    [
        {"Host": "stops.example"},
        {"Host": "localhost.example"},
        {"Host": "["},
        {"Host": ""},
        {"Origin": "https://stops.example"},
        {"Origin": "null"},
        {"X-Forwarded-For": "127.0.0.1"},
        {"x-forwarded-proto": "https"},
        {"Forwarded": "for=192.0.2.1"},
        {"X-Real-IP": "192.0.2.1"},
        {"Via": "1.1 proxy"},
    ],
)
def test_a_proxy_before_loopback_serves_others(header):
    assert not audience.is_local("127.0.0.1", HERE | header)


@pytest.mark.parametrize(
    "asked, here, elsewhere",
    [
        ("", "local", "never"),
        ("local", "local", "never"),
        ("Visitors", "visitors", "visitors"),
        ("never", "never", "never"),
        ("yes", "never", "never"),
    ],
)
def test_the_operator_decides(monkeypatch, asked, here, elsewhere):
    monkeypatch.setenv("STOPLOC_KEEP", asked)
    for local, expected in ((True, here), (False, elsewhere)):
        monkeypatch.setattr(audience, "is_local", lambda *_, local=local: local)
        assert audience.keep_policy() == expected
