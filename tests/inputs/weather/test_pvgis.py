"""Downloads, against a stand-in for PVGIS on loopback."""

import http.server
import json
import threading
import types

import pytest
import study_plant
from inputs.samples import pvgis_json, sky

from dynsim import InputError, read_results, read_weather, simulate
from dynsim.inputs.weather import pvgis


@pytest.fixture
def server(monkeypatch, tmp_path):
    state = types.SimpleNamespace(status=200, body="", requests=[], first=[], may_answer=threading.Event())
    state.may_answer.set()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            state.requests.append(self.path)
            if state.may_answer.wait(0.3):
                status, headers = state.first.pop(0) if state.first else (state.status, {})
                self.send_response(status)
                for name, value in headers.items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(state.body.encode() if status == state.status and not headers else b"")

        def log_message(self, *arguments):
            pass

    listener = http.server.HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=listener.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("DYNSIM_PVGIS_URL", f"http://127.0.0.1:{listener.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("DYNSIM_CACHE", str(tmp_path))
    state.pauses, state.port = [], listener.server_port
    monkeypatch.setattr(pvgis, "time", types.SimpleNamespace(sleep=state.pauses.append))
    state.stop = lambda: (listener.shutdown(), listener.server_close())
    yield state
    state.stop()


def test_a_year_is_downloaded_once_and_then_works_offline(server):
    server.body = pvgis_json(sky(10))
    first = read_weather("pvgis:37.1,14.6")
    assert first.describe()["dni_kWh_per_m2"] == pytest.approx(sky(10).dni.sum() / 1000)
    assert first.describe()["irradiance_minutes_after_stamp"] == 10
    server.stop()
    assert read_weather("pvgis:37.10, 14.60") == first
    assert len(server.requests) == 1
    assert "lat=37.1&lon=14.6" in server.requests[0]


@pytest.mark.parametrize(
    ("status", "body", "message"),
    [
        (400, json.dumps({"message": "Location over the sea."}), "over the sea.*latitude comes first"),
        (500, "<html>sorry</html>", "HTTP status 500"),
        (200, "<html>log in to the hotel's network</html>", "not a typical year"),
    ],
)
def test_a_failure_is_explained_and_not_cached(server, status, body, message):
    server.status, server.body = status, body
    for _ in range(2):
        with pytest.raises(InputError, match=message):
            read_weather("pvgis:36,20")
    assert len(server.requests) == 2


def test_a_busy_server_is_asked_again_after_longer_and_longer_pauses(server):
    server.body = pvgis_json(sky(10))
    server.first = [(429, {"Retry-After": "2"}), (529, {}), (200, {"Content-Length": "99"})]
    assert read_weather("pvgis:37.1,14.6").describe()["rows"] == 8760
    assert server.pauses == [2, 3, 9]


def test_the_results_keep_the_version_the_database_and_the_years(server, monkeypatch, tmp_path):
    assert pvgis._SERVER.endswith("/v5_3")
    monkeypatch.setenv("DYNSIM_PVGIS_URL", f"http://127.0.0.1:{server.port}/api/v5_3")
    year = json.loads(pvgis_json(sky(10)))
    year["inputs"]["meteo_data"] = {"radiation_db": "PVGIS-SARAH3", "year_min": 2005, "year_max": 2023}
    server.body = json.dumps(year)
    simulate(study_plant.build(), "pvgis:37.1,14.6", days=1, out=tmp_path / "a.h5", compiled=False)
    kept = read_results(tmp_path / "a.h5").weather
    assert server.requests[0].startswith("/api/v5_3/tmy?") and kept["pvgis_version"] == "5.3"
    assert (kept["radiation_database"], kept["database_years"]) == ("PVGIS-SARAH3", [2005, 2023])


def test_a_real_answer_is_cached_and_reads_like_its_file(server, data):
    file = data / "weather" / "piedmont.json"
    server.body = file.read_text("utf-8")
    for _ in range(2):
        assert (
            read_weather("pvgis:45,8").describe()["dni_kWh_per_m2"] == read_weather(file).describe()["dni_kWh_per_m2"]
        )
    assert len(server.requests) == 1


def test_a_server_that_stays_busy(server):
    server.status, server.body = 529, json.dumps({"message": "Site is overloaded"})
    with pytest.raises(InputError, match=r"busy or down \(HTTP status 529, 4 times"):
        read_weather("pvgis:36,20")
    assert len(server.requests) == 4


@pytest.mark.parametrize("value", [None, -9999, "n/a"])
def test_a_year_with_holes_does_not_block_the_site(server, value):
    year = json.loads(pvgis_json(sky(10)))
    for row in year["outputs"]["tmy_hourly"][1000:5000]:
        row["T2m"] = value
    server.body = json.dumps(year)
    with pytest.raises(InputError):
        read_weather("pvgis:37.1,14.6")
    server.body = pvgis_json(sky(10))
    assert read_weather("pvgis:37.1,14.6").describe()["rows"] == 8760


def test_a_tls_failure_is_not_called_offline(server, monkeypatch):
    monkeypatch.setenv("DYNSIM_PVGIS_URL", f"https://127.0.0.1:{server.port}")  # it speaks plain HTTP
    with pytest.raises(InputError, match=r"secure connection to PVGIS failed .*REQUESTS_CA_BUNDLE"):
        read_weather("pvgis:36,20")


def test_nor_is_a_proxy_that_refuses(server, monkeypatch):
    monkeypatch.setenv("DYNSIM_PVGIS_URL", f"https://127.0.0.1:{server.port}")
    monkeypatch.setenv("https_proxy", f"http://127.0.0.1:{server.port}")  # it does not know CONNECT
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.setenv(name, "nothing.invalid")
    with pytest.raises(InputError, match="the proxy did not let"):
        read_weather("pvgis:36,20")


def test_offline(server):
    server.stop()
    with pytest.raises(InputError, match="may be offline"):
        read_weather("pvgis:36,20")


def test_a_server_that_does_not_answer(server, monkeypatch):
    monkeypatch.setattr(pvgis, "_TIMEOUT_SECONDS", 0.1)
    server.may_answer.clear()
    with pytest.raises(InputError, match="did not answer"):
        read_weather("pvgis:36,20")


@pytest.mark.parametrize("source", ["pvgis:Athens", "pvgis:137,20", "pvgis:37,98,23,73"])
def test_a_bad_site_asks_nothing(server, source):
    with pytest.raises(InputError, match="latitude"):
        read_weather(source)
    assert not server.requests
