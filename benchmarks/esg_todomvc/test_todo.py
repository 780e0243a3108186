"""TodoMVC's plain JavaScript application in Chromium, as published or with three seeded faults.

npm pack todomvc@0.1.1 && tar xzf todomvc-0.1.1.tgz
TODOMVC=$PWD/package pytest benchmarks/esg_todomvc
TODOMVC=$PWD/package SEEDED=1 pytest benchmarks/esg_todomvc
"""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

import esg

# Each wraps one of the application's methods. The shortest paths to them are add(blank);
# add, add, add, remove; and add, add, complete all, clear.
FAULTS = """() => {
    const controller = app.Controller.prototype;
    const {addItem, removeItem} = controller;
    controller.addItem = function (title) {
        addItem.call(this, title && !title.trim() ? "-" : title);
    };
    controller.removeItem = function (id) {
        const counter = document.querySelector("#todo-count"), before = counter.innerHTML;
        const stale = document.querySelectorAll("#todo-list li").length >= 3;
        removeItem.call(this, id);
        if (stale) counter.innerHTML = before;
    };
    controller.removeCompletedItems = function () {
        const first = document.querySelector("#todo-list li.completed");
        removeItem.call(this, Number(first.dataset.id));
    };
}"""


class TodoDriver:
    def __init__(self, page):
        self.page = page
        self.items = page.locator("#todo-list li")

    def add(self, title):
        before = self.items.count()
        self.page.fill("#new-todo", title)
        self.page.press("#new-todo", "Enter")
        if self.items.count() == before:
            raise esg.Refused("nothing was added")
        self.title = title

    def complete(self):
        self.click("#todo-list li:not(.completed) .toggle")

    def reopen(self):
        self.click("#todo-list li.completed .toggle")

    def remove(self):
        self.click("#todo-list li:not(.completed) .destroy", hover="#todo-list li:not(.completed)")

    def complete_all(self):
        self.click("#toggle-all:not(:checked)")

    def clear(self):
        self.click("#clear-completed")

    def click(self, selector, hover=None):
        if hover and self.page.locator(hover).count():
            self.page.locator(hover).first.hover(force=True)
        control = self.page.locator(selector).first
        if not control.is_visible():
            raise esg.Refused("the control is not shown")
        control.click(force=True)

    def check_add(self):
        assert self.items.last.locator("label").text_content() == self.title.strip()

    def check(self, event, data):
        assert self.items.count() == data["count"]
        assert self.page.locator("#todo-list li.completed").count() == data["done"]
        assert int(self.page.text_content("#todo-count strong")) == data["count"] - data["done"]

    def after_step(self, step):
        if step.fault:
            self.page.screenshot(path=step.attach("page.png"))


@pytest.fixture(scope="session")
def tab():
    with sync_playwright() as playwright:
        arguments = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=arguments
        )
        page = browser.new_page()
        page.goto(Path(os.environ["TODOMVC"], "examples/vanillajs/index.html").as_uri())
        yield page
        browser.close()


@pytest.fixture
def page(tab):
    tab.evaluate("localStorage.clear()")
    tab.reload()
    if os.environ.get("SEEDED"):
        tab.evaluate(FAULTS)
    return tab


@pytest.mark.esg("todo.esg", chain=True)
def test_todo(sequence, page):
    sequence.run(TodoDriver(page))
