"""A project with known faults. Each test is named test_FAULT__VARIANT after its true fault."""

import random
import re
from collections import defaultdict

import pytest

from pytest_reliability.grouping.identity import group, signature

SHOP = """
    import json

    SETTINGS = {"currency": "EUR"}

    class ShopError(Exception):
        pass

    def guarded(action, *arguments):
        try:
            return action(*arguments)
        except Exception as error:
            raise ShopError("operation failed") from error

    def quietly(action, *arguments):
        try:
            return action(*arguments)
        except Exception:
            raise ShopError("operation failed") from None

    def fail(reason):
        raise ShopError(f"refused: {reason}")

    def refund(order):
        fail("refunds are closed")

    def cancel(order):
        fail("already shipped")

    def mean(values):
        return sum(values) / len(values)

    def first(values):
        return values[0]

    def greet(name):
        message = f"cannot greet {name}"
        raise ValueError(message)

    def setting(key):
        return SETTINGS[key]

    def price_of(article):
        return {}[article]

    def load(path):
        with open(path) as file:
            return json.load(file)

    def describe(thing):
        raise TypeError(f"cannot describe {thing!r}")

    def tax(amount):
        return amount * 2

    def gross(amount):
        return amount + tax(amount)

    def slug(text):
        return text.upper()

    def initials(text):
        return text[1]

    def currency():
        return SETTINGS["currency"]

    def even(n):
        return odd(n)

    def odd(n):
        return even(n)

    def checkout():
        return shipping_cost()

    def two_bugs(flag):
        if flag:
            return 1 / 0
        return [][0]

    class Cart:
        def __init__(self):
            self.items = []

        def add(self, item):
            self.items += [item, item]

        @property
        def weight(self):
            return 0

        @property
        def volume(self):
            return 0

    class GiftCart(Cart):
        pass

    def cents(amount):
        return int(amount * 100)

    def pad(text, width):
        return text + " " * width

    def label(text, width):
        return pad(text, width or None).upper()

    def share(total, people):
        return total // people + 1

    def remember(function):
        def recall(*arguments):
            return {}[list(arguments)]
        recall.size = -1
        return recall

    class Size:
        pass

    def largest(sizes):
        return max(sizes)

    class Voucher:
        expiry = None

        def valid(self, now):
            return self.expiry > now

        def stale(self, now):
            return self.expiry > now - 30

    class Field:
        def show(self, value):
            return self.convert(value)

    class Text(Field):
        def convert(self, value):
            return None

    class Email(Text):
        pass

    class Flag(Field):
        def convert(self, value):
            return "no"

    class Result:
        def __init__(self, action):
            self.code, self.exception = 0, None
            try:
                action()
            except Exception as error:
                self.code, self.exception = 1, error
"""
TESTS = """
    import sys, unittest, uuid
    import pytest
    import shop
    from shop import tax as levy

    STATE = []

    def check(actual, expected):
        assert actual == expected

    def test_mean__direct(): shop.mean([])
    def test_mean__wrapped(): shop.guarded(shop.mean, [])
    def test_mean__suppressed(): shop.quietly(shop.mean, [])
    def test_mean__held():
        result = shop.Result(lambda: shop.mean([]))
        assert result.code == 0
    def test_first__wrapped(): shop.guarded(shop.first, [])
    def test_first__suppressed(): shop.quietly(shop.first, ())
    def test_first__held():
        result = shop.Result(lambda: shop.first([]))
        assert result.code == 0
    if sys.version_info >= (3, 11):
        def test_first__group():
            try:
                shop.first([])
            except IndexError as error:
                raise ExceptionGroup("tasks", [error])

    def test_callback__a(): shop.guarded(lambda: 1 / 0)
    def test_othercallback__a(): shop.guarded(lambda: int("x"))
    def local_bug(n): return n / 0
    def test_local__a(): local_bug(1)
    def test_local__b(): local_bug(2)
    def test_refund__a(): shop.refund(1)
    def test_refund__b(): shop.refund(2)
    def test_cancel__a(): shop.cancel(1)
    def test_greet__a(): shop.greet("Ada")
    def test_greet__b(): shop.greet("Grace Hopper")
    def test_zero__a(): shop.two_bugs(True)
    def test_index__a(): shop.two_bugs(False)

    def test_host__a(): shop.setting("host")
    def test_host__b(): assert shop.setting("host") == "example"
    def test_port__a(): shop.setting("port")
    @pytest.mark.parametrize("article", ["apple", "pear", 3])
    def test_prices__a(article): shop.price_of(article)
    def test_file__a(tmp_path): shop.load(tmp_path / "a.json")
    def test_file__b(tmp_path): shop.load(tmp_path / uuid.uuid4().hex)
    def test_describe__a(): shop.describe(object())
    def test_describe__b(): shop.describe(uuid.uuid4())
    def test_cycle__a(): shop.even(1)
    def test_cycle__b(): shop.odd(1)

    def test_shipping__attribute(): shop.shipping_cost()
    def test_shipping__name(): shop.checkout()
    def test_shipping__import(): from shop import shipping_cost
    def test_discount__a(): shop.discount()
    def test_clear__a(): shop.Cart().clear()
    def test_clear__subclass(): shop.GiftCart().clear()
    def test_total__a(): shop.Cart().total()
    def test_rate__a(): shop.tax(1, rate=2)
    def test_rate__b(): shop.tax(2, rate=3)
    def test_region__a(): shop.tax(1, region=2)

    def test_tax__direct(): assert shop.tax(10) == 2
    def test_tax__alias(): assert 2 == round(levy(10))
    def test_tax__variable():
        unrelated = shop.slug("a")
        amount = shop.tax(10)
        assert amount == 2
    def test_tax__helper(): check(shop.tax(10), 2)
    def test_tax__caller(): assert shop.gross(10) == 12
    @pytest.fixture
    def computed(): return shop.tax(10)
    def test_tax__fixture(computed): assert computed == 2
    class TestTax(unittest.TestCase):
        def test_tax__unittest(self): self.assertEqual(shop.tax(10), 2)
    def test_slug__helper(): check(shop.slug("a"), "a")
    def test_slug__raises():
        with pytest.raises(ValueError):
            shop.slug("")
    def test_slug__fail():
        if shop.slug("a") != "a":
            pytest.fail("not lower case")
    def test_initials__a():
        amount = shop.initials("ab")
        assert amount == 2
    def test_weight__a(): assert shop.Cart().weight == 1
    def test_weight__fixture(cart): assert cart.weight == 1
    def test_volume__a():
        cart = shop.Cart()
        assert cart.volume == 1
    def test_add__a():
        cart = shop.Cart()
        cart.add(1)
        assert cart.items == [1]
    @pytest.fixture
    def cart(): return shop.Cart()
    def test_add__fixture(cart):
        cart.add(2)
        assert len(cart.items) == 1

    def test_cents__infinity(): shop.cents(float("inf"))
    def test_cents__nan(): shop.cents(float("nan"))
    @pytest.mark.parametrize("width", [0, None, 1])
    def test_label__a(width): assert shop.label("a", width) == "a"
    def test_share__a(): assert shop.share(4, 2) == 2
    def test_share__b(): assert shop.share(6, 2) == 3
    def test_nobody__a(): assert shop.share(4, 0) == 0
    def test_remember__a(): shop.remember(abs)(1)
    def test_remember__b(): shop.remember(abs)(2)
    def test_remember__size(): assert shop.remember(abs).size == 0
    def test_order__caller(): shop.largest([shop.Size(), shop.Size()])
    def test_order__direct(): assert shop.Size() < shop.Size()
    def test_expiry__valid(): shop.Voucher().valid(1)
    def test_expiry__stale(): shop.Voucher().stale(1.5)
    def test_text__a(field=shop.Text()): assert field.show(1) == "1"
    def test_text__subclass(field=shop.Email()): assert field.show(1) == "1"
    def test_flag__a(field=shop.Flag()): assert field.show(1) == "yes"
    def test_zero_is_no(): assert shop.Flag().show(0) == "no"
    def test_none_is_no(): assert shop.Flag().show(None) == "no"
    def test_false_is_no(): assert shop.Flag().show(False) == "no"

    CLIENT = unittest.TestLoader()
    def test_page__a(): assert CLIENT.errors
    def test_otherpage__a(): assert CLIENT.errors == [1]
    def test_one__a():
        a, b = 1, 2
        assert a == b
    def test_other__a():
        a, b = 1, 2
        assert a == b
    def test_leak(): STATE.append(1)
    def test_leak__a(): assert STATE == []
    def test_leak__b(): assert not STATE

    @pytest.fixture
    def database(): raise OSError("no database")
    def test_database__a(database): pass
    def test_database__b(database): pass
    @pytest.fixture
    def tidy():
        yield
        assert False
    def test_tidy__a(tidy): pass
    def test_tidy__b(tidy): pass
    def test_browser__a(browser): pass
    def test_browser__b(browser): pass
    def test_server__a(server): pass
"""
PROJECT = {"shop.py": SHOP, "tests/test_shop.py": TESTS}


