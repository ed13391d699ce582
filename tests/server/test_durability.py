"""An acknowledged order outlives the server's process and a full disk, and is delivered once."""

import resource
import signal
from collections import Counter
from contextlib import closing

import pytest

from onboard.core.errors import InputError
from planner.formats import load
from planner.server.start import Simulated, serve
from tests.programs import mapd
from tests.server.serving import PARCEL, Server, until


def deliveries(server):
    return Counter(each["subject"] for _, each in server.events() if each["state"] == "delivered")


def limit_files(server, size):
    """Writes past this size fail, as on a full disk."""
    resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


def test_orders_survive_a_full_disk_and_a_kill(folder):
    with Server(folder, "--simulate", "--speed", 20, token=None) as server:
        assert (folder / "fleet.db.token").stat().st_mode & 0o777 == 0o600 and server.token not in server.said
        assert server.ask("PUT", "/v1/orders/pallet", {"pickup": [4, 2], "delivery": [8, 2]})[0] == 201
        until(lambda: server.states()["pallet"] == "carrying")
        assert server.ask("DELETE", "/v1/orders/pallet")[0] == 409

        limit_files(server, 0)
        status, refusal = server.ask("PUT", "/v1/orders/refused", PARCEL)
        assert status == 429 and "cannot write" in refusal["detail"]
        assert server.ask("POST", "/v1/pause")[1]["mode"] == "paused"
        limit_files(server, resource.RLIM_INFINITY)
        assert server.ask("POST", "/v1/resume")[0] == 200
        assert server.ask("PUT", "/v1/orders/last", PARCEL)[0] == 201
        earlier, token = server.events(), server.token

    (folder / "fleet.toml").unlink()  # the database has the floor
    with Server(folder, "--simulate", token=None) as server:
        assert server.token == token
        until(lambda: server.states() == {"pallet": "delivered", "last": "delivered"})
        assert deliveries(server) == {"pallet": 1, "last": 1}
        assert server.events()[: len(earlier)] == earlier
        assert server.get("/v1/simulation")["contacts"] == 0
        status = server.get("/v1/status")
        waits = [order["picked_at"] - order["placed_at"] for order in server.get("/v1/orders")["orders"]]
        assert (status["delivered"], status["open"]) == (2, 0) and abs(status["mean_wait"] - sum(waits) / 2) < 1e-6

        with closing(server.open("GET", "/v1/events")):
            server.process.send_signal(signal.SIGTERM)
            assert server.process.wait(30) == 0

    real = mapd("serve", "--port", 0, "--link-port", 0, cwd=folder, timeout=30)
    assert real.returncode == 2 and "the work of simulated robots" in real.stderr


def test_a_start_that_fails_leaves_no_database(folder):
    with pytest.raises(InputError, match="no fault"):
        serve(load(folder / "fleet.toml"), folder / "fleet.db", None, 0, (), Simulated(None, 0, ["bogus"]))
    assert [path.name for path in folder.iterdir()] == ["fleet.toml"]


def test_a_second_server_leaves_the_database_alone(idle):
    second = mapd("serve", "--simulate", "--port", 0, cwd=idle.folder, timeout=30)
    assert second.returncode == 2 and "another `mapd serve`" in second.stderr
