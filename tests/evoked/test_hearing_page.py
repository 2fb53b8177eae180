"""A nurse's screen in Chromium, on the real daemon."""

from playwright.sync_api import expect

from tests.support.browser import chromium, page  # noqa: F401
from tests.support.daemon import Daemon


def test_from_the_form_to_the_report_and_the_list(page, tmp_path):  # noqa: F811
    with Daemon(tmp_path, "--simulate", "--speed", 40) as daemon:
        daemon.post("stop")
        for alarm in daemon.get("status")["alarms"]:
            daemon.post(f"alarms/{alarm['id']}/acknowledge")
        page.goto(f"{daemon.url}/hearing")
        page.get_by_label("Name", exact=True).fill("Baby <i>B</i>")
        page.get_by_text("The simulated patient").click()
        page.get_by_label("Right threshold").fill("70")
        page.get_by_role("button", name="Start").click()
        expect(page.locator(".hearing-result strong")).to_have_text("REFER")
        expect(page.locator(".hearing-ear .badge")).to_have_text(["PASS", "REFER"])
        assert daemon.get("status")["state"] == "idle"

        plot = page.locator(".left .abr")
        width = plot.bounding_box()["width"]  # from −2 to 14 ms
        plot.locator("[data-wave=V]").drag_to(plot, target_position={"x": 0.74 * width, "y": 60})
        expect(page.get_by_text("placed by")).to_be_visible()
        moved_ms = float(page.locator(".left").get_by_label("V", exact=True).input_value())
        assert abs(moved_ms - 10) < 0.2

        page.get_by_role("link", name="Report").click()
        expect(page.locator(".report .abr")).to_have_count(2)
        expect(page.locator(".report")).to_contain_text("placed by")
        page.goto(f"{daemon.url}/hearing")
        expect(page.locator("#due")).to_contain_text("Baby <i>B</i>")
