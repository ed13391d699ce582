"""The page at `/`: the player's floor and camera, with scripts that ask for the data once they have the token."""

import json
from importlib import resources
from string import Template

from fastapi import APIRouter
from fastapi.responses import HTMLResponse, JSONResponse

from planner.problem import Problem
from planner.records import replace
from planner.server import messages
from planner.server.database import Database
from planner.server.drivers import Driver
from planner.server.status import status_of
from planner.views import page
from planner.views.loads import load_outline
from planner.views.scene import unplanned

_WAITING_SHOWN, _FINISHED_SHOWN = 100, 20


def dashboard_routes(driver: Driver, database: Database) -> APIRouter:
    routes = APIRouter(include_in_schema=False)
    html, policy = _page()
    scene = _scene(driver.floor.problem)
    scene["scene"] = page.digest(html + json.dumps(scene))  # an open page loads afresh when this changes

    @routes.api_route("/", methods=["GET", "HEAD"])
    async def get_page() -> HTMLResponse:
        return HTMLResponse(html, headers={"Content-Security-Policy": policy})

    @routes.get("/dashboard/scene")
    async def get_scene() -> JSONResponse:
        return JSONResponse(scene)

    @routes.get("/dashboard/frame", response_model=messages.Frame)
    async def get_frame() -> object:
        now = driver.floor.snapshot()
        waiting = sorted((each for each in now.orders if not each.on_board), key=lambda each: each.state == "queued")
        urgent = [each for each in now.orders if each.on_board] + waiting[:_WAITING_SHOWN]
        return {
            "scene": scene["scene"],
            "status": status_of(now, database, driver.simulated),
            "orders": [*sorted(urgent, key=lambda order: order.number), *database.last_finished(_FINISHED_SHOWN)],
            "robots": now.robots,
            "closed": now.closed,
            "pallets": now.pallets,
        }

    return routes


def _page() -> tuple[str, str]:
    """The page, and the policy that lets it run its one script and speak to this server alone."""
    shared = map(page.template, ("motion.js", "camera.js", "floor.js", "fleet.js", "panel.js"))
    script = "\n".join([_template("session.js"), *shared, *map(_template, ("live.js", "lists.js", "dashboard.js"))])
    html = Template(_template("dashboard.html")).substitute(
        style=page.style() + _template("dashboard.css"), script=script
    )
    return html, (
        f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{page.digest(script)}'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    )


def _scene(problem: Problem) -> dict[str, object]:
    """What never changes."""
    scene = unplanned("", replace(problem, tasks=(), pallets=(), closed=()))
    side, _ = max(load_outline(robot.model, "pallet", scene.radius) for robot in problem.robots)
    return page.scene_data(scene, ()) | {"palletSide": side}


def _template(name: str) -> str:
    return (resources.files("planner.server") / "templates" / name).read_text(encoding="utf-8")
