"""Drives the report in headless Chromium."""

import os
import shutil
import sys

from sandbox import AWKWARD, EXAMPLES, TEA, Sandbox
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

FIXTURES = EXAMPLES.parent / "coala-cli/tests/fixtures"
FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"


class Report(Sandbox):
    @classmethod
    def setUpClass(cls):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        # Chromium's sandbox does not run as root.
        for flag in [*FLAGS.split(), "--disable-component-update", *["--no-sandbox"] * (os.geteuid() == 0)]:
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        cls.browser = webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))
        cls.addClassCleanup(cls.browser.quit)

    def open(self, name, width=1400, scheme="light"):
        metrics = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        media = {"features": [{"name": "prefers-color-scheme", "value": scheme}]}
        self.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", media)
        self.browser.get((self.folder / name).as_uri())

    def tearDown(self):
        self.assertEqual(self.browser.get_log("browser"), [])
        self.assertEqual(self.browser.execute_script("return performance.getEntriesByType('resource')"), [])

    def find(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        return [element.get_attribute("textContent") for element in self.find(selector)]

    def test_the_stepper_agrees_with_coala_run(self):
        stats = self.coala("learn", EXAMPLES / "cloudops.pnml")
        self.open("coala-out/report.html")
        self.assertEqual(
            self.texts(".tile strong"), [f"{stats['components']} components", "proved", f"{stats['tests']:,} tests"]
        )
        self.assertEqual((len(self.find(".card")), len(self.find("#curve .series"))), (stats["components"], 1))
        trace, start = [], self.texts("#enabled button")
        for step in range(15):
            enabled = self.texts("#enabled button")
            self.assertEqual(enabled, self.coala("run", "coala-out/model.json", *trace)["enabled"])
            self.assertEqual(len(self.find("#refused li:has(a)")), 29 - len(enabled))
            trace.append(enabled[step * 7 % len(enabled)])
            self.find("#enabled button")[enabled.index(trace[-1])].click()
            self.assertTrue(self.find(".card.moved"))
        self.find("#back")[0].click()
        self.assertEqual(self.texts("#enabled button"), enabled)
        self.find("#restart")[0].click()
        self.assertEqual(self.texts("#enabled button"), start)

    def test_names_stay_text(self):
        self.write_awkward()
        self.coala("convert", "awkward.json", "page.html")
        self.open("page.html")
        self.assertEqual(self.texts("#enabled button"), [AWKWARD[0], AWKWARD[2]])
        self.find("#enabled button")[1].click()
        self.assertEqual(self.texts(".value"), ["3"])
        self.assertEqual((self.find("img"), self.browser.execute_script("return window.hacked")), ([], None))

    def test_a_mealy_machine_shows_its_outputs(self):
        (self.folder / "tea.dot").write_text(TEA)
        self.coala("convert", "tea.dot", "page.html")
        self.open("page.html")
        self.find("#enabled button")[0].click()
        self.assertEqual(
            (self.texts("#enabled button"), self.texts(".state.now text")), (["coin/ok", "push/tea"], ["coin"])
        )

    def test_a_hundred_components_fit_a_narrow_dark_screen(self):
        self.coala("generate", "random", "ring", 100, "-o", "page.html")
        self.open("page.html", width=380, scheme="dark")
        self.assertEqual(len(self.find(".card svg")), 100)
        self.assertLessEqual(self.browser.execute_script("return document.documentElement.scrollWidth"), 380)
        self.assertEqual(self.find("body")[0].value_of_css_property("background-color"), "rgba(18, 22, 29, 1)")
        self.find("#enabled button")[0].click()
        self.assertTrue(self.find(".card.moved"))

    def test_rules_show_their_variables_the_rule_that_fired_and_the_bound(self):
        self.coala("learn", "--black-box", FIXTURES / "model-1.rules")
        self.open("coala-out/report.html")
        self.assertEqual((len(self.find(".variable")), self.texts(".tile strong")[1]), (9, "tested"))
        self.assertIn("Error bound", self.texts(".tile p"))
        for label in "freeze / ok", "clear / OperationalError":
            self.find("#enabled button")[self.texts("#enabled button").index(label)].click()
        self.assertIn("frozen = yes", self.texts(".variable summary"))
        self.assertEqual((self.texts("#cards h3")[0], self.texts(".state.now text")[0]), ("frozen", "yes"))
        self.assertIn("OperationalError", self.texts("#steps li")[-1])

    def test_a_move_may_look_at_another_variable(self):
        self.coala("convert", FIXTURES / "guarded-1.rules", "page.html")
        self.open("page.html")
        for label in "begin_a / ok", "write_b / ok", "write_a / stale", "write_b / ok":
            self.find("#enabled button")[self.texts("#enabled button").index(label)].click()
        self.assertIn("write_c / full", self.texts("#enabled button"))

    def test_tables_show_their_rows_and_the_stepper_takes_values(self):
        self.coala("convert", FIXTURES / "notes-2.rules", "page.html")
        self.open("page.html")
        (note,) = self.find("input[name=note]")
        note.clear()
        note.send_keys("<img/src=x>")
        for label in "login user1 / token token1", "write token1 <img/src=x> / ok", "read token1 / [<img/src=x>]":
            self.find("#enabled button")[self.texts("#enabled button").index(label)].click()
        self.assertEqual(
            (self.texts(".variable td"), self.find("img")), (["token1", "user1", "user1", "<img/src=x>"], [])
        )
        self.find("#restart")[0].click()
        self.assertEqual(self.texts(".variable td"), [])

    def test_a_variable_with_data_has_a_diagram_and_long_lines_wrap(self):
        rules = f'coala-rules 2 outputs\nvar door: shut | open = shut\npush:\n  "{"far " * 200}"\n    door = open\n'
        (self.folder / "door.rules").write_text(rules)
        self.coala("convert", "door.rules", "page.html")
        self.open("page.html", width=900)
        self.find("#enabled button")[0].click()
        self.assertEqual((self.texts(".state.now text"), self.texts(".label text")), (["open"], ["push"]))
        self.assertLessEqual(self.browser.execute_script("return document.documentElement.scrollWidth"), 900)

    def test_the_stepper_keeps_its_buttons_still_and_refuses_values_outside_the_model(self):
        rules = (FIXTURES / "shop-3.rules").read_text().replace("parameter name: text", "parameter name: 1..9")
        (self.folder / "shop.rules").write_text(rules.replace("vary name", ""))
        self.coala("convert", "shop.rules", "page.html")
        self.open("page.html")
        places = [button.rect for button in self.find("#enabled button")]
        for _ in range(2):
            self.find("#enabled button")[0].click()
        self.assertEqual([button.rect for button in self.find("#enabled button")], places)
        self.assertEqual(self.find("input[name=item]")[0].get_attribute("value"), "item2")
        self.find("#restart")[0].click()
        self.assertEqual(self.find("input[name=item]")[0].get_attribute("value"), "item1")
        self.assertIn("/ 404", "".join(self.texts("#enabled button.refused")))
        self.assertNotIn("/ 404", "".join(self.texts("#enabled button:not(.refused)")))
        self.find("input[name=name]")[0].send_keys("99")
        self.assertIn("name must be from 1 to 9", "".join(self.texts("#enabled button:disabled")))

    def test_a_surprise_is_explained_and_can_be_replayed(self):
        [surprise] = self.coala("learn", "--cmd", f"{sys.executable} {EXAMPLES / 'refunds.py'}")["surprises"]
        self.open("coala-out/report.html")
        self.assertIn("suspected bug", self.texts("#surprises")[0])
        self.find(".replay")[0].click()
        steps = [f"{line}: {reply}" for line, reply in zip(surprise["trace"], surprise["outputs"], strict=True)]
        self.assertEqual(self.texts("#steps summary"), steps)
        self.assertEqual(self.texts("#steps .guilty summary"), [steps[surprise["guilty"]]])
        self.assertEqual(self.texts("td.changed"), ["paid"])

    def test_each_verdict_is_explained(self):
        notes, net = FIXTURES / "notes-2.rules", EXAMPLES / "cloudops.pnml"
        (self.folder / "runs.csv").write_text("run,input,output\n1,on,ok\n1,on,busy\n2,on,ok\n")
        head = "coala-rules 3 outputs\nparameter n: 1..9000\n"
        (self.folder / "parity.rules").write_text(head + '"try {n}":\n  even if n % 2 = 0\n  odd\n')
        for verdict, words, status, arguments in [
            ("proved", "exhaustive search", 0, [net]),
            ("tested", "no proof", 0, ["--black-box", notes]),
            ("stopped", "ended early", 3, [net, "--max-tests", 50]),
            ("fitted", "recorded runs", 0, ["--logs", "runs.csv"]),
            (
                "approximate",
                "known to be wrong",
                3,
                ["--black-box", "parity.rules", "--max-length", 10, "--no-surprises"],
            ),
        ]:
            with self.subTest(verdict):
                self.coala("learn", *arguments, "-o", verdict, status=status)
                self.open(f"{verdict}/report.html", width=390, scheme="dark")
                self.assertEqual(self.texts(f".tile.{verdict} strong"), [verdict])
                self.assertIn(words, self.texts(f".tile.{verdict}")[0])
                self.assertLessEqual(self.browser.execute_script("return document.documentElement.scrollWidth"), 390)

    def test_the_stepper_works_by_keyboard_and_keeps_its_focus(self):
        self.coala("convert", FIXTURES / "shop-3.rules", "page.html")
        self.open("page.html")
        while self.browser.switch_to.active_element not in self.find("#enabled button"):
            self.browser.switch_to.active_element.send_keys(Keys.TAB)
        for steps in 1, 2:
            self.browser.switch_to.active_element.send_keys(Keys.ENTER)
            self.assertEqual(self.browser.switch_to.active_element, self.find("#enabled button")[0])
            self.assertEqual(len(self.find("#steps summary")), steps)

    def test_a_large_machine_is_abridged_and_can_be_zoomed_and_read_as_a_table(self):
        arrows = [
            f'{s} -> {(s * k + 1) % 18} [label="request_number_{k}/reply_{s}"]' for s in range(18) for k in range(1, 7)
        ]
        (self.folder / "large.dot").write_text(f"digraph {{ __start0 -> 0; {'; '.join(arrows)} }}")
        self.coala("convert", "large.dot", "page.html")
        self.open("page.html")
        [image], names = self.find(".frame svg"), self.texts(".state text")
        width = image.rect["width"]
        self.assertEqual((len(set(names)), width < 1400, len(self.find(".present tr:has(td)"))), (18, True, 6))
        self.find("[aria-label='Zoom in']")[0].click()
        self.assertGreater(image.rect["width"], width)

    def test_parts_can_be_searched_on_a_narrow_screen(self):
        self.coala("learn", "--black-box", FIXTURES / "parts-3.rules")
        self.open("coala-out/report.html", width=390)
        self.assertEqual(self.texts(".tile strong")[:2], ["4 parts", "tested"])
        self.find("#search")[0].send_keys("PATCH /projects/{project}/notes")
        self.assertEqual(self.texts(".part:not([hidden]) strong"), ["notes"])
        self.find(".part:not([hidden]) summary")[0].click()
        self.assertLessEqual(self.browser.execute_script("return document.documentElement.scrollWidth"), 390)
