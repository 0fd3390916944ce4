"""Whom the server answers, and what it lets them write."""

import http.client
import importlib.util
import json
import socket

import pytest

from dynsim.editor.folder import LARGEST_UPLOAD


def ask(served, path, method="GET", body=None, **headers):
    connection = http.client.HTTPConnection(served.host, timeout=300)
    try:
        connection.request(method, path, body, {name.replace("_", "-"): value for name, value in headers.items()})
        answer = connection.getresponse()
        return answer.status, answer.read().decode(), answer.headers
    finally:
        connection.close()


def test_every_address_needs_the_token_and_the_own_host_and_origin(served):
    assert served.host.startswith("127.0.0.1:")
    for method, address in (
        ("GET", "/?token={}"),
        ("GET", "/{}/page/main.js"),
        ("GET", "/{}/picture?name=building-heat"),
        ("POST", "/{}/upload?name=sound.csv"),
    ):
        sound = address.format(served.token)
        for wrong in ("", "0" * len(served.token), served.token[:-1], "%C3%A9"):
            assert ask(served, address.format(wrong), method)[0] == 403
        for headers in ({"Origin": "http://elsewhere.example"}, {"Origin": "null"}, {"Host": "elsewhere.example"}):
            assert ask(served, sound, method, **headers)[0] == 403
        assert not (served.folder / "sound.csv").exists()
        status, _, headers = ask(served, sound, method, Origin=f"http://{served.host}")
        assert (status, "script-src 'self';" in headers["content-security-policy"]) == (200, True)
    assert ask(served, f"/{served.token}/page/../server.py")[0] == 404


def test_the_websocket_is_held_to_the_same_rules_and_outlives_bad_requests(served):
    from websockets.exceptions import InvalidStatus
    from websockets.sync.client import connect

    def line(token, origin):
        host, port = served.host.split(":")
        own = socket.create_connection((host, int(port)))
        return connect(f"ws://{served.host}/{token}/line", sock=own, origin=origin, open_timeout=300, max_size=None)

    for token, origin in (("wrong", f"http://{served.host}"), (served.token, "http://elsewhere.example")):
        with pytest.raises(InvalidStatus, match="403"), line(token, origin):
            pass
    (served.folder.parent / "outside.yaml").write_text("blocks: {}")
    with line(served.token, f"http://{served.host}") as page:

        def refusal(command, **arguments):
            page.send(json.dumps({"id": 1, "command": command, "arguments": arguments}))
            return next(reply for reply in map(json.loads, page) if "id" in reply).get("error")

        assert "outside the editor's folder" in refusal("open", name="../outside.yaml")
        assert "no layout or template" in refusal("start_from", name="../outside.yaml")
        assert "no command" in refusal("job")
        assert refusal("undo") == "no plant is open"
        assert refusal("start_from", name=None) is None


def test_uploads_stay_in_the_folder_replace_nothing_and_are_limited(served):
    def upload(name, body=b"1\n", **headers):
        return ask(served, f"/{served.token}/upload?name={name}", "POST", body, **headers)[:2]

    assert [upload("a.csv"), upload("a.csv"), upload("a.csv", b"2\n")] == [
        (200, "a.csv"),
        (200, "a.csv"),
        (200, "a-2.csv"),
    ]
    assert (served.folder / "a.csv").read_bytes() == b"1\n"
    for name in ("../a.csv", "..%5Ca.csv", "blocks.py", ".hidden.csv", "a%00.csv", "", "a" * 300 + ".csv"):
        assert upload(name)[0] == 400, name
    assert upload("large.csv", None, Content_Length=str(LARGEST_UPLOAD + 1))[0] == 413
    assert not list(served.folder.parent.glob("*.csv"))


def test_the_command_says_what_is_wrong_before_it_serves(desk, served, monkeypatch):
    for arguments, cause in (
        (["tht-paralel"], 'did you mean "tht-parallel"'),
        (["--weather", "nowhere.csv"], "no such file"),
        (["nowhere/plant.yaml"], "there is no folder"),
        (["--port", served.host.split(":")[1]], "leave out --port"),
    ):
        done = desk.command("edit", *arguments, "--no-browser")
        assert (done.status, done.out, cause in done.err) == (2, "", True), done.err
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name, *more: None if name == "uvicorn" else find(name, *more)
    )
    assert 'pip install "dynsim[editor]"' in desk.command("edit").err
