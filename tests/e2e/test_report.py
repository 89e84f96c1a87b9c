"""plantveil report and case-study, in a real headless Chromium."""

import base64
import csv
import json
import re
import shutil
import time
import zlib

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

HOSTILE = {
    "name": "</title><script>window.injected = 1</script> {body}",
    "description": "<!-- <img src=x onerror='window.injected = 1'>",
    "outputs": ["=1+1", '</script><b>"flow", é'],
    "inputs": ["@SUM(A1)"],
    "private_names": ["-2+3 <i>&amp;"],
    "units": {"=1+1": "<u>bar</u>"},
}

# For each figure, how many of its canvas's pixels have the colour of one of its series.
SERIES_PIXELS = """
return [...document.querySelectorAll("figure canvas")].map((canvas) => {
  const colours = new Set(Chart.getChart(canvas).data.datasets.map((set) => set.borderColor));
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const wanted = new Set([...colours].map((colour) => parseInt(colour.slice(1), 16)));
  let count = 0;
  for (let i = 0; i < data.length; i += 4) {
    count += wanted.has((data[i] << 16) | (data[i + 1] << 8) | data[i + 2]);
  }
  return count;
});
"""


@pytest.fixture(scope="module")
def browser(module_cli):
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.fail("install chromium and chromium-driver, or run ./dev test")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    # Containers have no user namespaces for the sandbox. The browser opens only our own files.
    for flag in ("headless=new", "no-sandbox", "disable-dev-shm-usage", "disable-gpu"):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
    options.add_experimental_option("prefs", {"download.default_directory": str(module_cli.folder)})
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


def make_report(cli, model, name, *design):
    cli("design", model, *design, "-o", f"{name}.json")
    cli("report", f"{name}.json", "--fault", 2, "--steps", 20_000, "-o", f"{name}.html")
    return cli.folder / f"{name}.html"


@pytest.fixture(scope="module")
def reactor(module_cli, examples):
    return make_report(module_cli, examples / "reactor.json", "reactor")


@pytest.fixture(scope="module")
def hostile(module_cli, examples):
    """Windowed noise on an integrating plant, whose names would be code if they were not text."""
    model = json.loads((examples / "reactor.json").read_text()) | HOSTILE
    model["A"][0][0] = 1
    del model["fault_state"], model["fault_output"]
    (module_cli.folder / "model.json").write_text(json.dumps(model))
    return make_report(module_cli, "model.json", "hostile", "--method", "window", "--horizon", 8)


@pytest.fixture(scope="module")
def audited(module_cli, cases):
    shutil.copy(cases / "bias.csv", module_cli.folder)
    module_cli("fit", cases / "base.csv", "--private", "rate", "-o", "fitted.json")
    module_cli("design", "fitted.json", "-o", "audited.json")
    data = ["--steps", 2000, "--data", "bias.csv"]
    module_cli("report", "audited.json", *data, "--no-trade-off", "-o", "audited.html")
    return module_cli.folder / "audited.html"


@pytest.fixture(scope="module")
def case_study(module_cli, examples):
    module_cli("case-study", examples / "reactor.json", "-o", "case-study.html")
    return module_cli.folder / "case-study.html"


def visit(browser, path, width=1200):
    metrics = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": width < 500}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.get("about:blank")
    browser.get_log("performance")
    browser.get(path.as_uri())


def texts(element, selector):
    return [found.text for found in element.find_elements(By.CSS_SELECTOR, selector)]


def download(browser, folder, figure):
    path = folder / f"{figure}.csv"
    path.unlink(missing_ok=True)
    browser.find_element(By.CSS_SELECTOR, f"#{figure} a[download]").click()
    deadline = time.monotonic() + 30
    while not (path.exists() and path.stat().st_size) and time.monotonic() < deadline:
        time.sleep(0.05)
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("width", [1200, 360])
@pytest.mark.parametrize(
    ("page", "charts"), [("reactor", 11), ("hostile", 11), ("audited", 8), ("case_study", 9)]
)
def test_every_chart_is_drawn_with_no_error_and_no_request(browser, request, page, charts, width):
    path = request.getfixturevalue(page)
    visit(browser, path, width)
    pixels = browser.execute_script(SERIES_PIXELS)
    assert len(pixels) == charts
    assert min(pixels) > 500
    for figure in browser.find_elements(By.TAG_NAME, "figure"):
        assert texts(figure, ".legend button")
        assert figure.find_element(By.CSS_SELECTOR, "a[download]").get_attribute("href")

    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    sent = [event for event in events if event["method"] == "Network.requestWillBeSent"]
    assert {event["params"]["request"]["url"] for event in sent} - {"data:,"} == {path.as_uri()}
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width
    assert not re.search(r"\b(nan|inf|null|undefined)\b", texts(browser, "body")[0], re.IGNORECASE)


