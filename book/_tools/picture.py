"""Remake the README's picture from the built welcome page."""

from chromium import launch
from pdf import ROOT, SITE

if __name__ == "__main__":
    with launch() as browser:
        page = browser.new_page(
            viewport={"width": 1280, "height": 900}, device_scale_factor=1.5
        )
        page.goto((SITE / "book/index.html").as_uri())
        page.locator(".irs-live").first.screenshot(path=ROOT / ".github/welcome.png")
    print("The picture is .github/welcome.png")
