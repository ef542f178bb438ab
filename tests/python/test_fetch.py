"""Downloads, against a server on loopback that replies as the publishers are reported to."""

import hashlib
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

import ine_mirror
from cohorte import open_results
from cohorte.base.errors import CohorteError
from cohorte.reading.download import Patience
from cohorte.reading.fetch import Services, fetch
from support import indicator, read, run, write

TABLE = "\ufeffSexo;Periodo;Total\r\nHombres;2020;1.234\r\n".encode()
REPLY = json.dumps([{"MetaData": [], "Data": [{"Anyo": 2020, "Valor": 5.0}]}]).encode()
LIST = "publisher,table,measure,query\n"


@pytest.fixture
def server(monkeypatch):
    """`replies` maps a path to what it answers in turn; the last is repeated."""
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            own.asked.append(self.path)
            queue = own.replies.get(self.path, [404])
            reply = queue.pop(0) if len(queue) > 1 else queue[0]
            if reply == "silence":
                own.finished.wait(2)
            elif isinstance(reply, int):
                self.send_error(reply)
            elif reply != "reset":
                self.send_response(200)
                self.send_header("Content-Type", "text/plain; charset=ISO-8859-15")
                self.send_header("Content-Length", str(len(TABLE if reply == "cut" else reply)))
                self.end_headers()
                self.wfile.write(TABLE[:-4] if reply == "cut" else reply)

        def log_message(self, *_):
            pass

    own = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    own.asked, own.replies, own.finished, own.pauses = [], {}, threading.Event(), []
    own.address = f"http://127.0.0.1:{own.server_port}"
    threading.Thread(target=own.serve_forever, args=(0.01,), daemon=True).start()
    yield own
    own.finished.set()
    own.shutdown()
    own.server_close()


def get(server, folder, refresh=False, with_ige=False):
    said = []
    services = Services(*(f"{server.address}/{path}" for path in ("files", "api", "ige", "eurostat")))
    fetch(
        folder,
        with_ige,
        refresh,
        services,
        Patience(attempts=3, timeout=0.5, sleep=server.pauses.append),
        said.append,
    )
    return said


@pytest.mark.parametrize(
    "failure",
    [
        503,
        429,
        "reset",
        "cut",
        "silence",
        b"",
        b"<html>Error</html>",
        b'"No existe"',
        '{"status": "Petición en proceso..."}'.encode(),
    ],
)
def test_a_failure_is_retried_and_never_saved(server, tmp_path, failure):
    server.replies["/files/1.csv"] = [failure]
    with pytest.raises(CohorteError, match=r"deaths_ine_1\.csv: .*after 3 attempts"):
        get(server, write(tmp_path, downloads=LIST + "ine,1,deaths,\n"))
    assert [path.name for path in tmp_path.iterdir()] == ["downloads.csv"]
    assert server.pauses == [2, 4]
    server.replies["/files/1.csv"] = [failure, TABLE]
    get(server, tmp_path)
    assert (tmp_path / "deaths_ine_1.csv").read_bytes() == TABLE
    assert hashlib.sha256(TABLE).hexdigest() in (tmp_path / "checksums.csv").read_text()
    assert read(tmp_path).tables[0].frame["value"].to_list() == [1234]


def test_a_missing_table_is_not_retried_and_the_rest_go_on(server, tmp_path):
    server.replies["/files/2.csv"] = [TABLE]
    with pytest.raises(CohorteError, match=r"1 of 2 tables failed[\s\S]*HTTP 404"):
        get(server, write(tmp_path, downloads=LIST + "ine,1,deaths,\nine,2,births,\n"))
    assert server.asked == ["/files/1.csv", "/api/1?tip=AM", "/files/2.csv"]


def test_the_api_is_used_for_a_query_and_the_file_when_it_refuses(server, tmp_path):
    refusal = b'{"status": "No puede mostrarse por restricciones de volumen"}'
    server.replies = {
        "/api/1?tip=AM&nult=5": [REPLY[:20], REPLY],
        "/api/2?tip=AM&nult=5": [refusal],
        "/files/2.csv": [TABLE],
    }
    said = get(server, write(tmp_path, downloads=LIST + "ine,1,deaths,nult=5\nine,2,births,nult=5\n"))
    assert "The query 'nult=5' was refused" in said[1]
    assert [table.source for table in read(tmp_path).tables] == ["deaths_ine_1.json", "births_ine_2.csv"]


