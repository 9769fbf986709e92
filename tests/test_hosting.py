import pytest

from regime.cli.dashboard import hosting

HOSTS, ORIGINS = "STREAMLIT_SERVER_ALLOWED_HOSTS", "STREAMLIT_SERVER_CORS_ALLOWED_ORIGINS"


@pytest.mark.parametrize(
    ("given", "changed"),
    [
        ({}, {}),
        (
            {HOSTS: "a.test, b.test"},
            {HOSTS: "a.test b.test 127.0.0.1 localhost", ORIGINS: "https://a.test https://b.test"},
        ),
        ({HOSTS: "*.a.test"}, {HOSTS: "*.a.test 127.0.0.1 localhost"}),
        ({HOSTS: "a.test", ORIGINS: "https://b.test"}, {HOSTS: "a.test 127.0.0.1 localhost"}),
    ],
)
def test_named_hosts_join_the_local_ones_and_become_origins(given, changed):
    assert hosting(given) == changed
