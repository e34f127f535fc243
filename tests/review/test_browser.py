"""The page, in Chromium."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from fahr.document.page import corners

FIRST = "کتابخانه شهر ما در کنار رودخانه است"
SELECTED = "box => box.value.slice(box.selectionStart, box.selectionEnd)"


def press(tab, *keys):
    for key in keys:
        tab.keyboard.press(key)


def box(tab, id):
    return tab.locator(f".line[data-id='{id}'] textarea")


def at(tab, id):
    expect(box(tab, id)).to_be_focused()


def saved(tab):
    expect(tab.locator("#saving")).to_have_text("Saved")


def statuses(client, page=1):
    return [line["status"] for line in client.lines(page)]


@pytest.fixture
def tab(client, new_tab):
    tab = new_tab(client.address)
    at(tab, 1)
    return tab


def test_the_keyboard_is_enough(client, tab):
    press(tab, "Enter", "Tab")
    expect(tab.locator(".current mark")).to_have_text(["پس", "از", "می", "روم"])
    assert box(tab, 2).evaluate(SELECTED) == "پس"
    press(tab, "Tab", "Tab", "ArrowLeft", "Delete", "Shift+Space", "Enter", "Alt+s", "Shift+Enter")
    at(tab, 3)
    saved(tab)
    assert statuses(client) == ["checked", "checked", "skipped", "model"]
    assert client.lines()[1]["text"] == "هر روز پس از مدرسه به آنجا می\u200cروم"

    tab.reload()
    expect(tab.locator(".line.current")).to_be_visible()
    press(tab, "Control+z")
    at(tab, 3)
    press(tab, "Alt+x")
    at(tab, 4)
    saved(tab)
    assert statuses(client) == ["checked", "checked", "model"]
    press(tab, "Control+z")
    at(tab, 3)

    press(tab, "ArrowDown", "Tab", "Tab", "Alt+ArrowDown")
    other = tab.locator("#readings li:not(.note) span").nth(1).inner_text()
    press(tab, "2")
    expect(box(tab, 4)).to_have_value(f"شب آسمان را از {other} بام تماشا کردم")
    press(tab, "Enter")
    at(tab, 5)  # on the next page
    with tab.expect_response("**/api/save"):
        press(tab, "ArrowDown")
    client.until(lambda _: client.ask("start")["place"]["line"] == 6)
    tab.reload()
    at(tab, 6)


def test_the_queue_goes_through_all_pages_and_ends(client, tab):
    press(tab, "Alt+v")
    for id, page in ((7, "2.png"), (2, "1.png"), (4, "1.png"), (1, "1.png"), (3, "1.png")):
        at(tab, id)
        expect(tab.locator("#page-name")).to_contain_text(page)
        press(tab, "Enter")
    expect(tab.locator("#notice")).to_contain_text("Nothing is left")
    assert statuses(client) == ["checked"] * 4


def test_lines_are_joined_and_drawn_on_a_zoomed_scan(client, tab):
    press(tab, "Alt+j")
    expect(tab.locator(".current textarea")).to_have_value(re.compile(f"^{FIRST} هر روز"))
    press(tab, "Control+z")
    expect(tab.locator(".line")).to_have_count(4)
    at(tab, 1)
    press(tab, "Alt+x", "Alt+-", "Alt+n")
    scan = tab.locator("#scan svg").bounding_box()
    assert scan["width"] < 400
    width = client.ask("pages/1")["page"]["size"][0]
    start, _, end, _ = (
        (scan["x"] + x * scan["width"] / width, scan["y"] + y * scan["width"] / width)
        for x, y in corners((60, 55, 1240, 165))
    )
    tab.mouse.move(*start)
    tab.mouse.down()
    tab.mouse.move(*end)
    tab.mouse.up()
    expect(tab.locator(".line textarea").first).to_have_value(re.compile("شهر"))
    saved(tab)
    assert [line["id"] for line in client.lines()] == [11, 2, 3, 4]


def test_a_failed_save_is_shown_and_tried_again_even_after_the_tab_is_gone(client, tab, new_tab):
    file = Path("work/review.sqlite")
    for id, closes in ((1, False), (2, True)):
        file.rename("away")
        box(tab, id).fill("تازه")
        expect(tab.locator("#saving")).to_have_text("Not saved")
        expect(tab.locator("#offline")).to_contain_text("moved or deleted")
        if closes:
            tab.route("**/api/save", lambda route: route.abort())
            tab.close()
            assert client.lines()[1]["text"] != "تازه"
        Path("away").rename(file)
        tab = new_tab(client.address) if closes else tab
        saved(tab)
        assert client.lines()[id - 1]["text"] == "تازه"


def test_two_tabs_never_overwrite_each_other_in_silence(client, tab, new_tab):
    other = new_tab(client.address)
    at(other, 1)
    box(tab, 1).fill("یک")
    saved(tab)
    box(other, 1).fill("دو")
    expect(other.locator("dialog")).to_contain_text("changed in another tab")
    press(other, "Enter")
    assert client.lines()[0]["text"] == "یک"
    other.get_by_role("button", name="This tab").click()
    saved(other)
    assert client.lines()[0]["text"] == "دو"
    press(tab, "Control+z")
    tab.get_by_role("button", name="The other tab").click()
    expect(box(tab, 1)).to_have_value("دو")
    assert client.lines()[0]["text"] == "دو"


def test_texts_and_names_stay_text_and_the_page_speaks_persian(review, new_tab):
    markup = "<img src=x onerror=alert(1)>"
    Path(f"scans/{markup}.png").write_bytes(b"no image")
    with review() as client:
        client.edit(client.lines()[0], text=markup)
        tab = new_tab(client.address)
        expect(tab.locator(".marks").first).to_contain_text(markup)
        tab.get_by_role("button", name="فارسی").click()
        expect(tab.locator("html")).to_have_attribute("dir", "rtl")
        expect(tab.locator("#tally")).to_have_text("۳ از ۸ تأیید شده")
        press(tab, "Alt+g")
        tab.get_by_role("button", name=markup).click()
        expect(tab.locator("#notice")).to_contain_text("خوانده نشد")
        expect(tab.locator("#page-name")).to_contain_text(markup)
        assert not tab.locator("img[src=x]").count()
        assert tab.evaluate("[...document.fonts].some(font => font.status === 'loaded')")
        press(tab, "Alt+o")
        tab.get_by_role("button", name="برای هر صفحه").click()
        expect(tab.locator("#exported")).to_contain_text("۲ صفحه نوشته شد")
        tab.close()


def test_both_languages_have_the_same_texts():
    static = Path(__file__).parents[2] / "fahr/review/static"
    english, persian = (
        re.findall(r"^ +(\w+):", (static / f"text-{code}.js").read_text("utf-8"), re.MULTILINE)
        for code in ("en", "fa")
    )
    assert english == persian != []
