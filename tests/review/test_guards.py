"""Nobody is let in. Every request goes to the server that the test has started."""

import http.client
import json

import pytest

from fahr.review.guards import LARGEST_REQUEST
from fahr.review.server import _listening

EDIT = {"edits": [{"id": 1, "revision": 0, "status": "checked", "text": "x"}]}


def test_it_listens_on_the_loopback_address_alone():
    with _listening(None, 0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


def test_requests_need_the_token_the_host_name_and_the_origin(client):
    for path in ("", "static/main.js", "api/pages", "pictures/pages/1", "font/Regular"):
        assert client.request(path).status == 200
        for prefix in ("/", client.prefix[:-2] + "/", client.prefix[:-1] + "x/", "/%D8%A8/"):
            assert client.request(prefix + path).status == 403
    port = client.host.partition(":")[2]
    for headers in (
        {"Host": f"scans.example:{port}"},
        {"Host": f"localhost:{port}"},
        {"Origin": "http://scans.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
    ):
        assert client.request("api/pages", None, headers).status == 403
        assert client.request("api/save", EDIT, headers).status == 403
    assert client.lines()[0]["status"] == "model"
    assert client.request("api/save", EDIT, {"Origin": f"http://{client.host}"}).status == 200


def test_no_request_can_name_a_file(client):
    for path in (
        "static/../api.py",
        "static/..%2fapi.py",
        "font/../x",
        "scans/1.png",
        "review.sqlite",
    ):
        assert client.request(path).status == 404
    assert client.request("pictures/pages/99").status == 400
    assert client.request("api/export", {"format": "../text"}).status == 400


def test_a_large_request_is_refused_unread(client):
    connection = http.client.HTTPConnection(client.host)
    headers = {"Content-Length": str(LARGEST_REQUEST + 1)}
    connection.request("POST", f"{client.prefix}api/save", None, headers)
    assert connection.getresponse().status == 413
    connection.close()


@pytest.mark.parametrize("change", [{"text": "x" * 4001}, {"text": "\ud800"}, {"status": "good"}])
def test_a_bad_edit_is_named(client, change):
    response = client.request("api/save", {"edits": [EDIT["edits"][0] | change]})
    assert response.status == 400
    assert "bad request" in json.loads(response.data)["error"]
