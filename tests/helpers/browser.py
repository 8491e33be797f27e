"""Drive a page of `nephoscope view` in headless Chromium, as a user would.

    python tests/helpers/browser.py PAGE.html PRODUCTS VARIABLE [FOLDER_FOR_SCREENSHOTS]

Chromium is taken from NEPHOSCOPE_CHROMIUM, or else from PATH.
"""

import os
import re
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path

import netCDF4
import numpy as np
import pyproj

DESKTOP = {"viewport": {"width": 1200, "height": 800}}
PHONE = {
    "viewport": {"width": 390, "height": 740},
    "device_scale_factor": 2,
    "is_mobile": True,
    "has_touch": True,
}
_OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


def find_chromium():
    names = [os.environ.get("NEPHOSCOPE_CHROMIUM"), "chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, filter(None, names))), None)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_OFFLINE)
        yield browser
        browser.close()


@contextmanager
def opened(browser, path, device=DESKTOP):
    """The page, which must log no error and ask for nothing but itself."""
    page, faults, address = browser.new_page(**device), [], Path(path).resolve().as_uri()
    page.on("console", lambda said: said.type == "error" and faults.append(said.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda asked: asked.url != address and faults.append(asked.url))
    try:
        page.goto(address)
        yield page
    finally:
        page.close()
        assert not faults


def wait_for(page, number=None, layer=None):
    """Until the page has drawn what its controls say, or this frame or layer."""
    page.wait_for_function(
        """([number, layer]) => {
            const value = (id) => document.getElementById(id).value;
            const series = document.getElementById("series").selectedIndex;
            const wanted = [series, number ?? value("time"), layer ?? value("layer")];
            return document.body.dataset.shown === [...wanted, value("backdrop")].join("|");
        }""",
        arg=[number, layer],
    )


def slide_to(page, number):
    page.locator("#time").fill(str(number))
    wait_for(page, number)


def drawing(page):
    return page.evaluate("document.getElementById('map').toDataURL()")


def point_at(page, across, down, *, tap=False):
    """Latitude, longitude and the value's text at shares of the canvas; None off the grid."""
    box = page.locator("#map").bounding_box()
    place = round(box["x"] + across * box["width"]), round(box["y"] + down * box["height"])
    (page.touchscreen.tap if tap else page.mouse.move)(*place)
    position, value = page.locator("#position, #value").all_text_contents()
    if not (found := re.fullmatch(r"([\d.]+)°([NS]) ([\d.]+)°([EW])", position)):
        return None
    latitude, longitude = (float(found[i]) * (1 if found[i + 1] in "NE" else -1) for i in (1, 3))
    return latitude, longitude, value


def stored(path, name):
    """Latitudes, longitudes and values, read without Nephoscope."""
    with netCDF4.Dataset(path) as file:
        values = np.ma.filled(file[name][:].astype(float), np.nan)
        if "latitude" in file.variables:
            latitude, longitude = (np.ma.filled(file[n][:]) for n in ("latitude", "longitude"))
            latitude = latitude[:, None] if latitude.ndim == 1 else latitude
            return *np.broadcast_arrays(latitude, longitude), values
        inverse = pyproj.Transformer.from_crs(file["crs"].crs_wkt, "EPSG:4326", always_xy=True)
        longitude, latitude = inverse.transform(*np.meshgrid(file["x"][:], file["y"][:]))
        return np.asarray(latitude), np.asarray(longitude), values


def compare_with_file(page, path, name, *, side=4, tap=False):
    """Check the readout at some points against the file, and return the values that were met."""
    latitudes, longitudes, values = stored(path, name)
    met = []
    for across in np.linspace(0.25, 0.75, side):
        for down in np.linspace(0.2, 0.8, side):
            if not (seen := point_at(page, across, down, tap=tap)):
                continue
            latitude, longitude, text = seen
            with np.errstate(invalid="ignore"):
                apart = np.hypot(latitudes - latitude, (longitudes - longitude + 180) % 360 - 180)
            pixel = np.unravel_index(np.nanargmin(apart), apart.shape)
            assert apart[pixel] < 0.001, f"no pixel has its centre at {seen}"
            if np.isnan(values[pixel]):
                assert text in ("unknown", "no cloud, or unknown", "not determined"), seen
            else:
                number, decimals = re.match(r"(-?\d+\.?(\d*))", text).groups()
                half_a_digit = 0.5001 * 10.0 ** -len(decimals)
                assert abs(float(number) - values[pixel]) <= half_a_digit, (seen, values[pixel])
            met.append(values[pixel])
    assert met, "the pointer never met the grid"
    return met


def main(path, products, name, screenshots=None):
    files = sorted(Path(products).glob("*.nc"))
    with chromium() as browser:
        for label, device in {"desktop": DESKTOP, "phone": PHONE}.items():
            with opened(browser, path, device) as page:
                page.select_option("#layer", name)
                last, drawings, count = int(page.get_attribute("#time", "max")), set(), 0
                for number in (numbers := sorted({0, last // 2, last})):
                    slide_to(page, number)
                    drawings.add(drawing(page))
                    time = re.search(r"\d{4}-\d\d-\d\d [\d:]{8}", page.text_content("#slot"))[0]
                    stamp = re.sub("[-:]", "", time).replace(" ", "T")
                    file = next(file for file in files if file.name.startswith(stamp))
                    count += len(compare_with_file(page, file, name, tap=device is PHONE))
                assert len(drawings) == len(numbers), "the slider did not change the frame"
                if screenshots:
                    page.screenshot(path=Path(screenshots) / f"{label}.png", full_page=True)
            print(f"{label}: no error; {count} values in {len(numbers)} frames equal the files'.")


if __name__ == "__main__":
    main(*sys.argv[1:])