def test_it_opens_with_a_verdict_and_the_assessed_figures(browser, module_cli, reactor):
    visit(browser, reactor)
    verdict, price, detection, survival = texts(browser, ".opening p")
    summary = module_cli.json("assess", "reactor.json", "--fault", 2, "--steps", 1000)
    assert verdict.startswith("s1 is not hidden")
    assert f"{100 * summary['eavesdropper_r2']['masked']:.3g}%" in verdict
    assert "from 1% to 3%" in price
    assert "of size 2" in detection
    for stage in ("onset", "settled"):
        assert f"{100 * summary[f'detection_rate_{stage}']['masked']:.3g}%" in detection
    assert f"{100 * summary['survival']['y1']['share']:.3g}% survives" in survival


def test_with_logs_it_opens_with_what_they_show(browser, module_cli, audited):
    visit(browser, audited)
    data = ["--steps", 2000, "--data", "bias.csv"]
    audit = module_cli.json("assess", "audited.json", *data)["audit"]
    r2 = audit["privacy"][0]["best_r2"]["masked"]["value"]
    rates = [audit[rows]["masked"]["value"] for rows in ("false_alarms", "detection")]
    assert f"recovers {r2:.0%}" in texts(browser, ".opening p")[0]
    assert texts(browser, ".tiles strong")[:3] == [f"{r2:.0%}", *(f"{100 * x:.3g}%" for x in rates)]
    assert all("on your logs" in label for label in texts(browser, ".tiles dt"))

    _, *rows = download(browser, module_cli.folder, "audit-timeline")
    assert [int(x) for label, x, _ in rows if label.startswith("Labelled")] == [301, 600]
    events = audit["logs"][0]["events"]["masked"]
    drawn = [int(x) for label, x, _ in rows if label.startswith("Masked")]
    assert drawn == [event[end] for event in events for end in ("first", "last")]


def test_a_download_has_the_charts_numbers(browser, module_cli, reactor):
    visit(browser, reactor)
    header, *rows = download(browser, module_cli.folder, "detection-at-onset")
    summary = module_cli.json("assess", "reactor.json", "--fault", 2, "--steps", 1000)
    curve = summary["faults"][0]["onset"]["masked"]["rate_by_size"]
    assert header[0] == "series"
    assert len(header) == 3
    masked = [(float(x), float(y)) for label, x, y in rows if label == "Masked"]
    assert masked == list(zip(curve["size"], curve["rate"], strict=True))


def test_hovering_shows_the_values(browser, reactor):
    visit(browser, reactor)
    canvas = browser.find_element(By.CSS_SELECTOR, "#false-alarms-by-step canvas")
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", canvas)
    ActionChains(browser).move_to_element(canvas).pause(0.5).perform()
    script = "return Chart.getChart(arguments[0]).tooltip.body.flatMap((item) => item.lines)"
    assert {"Masked, exact: 3%", "Without masking: 1%"} <= set(
        browser.execute_script(script, canvas)
    )


def test_names_stay_text_in_the_page_and_in_the_csv(browser, module_cli, hostile):
    visit(browser, hostile)
    assert browser.execute_script("return window.injected") is None
    assert not browser.find_elements(By.CSS_SELECTOR, "b, u, img, p i")
    assert HOSTILE["name"] in browser.title
    assert HOSTILE["name"] in texts(browser, "h1")[0]
    assert HOSTILE["private_names"][0] in texts(browser, ".opening p")[0]

    menu = Select(browser.find_element(By.CSS_SELECTOR, "#sent-signals select"))
    for index, name in enumerate(HOSTILE["outputs"] + HOSTILE["inputs"]):
        menu.select_by_index(index)
        assert texts(browser, "#sent-signals .legend button") == [f"Raw {name}", f"Masked {name}"]
        header, *rows = download(browser, module_cli.folder, "sent-signals")
        assert header[2].removeprefix("'").startswith(name)
        assert not [cell for cell in header + [row[0] for row in rows] if cell[0] in "=+-@"]


def test_a_choice_of_fault_is_followed_by_every_chart_of_its_section(browser, hostile):
    visit(browser, hostile)
    menus = [Select(menu) for menu in browser.find_elements(By.CSS_SELECTOR, "#detection select")]
    menus[0].select_by_index(1)
    assert [menu.first_selected_option.text for menu in menus] == [HOSTILE["outputs"][1]] * 4


def test_it_prints_every_chart_on_a_few_pages(browser, reactor):
    visit(browser, reactor)
    pdf = base64.b64decode(browser.print_page())
    assert 2 <= len(re.findall(rb"/Type /Page\b", pdf)) <= 7
    # Charts are printed as vectors, and theirs are the only lines with many corners.
    streams = re.findall(rb"/FlateDecode[^>]*>> stream\n(.*?)\nendstream", pdf, re.DOTALL)
    drawing = b"".join(zlib.decompress(stream) for stream in streams)
    assert len(re.findall(rb"\n[\d.]+ [\d.]+ m\n(?:[\d.]+ [\d.]+ l\n){5,}S", drawing)) >= 2 * 11


def test_the_licence_of_chart_js_goes_with_it(reactor):
    html = reactor.read_text()
    assert "Chart.js Contributors" in html
    assert "Permission is hereby granted" in html