def test_files_that_are_here_stay_unless_refreshed(server, tmp_path):
    server.replies["/files/1.csv"] = [TABLE]
    get(server, write(tmp_path, downloads=LIST + "ine,1,deaths,\n"))
    write(tmp_path, tables="file,use\ndeaths_ine_1.csv,shares\n")
    assert "already here" in get(server, tmp_path)[0]
    assert read(tmp_path).tables[0].use == "shares"
    write(tmp_path, deaths_ine_1="edited")
    with pytest.raises(CohorteError, match="differs from what was downloaded"):
        get(server, tmp_path)
    assert len(server.asked) == 1
    get(server, tmp_path, refresh=True)
    assert (tmp_path / "deaths_ine_1.csv").read_bytes() == TABLE


def test_ige_is_fetched_on_request_and_credited(server, tmp_path):
    server.replies["/ige/57/0:2024"] = ['"Tempo","Espazo","DatoN"\n2024,"1501 Arzúa",57\n'.encode("latin-1")]
    assert get(server, write(tmp_path, downloads=LIST + "ige,57,births,0:2024\n")) == []
    assert "IGE has not certified" in get(server, tmp_path, with_ige=True)[-1]
    assert (tmp_path / "galicia" / "births_ige_57.csv").exists()


def test_the_list_cannot_name_another_path(server, tmp_path):
    with pytest.raises(CohorteError, match=r"row 2: '\.\./x' is not a table's number"):
        get(server, write(tmp_path, downloads=LIST + "ine,../x,deaths,\n"))


def test_a_download_over_the_limit_stops(server, tmp_path, monkeypatch):
    server.replies["/files/1.csv"] = [TABLE * 100]
    monkeypatch.setenv("COHORTE_MAX_FILE_BYTES", "1000")
    with pytest.raises(CohorteError, match="over the limit"):
        get(server, write(tmp_path, downloads=LIST + "ine,1,deaths,\n"))


def test_eurostat_is_fetched(server, tmp_path):
    server.replies["/eurostat/demo_r_magec3?format=TSV"] = [b"freq,sex,geo\\TIME_PERIOD\t2020\nA,T,ES\t5 \n"]
    get(server, write(tmp_path, downloads=LIST + "eurostat,demo_r_magec3,deaths,\n"))
    assert read(tmp_path).tables[0].frame["value"].to_list() == [5]


def test_an_earlier_folder_takes_the_current_tables_and_builds_from_2026(server, tmp_path):
    folder = write(tmp_path / "spain", downloads=LIST + "ine,24296,emigration,\nine,7,projection,\n")
    server.replies = ine_mirror.replies() | {"/files/24296.csv": [TABLE], "/files/7.csv": [TABLE]}
    assert "--new-list" in get(server, folder)[-1]
    done = run("fetch", folder, "--mirror", server.address, "--attempts", "1", "--new-list")
    assert done.returncode == 0, done.stderr
    assert "population_ine_56945.csv is about 191 MB" in done.stdout
    assert "ine,7,projection" in (folder / "downloads.csv").read_text()
    checked = run("check", folder).stdout
    assert "No problems. The projection starts on 1 January 2026" in checked, checked[-2000:]
    assert "emigration_ine_24296.csv: tables.csv says to ignore it" in checked
    assert "the last year that can be used" not in checked
    options = ["--set", "horizon_years=3", "--set", "trajectories=0", "--db", tmp_path / "results.duckdb"]
    built = run("build", "--inputs", folder, "--edition", "ine_2026", *options)
    assert built.returncode == 0, built.stderr
    with open_results(tmp_path / "results.duckdb") as results:
        flows = results.mart("migration", scenario="observed", year=2024, area="ES")
        assert flows["immigration"].sum() - flows["emigration"].sum() == pytest.approx(60_000, rel=1e-3)
        assert flows.filter(birthplace="native")["emigration"].sum() == pytest.approx(
            0.161 * 60_000, rel=0.01
        )
        assert indicator(results, "share_foreign_born", "ES")[2026] == pytest.approx(18, abs=0.1)
        assert indicator(results, "internal_in", "15", "observed")[2024] == pytest.approx(50_000 / 52, abs=1)
        assert max(indicator(results, "population", "15")) == 2029