@pytest.fixture(scope="module")
def failures(run_project):
    return run_project(PROJECT)


def true_fault(failure):
    return re.search(r"test_([a-z]+)__", failure.test)[1]


def test_every_test_with_a_fault_is_captured(failures):
    assert {true_fault(f) for f in failures} == set(re.findall(r"test_([a-z]+)__", TESTS))


def test_no_fault_is_split(failures):
    found = defaultdict(set)
    for failure, fault in zip(failures, group(failures), strict=True):
        found[true_fault(failure)].add(fault)
    assert {name: faults for name, faults in found.items() if len(faults) > 1} == {}


def test_no_faults_are_merged(failures):
    found = defaultdict(set)
    for failure, fault in zip(failures, group(failures), strict=True):
        found[fault.id].add(true_fault(failure))
    assert [names for names in found.values() if len(names) > 1] == []


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("mean", ["ZeroDivisionError", "mean", "shop.py"]),
        ("shipping", ["shipping_cost"]),
        ("rate", ["tax", "rate"]),
        ("tax", ["tax"]),
        ("cancel", ["already shipped"]),
        ("browser", ["browser", "not found"]),
    ],
)
def test_titles_name_the_cause(failures, fault, words):
    titles = dict(zip(map(true_fault, failures), group(failures), strict=True))
    assert [word for word in words if word not in titles[fault].title] == []


def test_order_does_not_matter(failures):
    shuffled = random.Random(1).sample(failures, len(failures))
    expected = dict(zip(failures, group(failures), strict=True))
    assert dict(zip(shuffled, group(shuffled), strict=True)) == expected


def test_a_fault_keeps_its_id_when_the_others_are_fixed(failures):
    ids = dict(zip(failures, group(failures), strict=True))
    for name in set(map(true_fault, failures)):
        alone = [failure for failure in failures if true_fault(failure) == name]
        assert [fault.id for fault in group(alone)] == [ids[failure].id for failure in alone]


@pytest.mark.parametrize(
    ("options", "variables"),
    [(["-vv", "--tb=long", "--color=yes"], {"CI": "true"}), (["-q", "--assert=plain"], {})],
)
def test_identity_survives_line_shifts_another_path_and_options(
    failures, run_project, options, variables
):
    shifted = {name: "\n\n\n" + text.replace("\n\n", "\n\n\n") for name, text in PROJECT.items()}
    again = run_project(shifted, *options, **variables)
    assert [fault.id for fault in group(again)] == [fault.id for fault in group(failures)]
    assert list(map(signature, again)) == list(map(signature, failures))
