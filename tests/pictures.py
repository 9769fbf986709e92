"""Draw the pictures in docs/ again, from the samples. `make pictures` runs this."""

import io

from PIL import Image

from regime.exhibits.render.image.files import matplotlib_style, save_figure
from regime.exhibits.render.image.one_page import A4, draw_page
from regime.report import brief
from tests.browser import driver
from tests.examples import study_of

PORTFOLIO = {
    "sample": "markets",
    "weights": "60,10,30",
    "forecast": "portfolio",
    "driver": "subject",
    "position": "10000000",
    "currency": "USD",
}
PAGES = {
    "regimes": "",
    "forecast": "forecast?" + "&".join(f"{name}={value}" for name, value in PORTFOLIO.items()),
    "watchlist": "watchlist?sample=markets",
}


def save(name, png):
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.save(driver.ROOT / "docs" / f"{name}.png", optimize=True)


def main():
    with driver.server() as address, driver.chromium() as browser:
        visitor = driver.Visitor(browser, address, width=1440, height=900)
        for name, path in PAGES.items():
            visitor.open(path).page.wait_for_selector(".js-plotly-plot")
            save(name, visitor.settle().page.screenshot())
    with matplotlib_style(A4):
        save("brief", save_figure(draw_page(brief.document(study_of(**PORTFOLIO)), False), "png", dpi=100))


if __name__ == "__main__":
    main()
