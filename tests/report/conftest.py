import pytest

from tests.report import chromium


@pytest.fixture(scope="module")
def browser():
    if chromium.PATH is None:
        pytest.skip("the report was not tested in a browser: install Chromium")
    with chromium.launch() as launched:
        yield launched


@pytest.fixture
def open_report(browser):
    """Opens an output's report. Any console message or request for another file fails the test."""
    context = browser.new_context()
    faults = []

    def opened(output, width=1366, address=""):
        url = (output / "report.html").as_uri()
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 768})
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("request", lambda request: request.url == url or faults.append(request.url))
        page.goto(url + address)
        page.wait_for_selector("body[data-ready]")
        return page

    yield opened
    context.close()
    assert faults == []
