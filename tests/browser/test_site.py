"""The exported site, opened from its files with no network."""

from urllib.parse import unquote

import nbformat
import pytest
from playwright.sync_api import expect

from course_lib.classroom.course import worked_notebooks
from course_lib.classroom.export import export
from course_lib.exercises import find
from tests import small_course

FORMULA_FAULTS = """() => {
    const faults = [...document.querySelectorAll("[data-mjx-error]")].map(e => e.dataset.mjxError);
    const text = document.body.cloneNode(true);
    text.querySelectorAll("mjx-container, pre, code, script, style").forEach(e => e.remove());
    return faults.concat(text.textContent.match(/.{0,30}[$\\\\].{0,30}/g) ?? []);
}"""
FIGURE_FAULTS = """() => [...document.images]
    .filter(i => !i.naturalWidth || /^$|^No description/.test(i.alt))
    .map(i => `a broken or undescribed figure at ${i.src}`)"""
UNFOLD = """document.addEventListener("readystatechange", () => {
    document.querySelectorAll("details").forEach(fold => fold.open = true);
})"""
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
A4_TEXT_WIDTH = 658  # 174 mm in CSS pixels


@pytest.fixture(scope="module", params=[False, True], ids=["worked", "student"])
def site(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site") / "Zum Blättern"
    return export(worked_notebooks(), folder, student=request.param).parent


def visit(page, path):
    page.goto(path.as_uri())
    page.evaluate("window.MathJax?.startup.promise.then(() => null)")


def each(page, selector, name):
    """Return a property of every match. A locator would first load a large script into the page."""
    script = "([selector, name]) => [...document.querySelectorAll(selector)].map(e => e[name])"
    return page.evaluate(script, [selector, name])


def put_on_paper(page):
    # Hidden meanwhile, the page is laid out once and not after each change.
    page.evaluate('document.body.style.display = "none"')
    page.emulate_media(media="print")
    page.set_viewport_size({"width": A4_TEXT_WIDTH, "height": 1000})
    page.evaluate('document.body.style.display = ""')


def test_every_page_is_whole_and_stays_in_its_folder(page, site):
    requests, faults, links, places = [], [], set(), set()
    page.on("request", lambda request: requests.append(request.url))
    page.on("requestfailed", lambda request: faults.append(f"not loaded: {request.url}"))
    page.on("pageerror", lambda error: faults.append(f"script: {error}"))
    page.add_init_script(UNFOLD)
    for path in sorted(site.glob("*.html")):
        page.goto("about:blank")  # or the last page would be laid out twice more
        page.emulate_media(media="screen")
        page.set_viewport_size({"width": 360, "height": 740})
        visit(page, path)
        assert each(page, "details:not([open])", "id") == []
        assert not path.name[0].isdigit() or each(page, "mjx-container", "id")
        found = page.evaluate(FORMULA_FAULTS) + page.evaluate(FIGURE_FAULTS)
        if page.evaluate(OVERFLOW) > 0:
            found.append("wider than a phone")
        put_on_paper(page)
        if page.evaluate(OVERFLOW) > 0:
            found.append("wider than the paper")
        faults += [f"{path.name}: {fault}" for fault in found]
        links.update(map(unquote, each(page, "a[href]", "href")))
        anchors = ["", *(f"#{name}" for name in each(page, "[id]", "id"))]
        places.update(unquote(page.url + anchor) for anchor in anchors)
    assert faults == []
    places.update(unquote(path.as_uri()) for path in site.glob("notebooks/*.ipynb"))
    local = {link.removesuffix("#") for link in links if not link.startswith("https://")}
    assert local - places == set()
    assert all(url.startswith((f"{site.as_uri()}/", "data:")) for url in requests)


def test_search_hints_and_explorers_work_from_the_files(page, site):
    page.goto(f"{(site / 'search.html').as_uri()}?q=antithetic")
    expect(page.locator("ul.search")).to_contain_text("Better simulation")
    visit(page, site / "03_barriers_on_a_tree.html")
    expect(page.locator(".explorer + .cell img")).to_be_visible()
    hint = page.locator("details.hint").nth(1)
    expect(hint.locator("p")).to_be_hidden()
    hint.locator("summary").click()
    expect(hint.locator("p")).to_have_text(find("03.2").hint)


def test_a_faulty_formula_would_be_noticed(page, tmp_path):
    paths = [tmp_path / f"0{number}_faulty.ipynb" for number in range(3)]
    for path, formula in zip(paths, [r"$\nosuchmacro$", r"$\frac{1}$", "$x"], strict=True):
        notebook = small_course.chapter()
        notebook.cells[1].source = formula
        nbformat.write(notebook, path)
    export(paths, tmp_path)
    for path in paths:
        visit(page, path.with_suffix(".html"))
        assert page.evaluate(FORMULA_FAULTS)


def test_a_page_on_disk_names_its_notebook_and_prints_light_and_unfolded(
    page, tmp_path, monkeypatch
):
    export(small_course.install(tmp_path / "course", monkeypatch), tmp_path)
    page.emulate_media(color_scheme="dark")
    visit(page, tmp_path / "00_first.html")
    expect(page.locator("span.download")).to_contain_text("notebooks/00_first.ipynb")
    first, second = page.locator("details.solution").all()
    expect(first.locator("pre").first).to_be_hidden()
    first.locator("summary").click()
    expect(first.locator("pre").first).to_be_visible()

    page.evaluate(
        """addEventListener("beforeprint", () => {
            window.folded = document.querySelectorAll(".solution:not([open])").length;
            window.printedTheme = document.documentElement.dataset.theme;
        })"""
    )
    page.pdf()
    assert page.evaluate("window.folded") == 0
    assert page.evaluate("window.printedTheme") == "light"
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    expect(second.locator("p").first).to_be_hidden()
    expect(first.locator("pre").first).to_be_visible()
