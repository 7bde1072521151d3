"""What a user does with the Qt examples. It runs as a program of its own, beside their code."""

import ast
import runpy
import sys
import time

from PyQt5 import Qt


def until(condition, seconds=40):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the window never showed it"
        Qt.QApplication.processEvents()
        time.sleep(0.02)


def slide(window, name, value):
    getattr(window, f"_{name}_win").findChild(Qt.QDoubleSpinBox).setValue(value)
    assert getattr(window, name) == value


def shown(window):
    return " ".join(label.text() for label in window.findChildren(Qt.QLabel))


def paper_chain(window):
    def fresh_ber():
        window.recount.click()
        until(lambda: window.meter.stats()["bits"] < 50_000)
        until(lambda: window.meter.stats()["bits"] > 50_000)
        return window.meter.stats()["ber"]

    until(lambda: "errors in" in shown(window))
    assert 1e-3 < window.meter.stats()["ber"] < 2e-2
    slide(window, "noise_var", 0)
    until(lambda: fresh_ber() < 1e-4)
    slide(window, "power", 100)
    until(lambda: fresh_ber() > 1e-2)


def main(name, scenario, parameters):
    application = Qt.QApplication([])
    window = runpy.run_path(f"{name}.py")[name](**ast.literal_eval(parameters))
    window.start()
    window.show()
    try:
        globals()[scenario](window)
    finally:
        window.close()
        application.quit()


if __name__ == "__main__":
    main(*sys.argv[1:])
